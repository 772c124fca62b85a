id: isac_recording_source
label: Recording Source
category: '[ISAC]'
flags: [python, throttle]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: path
  label: Recording
  dtype: file_open
  default: recording
- id: reference
  label: Sent samples
  dtype: file_open
  default: ''
  hide: ${ 'none' if reference else 'part' }
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: real_time
  label: Pace
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [As recorded, Full speed]

outputs:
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

templates:
  imports: from gnuradio import isac
  make: isac.recording_source(${frame}, ${path}, reference=${reference}, repeat=${repeat}, real_time=${real_time})

documentation: |-
  Plays a recording into a Radar Receiver, with the frame numbers, times and calibration of the live run. The frame must be the recorded one: a Variable with the ID "frame" and the value isac.recorded_frame('NAME') reads it from the file.

  Sent samples: leave empty for a recording by gr-isac. For any other downlink, give the file of the transmitter's samples, taken at the same instants; both files may be SigMF, .cf32 or .sc16. Frames are found where the frame's TDD pattern fits. Of one file with two channels, the first is the received and the second the sent signal.

file_format: 1
