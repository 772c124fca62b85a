id: isac_recording_sink
label: Recording Sink
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: path
  label: Name
  dtype: file_save
  default: recording
- id: overwrite
  label: If it exists
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Refuse to start, Overwrite]
- id: settings
  label: Receiver settings
  dtype: raw
  default: '{}'
  hide: part
- id: description
  label: Description
  dtype: string
  default: ''
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- id: truth
  domain: message
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ len(path) > 0 }
- ${ isinstance(settings, dict) }

templates:
  imports: from gnuradio import isac
  make: isac.recording_sink(${frame}, ${path}, settings=${settings}, description=${description}, overwrite=${overwrite})

documentation: |-
  Records what a Radar Receiver gets: connect it to the same two outputs. It writes NAME.sigmf-meta and NAME.sigmf-data, which any SigMF tool reads, and NAME.sigmf-reference, with each frame's sent symbols, time and calibration. Keep the three together. What comes to "truth", from a Channel Simulator or a virtual radio, becomes SigMF annotations.

  Play it with a Recording Source or with "gr_isac replay NAME". The command uses the Receiver settings, such as dict(method='psf', clutter='eca-c').

  The files are complete after every frame. If the disk fills, the recording ends there and the flowgraph runs on.

file_format: 1
