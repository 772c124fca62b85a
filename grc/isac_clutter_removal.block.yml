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
# parameters by scripts/write-settings
- id: clutter
  label: 'Clutter'
  dtype: string
  default: '"eca-c"'
  options: ['"none"', '"eca-c"', '"crap"', '"eca-c-learnt"']
  option_labels: ['Keep', 'ECA-C', 'CRAP', 'ECA-C learnt']
- id: clutter_band_mps
  label: 'Clutter band (m/s)'
  dtype: real
  default: '0'
  hide: part
- id: clutter_frames
  label: 'Learn from (frames)'
  dtype: real
  default: '0'
  hide: part
- id: clutter_order
  label: 'Learnt order'
  dtype: real
  default: '0'
  hide: part
- id: clutter_file
  label: 'Load clutter'
  dtype: file_open
  default: ''
  hide: part
- id: clutter_save_file
  label: 'Save clutter'
  dtype: file_save
  default: ''
  hide: part
- id: steady
  label: 'Steady frames'
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: synchronised
  label: 'Shared clock'
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
# end of parameters

inputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
  multiplicity: ${ frame.antennas }
- domain: message
  id: settings
  optional: true

outputs:
- label: csi
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
  multiplicity: ${ frame.antennas }

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ 0 <= clutter_band_mps <= min(32, frame.mask.sum() / 8) * frame.grid.velocity_resolution_mps }
- ${ clutter in ('crap', 'eca-c-learnt') or not (clutter_frames or clutter_file or clutter_save_file) }
# asserts by scripts/write-settings
- ${ clutter in ('none', 'eca-c', 'crap', 'eca-c-learnt') }
- ${ 0 <= clutter_band_mps }
- ${ clutter_frames == int(clutter_frames) and abs(clutter_frames) < 2**31 }
- ${ 0 <= clutter_frames <= 256 }
- ${ clutter_order == int(clutter_order) and abs(clutter_order) < 2**31 }
- ${ 0 <= clutter_order <= 16 }
# end of asserts

templates:
  imports: from gnuradio import isac
  # templates by scripts/write-settings
  make: |-
    isac.clutter_removal(
        ${frame},
        clutter=${clutter},
        clutter_band_mps=${clutter_band_mps},
        clutter_frames=${clutter_frames},
        clutter_order=${clutter_order},
        clutter_file=${clutter_file},
        clutter_save_file=${clutter_save_file},
        steady=${steady},
        synchronised=${synchronised})
  callbacks:
  - set_clutter(${clutter})
  - set_clutter_band_mps(${clutter_band_mps})
  - set_steady(${steady})
  - set_synchronised(${synchronised})
  # end of templates

documentation: |-
  Takes clutter out of the CSI. The filter travels on to the Periodogram, so that the peak check knows what it did to each target.

  Frames that are used for learning go out as zeros.

  Settings

  Clutter: the clutter filter. ECA-C removes all that stands still, leakage included. CRAP learns the empty scene from the first frames or loads it, and keeps a target that stands still. ECA-C learnt removes whatever varies over a frame as the learnt clutter did. Companion starts with ECA-C, but Python's Detector and radar_receiver with none: pass clutter="eca-c" for the same result.

  Clutter band: eca-c lowers speeds up to this, at most 32 cells, by 60 dB.

  Learn from: how many frames crap and eca-c-learnt learn from. 0 takes 16.

  Learnt order: how many vectors are learnt. 0 takes those over the Marchenko-Pastur edge of the noise.

  Load clutter: clutter that was learnt before, to use instead of learning.

  Save clutter: a new file for what is learnt.

  Steady frames: take the radio's drift out against the static scene before clutter is removed. Without it, a degree of phase on the leakage buries the scene. It leaves the frames of a steady radio as they are.

  Shared clock: transmitter and receiver share a clock; if not, each symbol takes its phase and timing from the direct path, and ranges count from that.

  The settings port takes a dict or a pair with: clutter, clutter_band_mps, steady, synchronised, learn_clutter, save_clutter.

file_format: 1
