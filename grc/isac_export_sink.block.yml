id: isac_export_sink
label: Export Sink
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
  default: frames.zarr
- id: content
  label: Content
  dtype: enum
  default: csi
  options: [csi, cube]
  option_labels: [CSI, Range-Doppler cube]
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

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- id: detections
  domain: message
- id: truth
  domain: message
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ path.lower().endswith('.zarr') }
- ${ isinstance(settings, dict) }

templates:
  imports: from gnuradio import isac
  make: isac.export_sink(${frame}, ${path}, '${content}', settings=${settings}, overwrite=${overwrite})

documentation: |-
  Writes each frame's CSI, or its complex cube of antennas, ranges and velocities, with its detections and its truth, as a Zarr directory that xarray opens and "gr_isac detect" reads back.

  Connect it to the same two outputs as the Radar Receiver, and to the "detections" of that or of a Tracker. Give it the receiver's settings too, such as dict(clutter='eca-c').

  The export is complete after every frame. If the disk fills, it ends there and the flowgraph runs on.

file_format: 1
