id: isac_clutter_removal
label: Clutter Removal
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: clutter
  label: Clutter
  dtype: string
  default: '"eca-c"'
  options: ['"none"', '"eca-c"', '"crap"', '"eca-c-learnt"']
  option_labels: [Keep, ECA-C, CRAP, ECA-C learnt]
- id: clutter_band_mps
  label: Clutter band (m/s)
  dtype: real
  default: '0'
  hide: part
- id: clutter_frames
  label: Learn from (frames)
  dtype: real
  default: '0'
  hide: part
- id: clutter_order
  label: Learnt order
  dtype: real
  default: '0'
  hide: part
- id: clutter_file
  label: Load clutter
  dtype: file_open
  default: ''
  hide: part
- id: clutter_save_file
  label: Save clutter
  dtype: file_save
  default: ''
  hide: part

inputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- domain: message
  id: settings
  optional: true

outputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ clutter in ('none', 'eca-c', 'crap', 'eca-c-learnt') }
- ${ 0 <= clutter_band_mps <= min(32, frame.mask.sum() / 8) * frame.grid.velocity_resolution_mps }
- ${ clutter_frames in range(257) }
- ${ clutter_order in range(17) }
- ${ clutter in ('crap', 'eca-c-learnt') or not (clutter_frames or clutter_file or clutter_save_file) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.clutter_removal(
        ${frame},
        clutter=${clutter},
        clutter_band_mps=${clutter_band_mps},
        clutter_frames=${clutter_frames},
        clutter_order=${clutter_order},
        clutter_file=${clutter_file},
        clutter_save_file=${clutter_save_file})
  callbacks:
  - set_clutter(${clutter})
  - set_clutter_band_mps(${clutter_band_mps})

documentation: |-
  Takes clutter out of the CSI. The filter travels on to the Periodogram, so that the peak check knows what it did to each target.

  Clutter: ECA-C removes all that stands still, leakage included, and speeds up to the clutter band. CRAP learns the empty scene from the first frames (16 if 0) or loads it, and keeps a target that stands still. ECA-C learnt removes whatever varies over a frame as the learnt clutter did. Order 0 is picked from the data.

  Frames that are used for learning go out as zeros.

  The settings port takes a dict or a pair with clutter, clutter_band_mps, learn_clutter or save_clutter.

file_format: 1
