id: isac_radar_receiver
label: Radar Receiver
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: method
  label: Method
  dtype: string
  default: '"joint"'
  options: ['"joint"', '"psf"', '"csi"', '"conventional"', '"single_dl"']
  option_labels: [Joint fit, PSF removal, CSI removal, CFAR alone, Single DL]
- id: max_range_m
  label: Max range (m)
  dtype: real
  default: '0'
  hide: ${ 'none' if max_range_m else 'part' }
- id: max_speed_mps
  label: Max speed (m/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if max_speed_mps else 'part' }
- id: pfa
  label: Pfa (per cell)
  dtype: real
  default: 1e-6
- id: clutter
  label: Clutter
  dtype: string
  default: '"eca-c"'
  options: ['"none"', '"eca-c"', '"crap"', '"eca-c-learnt"']
  option_labels: [Keep, ECA-C, CRAP, ECA-C learnt]
- id: clutter_band_mps
  label: Clutter band (m/s)
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_frames
  label: Learn from (frames)
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_order
  label: Learnt order
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_file
  label: Load clutter
  category: Clutter
  dtype: file_open
  default: ''
  hide: part
- id: clutter_save_file
  label: Save clutter
  category: Clutter
  dtype: file_save
  default: ''
  hide: part
- id: gamma
  label: Gamma
  category: Search
  dtype: real
  default: '0'
  hide: part
- id: sidelobes
  label: Sidelobes checked
  category: Search
  dtype: real
  default: '1'
  hide: part
- id: max_targets
  label: Max targets
  category: Search
  dtype: real
  default: '64'
  hide: part
- id: window
  label: Window
  category: Search
  dtype: string
  default: '"rectangular"'
  options: ['"rectangular"', '"hann"', '"chebyshev"']
  option_labels: [Rectangular, Hann, Chebyshev]
  hide: part
- id: range_padding
  label: Range padding
  category: Search
  dtype: real
  default: '1.25'
  hide: part
- id: doppler_padding
  label: Doppler padding
  category: Search
  dtype: real
  default: '1.5'
  hide: part
- id: window_shift_samples
  label: FFT window shift (samples)
  category: Search
  dtype: real
  default: '0'
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex
- label: reference
  domain: stream
  dtype: complex
  vlen: ${ frame.subcarriers }
- domain: message
  id: settings
  optional: true

outputs:
- domain: message
  id: detections
  optional: true
- domain: message
  id: map
  optional: true

asserts:
- ${ isinstance(frame, isac.Frame) }
- ${ max_range_m >= 0 }
- ${ max_speed_mps >= 0 }
- ${ window in ('rectangular', 'hann', 'chebyshev') }
- ${ 1.25 <= range_padding <= 16 }
- ${ 1 <= doppler_padding <= 16 }
- ${ 1e-30 <= pfa <= 0.1 }
- ${ method in ('joint', 'psf', 'csi', 'conventional', 'single_dl') }
- ${ 0 <= gamma < 1 }
- ${ sidelobes in range(1, 17) }
- ${ max_targets in range(1, 4097) }
- ${ clutter in ('none', 'eca-c', 'crap', 'eca-c-learnt') }
- ${ 0 <= clutter_band_mps <= min(32, frame.mask.sum() / 8) * frame.grid.velocity_resolution_mps }
- ${ clutter_frames in range(257) }
- ${ clutter_order in range(17) }
- ${ clutter in ('crap', 'eca-c-learnt') or not (clutter_frames or clutter_file or clutter_save_file) }
- ${ window_shift_samples in range(-int(min(frame.prefix_samples)), frame.fft_size + 1) }

templates:
  imports: from gnuradio import isac
  make: |-
    isac.radar_receiver(
        ${frame},
        method=${method},
        gamma=${gamma},
        sidelobes=${sidelobes},
        max_targets=${max_targets},
        pfa=${pfa},
        max_range_m=(${max_range_m}) or None,
        max_speed_mps=(${max_speed_mps}) or None,
        window=${window},
        range_padding=${range_padding},
        doppler_padding=${doppler_padding},
        clutter=${clutter},
        clutter_band_mps=${clutter_band_mps},
        clutter_frames=${clutter_frames},
        clutter_order=${clutter_order},
        clutter_file=${clutter_file},
        clutter_save_file=${clutter_save_file},
        window_shift_samples=${window_shift_samples})
  callbacks:
  - set_method(${method})
  - set_pfa(${pfa})
  - set_gamma(${gamma})
  - set_clutter(${clutter})
  - set_clutter_band_mps(${clutter_band_mps})

documentation: |-
  The whole radar in one block: from received samples and the transmitter's reference to one detections message a frame. It gives what the chain from OFDM Demodulator to TDD Peak Check gives, faster. Connect detections and map to a Radar Display.

  Method: the joint fit finds the most targets and the fewest ghosts. PSF removal and CSI removal are the paper's. CFAR alone and Single DL are its baselines, which report sidelobes or miss weak targets.

  Max range and speed: the region that is searched. 0 takes twice the range that the prefix covers, and the speeds whose Doppler is under a 25th of the subcarrier spacing. A smaller region is faster.

  Pfa: false alarms per resolution cell, in noise.

  Clutter: ECA-C removes all that stands still, leakage included, and speeds up to the clutter band. CRAP learns the empty scene from the first frames (16 if 0) or loads it, and keeps a target that stands still. ECA-C learnt removes whatever varies over a frame as the learnt clutter did. Order 0 is picked from the data.

  Gamma: the share of their power that a target's sidelobes must lose when it is removed. Raise it, to 0.5 say, to reject more in a rough scene.

  Window and padding: how the map is drawn. The padding is the least ratio of transform size to data size.

  FFT window shift: reads each symbol later, which saves echoes from beyond the prefix and costs the nearest ones.

  The settings port takes a dict or a pair with method, pfa, gamma, clutter, clutter_band_mps, learn_clutter or save_clutter.

file_format: 1
