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
# parameters by scripts/write-settings
- id: method
  label: 'Method'
  dtype: string
  default: '"joint"'
  options: ['"joint"', '"psf"', '"csi"', '"conventional"', '"single_dl"']
  option_labels: ['Joint fit', 'PSF removal', 'CSI removal', 'CFAR alone', 'Single DL']
- id: max_range_m
  label: 'Max range (m)'
  dtype: real
  default: '0'
  hide: ${ 'none' if max_range_m else 'part' }
- id: max_speed_mps
  label: 'Max speed (m/s)'
  dtype: real
  default: '0'
  hide: ${ 'none' if max_speed_mps else 'part' }
- id: integration_s
  label: 'Integration (s)'
  dtype: real
  default: '0'
  hide: ${ 'none' if integration_s else 'part' }
- id: pfa
  label: 'Pfa (per cell)'
  dtype: real
  default: '1e-6'
- id: cfar
  label: 'CFAR'
  category: Search
  dtype: string
  default: '"ca"'
  options: ['"ca"', '"os"']
  option_labels: ['Cell averaging', 'Ordered statistic']
  hide: part
- id: clutter
  label: 'Clutter'
  dtype: string
  default: '"eca-c"'
  options: ['"none"', '"eca-c"', '"crap"', '"eca-c-learnt"']
  option_labels: ['Keep', 'ECA-C', 'CRAP', 'ECA-C learnt']
- id: clutter_band_mps
  label: 'Clutter band (m/s)'
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_frames
  label: 'Learn from (frames)'
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_order
  label: 'Learnt order'
  category: Clutter
  dtype: real
  default: '0'
  hide: part
- id: clutter_file
  label: 'Load clutter'
  category: Clutter
  dtype: file_open
  default: ''
  hide: part
- id: clutter_save_file
  label: 'Save clutter'
  category: Clutter
  dtype: file_save
  default: ''
  hide: part
- id: steady
  label: 'Steady frames'
  category: Clutter
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: synchronised
  label: 'Shared clock'
  category: Clutter
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: calibrated
  label: 'Calibrated antennas'
  category: Search
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: gamma
  label: 'Gamma'
  category: Search
  dtype: real
  default: '0'
  hide: part
- id: sidelobes
  label: 'Sidelobes checked'
  category: Search
  dtype: real
  default: '1'
  hide: part
- id: max_targets
  label: 'Max targets'
  category: Search
  dtype: real
  default: '64'
  hide: part
- id: window
  label: 'Window'
  category: Search
  dtype: string
  default: '"rectangular"'
  options: ['"rectangular"', '"hann"', '"chebyshev"']
  option_labels: ['Rectangular', 'Hann', 'Chebyshev']
  hide: part
- id: range_padding
  label: 'Range padding'
  category: Search
  dtype: real
  default: '1.25'
  hide: part
- id: doppler_padding
  label: 'Doppler padding'
  category: Search
  dtype: real
  default: '1.5'
  hide: part
- id: threads
  label: 'Threads'
  category: Search
  dtype: real
  default: '0'
  hide: part
- id: window_shift_samples
  label: 'FFT window shift (samples)'
  category: Search
  dtype: real
  default: '0'
  hide: part
- id: weighted
  label: 'Weighted'
  category: Search
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: cancel_far_echoes
  label: 'Cancel far echoes'
  category: Search
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: cancel_iq_image
  label: 'Cancel I/Q image'
  category: Search
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
# end of parameters

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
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
- ${ integration_s < 64.5 * frame.duration_s }
- ${ 0 <= clutter_band_mps <= min(32, frame.mask.sum() / 8) * frame.grid.velocity_resolution_mps }
- ${ clutter in ('crap', 'eca-c-learnt') or not (clutter_frames or clutter_file or clutter_save_file) }
- ${ window_shift_samples in range(-int(min(frame.prefix_samples)), frame.fft_size + 1) }
# asserts by scripts/write-settings
- ${ method in ('joint', 'psf', 'csi', 'conventional', 'single_dl') }
- ${ max_range_m == 0 or 0 < max_range_m }
- ${ max_speed_mps == 0 or 0 < max_speed_mps }
- ${ integration_s == 0 or 0 <= integration_s }
- ${ 1e-30 <= pfa <= 0.1 }
- ${ cfar in ('ca', 'os') }
- ${ clutter in ('none', 'eca-c', 'crap', 'eca-c-learnt') }
- ${ 0 <= clutter_band_mps }
- ${ clutter_frames == int(clutter_frames) and abs(clutter_frames) < 2**31 }
- ${ 0 <= clutter_frames <= 256 }
- ${ clutter_order == int(clutter_order) and abs(clutter_order) < 2**31 }
- ${ 0 <= clutter_order <= 16 }
- ${ 0 <= gamma < 1 }
- ${ sidelobes == int(sidelobes) and abs(sidelobes) < 2**31 }
- ${ 1 <= sidelobes <= 16 }
- ${ max_targets == int(max_targets) and abs(max_targets) < 2**31 }
- ${ 1 <= max_targets <= 4096 }
- ${ window in ('rectangular', 'hann', 'chebyshev') }
- ${ 1.25 <= range_padding <= 16 }
- ${ 1 <= doppler_padding <= 16 }
- ${ threads == int(threads) and abs(threads) < 2**31 }
- ${ 0 <= threads <= 256 }
- ${ window_shift_samples == int(window_shift_samples) and abs(window_shift_samples) < 2**31 }
# end of asserts

templates:
  imports: from gnuradio import isac
  # templates by scripts/write-settings
  make: |-
    isac.radar_receiver(
        ${frame},
        method=${method},
        max_range_m=(${max_range_m}) or None,
        max_speed_mps=(${max_speed_mps}) or None,
        integration_s=(${integration_s}) or None,
        pfa=${pfa},
        cfar=${cfar},
        clutter=${clutter},
        clutter_band_mps=${clutter_band_mps},
        clutter_frames=${clutter_frames},
        clutter_order=${clutter_order},
        clutter_file=${clutter_file},
        clutter_save_file=${clutter_save_file},
        steady=${steady},
        synchronised=${synchronised},
        calibrated=${calibrated},
        gamma=${gamma},
        sidelobes=${sidelobes},
        max_targets=${max_targets},
        window=${window},
        range_padding=${range_padding},
        doppler_padding=${doppler_padding},
        threads=${threads},
        window_shift_samples=${window_shift_samples},
        weighted=${weighted},
        cancel_far_echoes=${cancel_far_echoes},
        cancel_iq_image=${cancel_iq_image})
  callbacks:
  - set_method(${method})
  - set_pfa(${pfa})
  - set_cfar(${cfar})
  - set_clutter(${clutter})
  - set_clutter_band_mps(${clutter_band_mps})
  - set_steady(${steady})
  - set_synchronised(${synchronised})
  - set_calibrated(${calibrated})
  - set_gamma(${gamma})
  # end of templates

documentation: |-
  The whole radar in one block: from received samples and the transmitter's reference to one detections message a frame. It gives what the chain from OFDM Demodulator to TDD Peak Check gives, faster. Connect detections and map to a Radar Display.

  Settings

  Method: how peaks become targets. The joint fit finds the most targets and the fewest ghosts. PSF removal and CSI removal are the paper's. CFAR alone and Single DL are its baselines, which report sidelobes or miss weak targets.

  Max range: the farthest range that is searched. 0 takes twice what the prefix covers. A smaller region is faster and has fewer false alarms.

  Max speed: the highest speed that is searched. 0 takes a Doppler of spacing / 25.

  Integration: the frames of so long a time, at most 64, are also searched together. 0 takes one frame. Sixteen frames find echoes that are about 10.5 dB weaker. Each frame is still reported at once.

  Pfa: false alarms per resolution cell, in noise. The threshold allows for padding, gaps and window.

  CFAR: how CFAR estimates the noise around a cell. The ordered statistic keeps a weak target beside a strong one. It serves CFAR alone, PSF removal and CSI removal. The joint fit has thresholds of its own, and Single DL always averages.

  Clutter: the clutter filter. ECA-C removes all that stands still, leakage included. CRAP learns the empty scene from the first frames or loads it, and keeps a target that stands still. ECA-C learnt removes whatever varies over a frame as the learnt clutter did. Companion starts with ECA-C, but Python's Detector and radar_receiver with none: pass clutter="eca-c" for the same result.

  Clutter band: eca-c lowers speeds up to this, at most 32 cells, by 60 dB.

  Learn from: how many frames crap and eca-c-learnt learn from. 0 takes 16.

  Learnt order: how many vectors are learnt. 0 takes those over the Marchenko-Pastur edge of the noise.

  Load clutter: clutter that was learnt before, to use instead of learning.

  Save clutter: a new file for what is learnt.

  Steady frames: take the radio's drift out against the static scene before clutter is removed. Without it, a degree of phase on the leakage buries the scene. It leaves the frames of a steady radio as they are.

  Shared clock: transmitter and receiver share a clock; if not, each symbol takes its phase and timing from the direct path, and ranges count from that.

  Calibrated antennas: the phases between antennas are those of the waves; if not, the search does not rely on them, and azimuths are marked as uncalibrated. A radio that has no calibration says so itself.

  Gamma: the share of their power that a target's sidelobes must lose when it is removed. Raise it, to 0.5 say, to reject more in a rough scene.

  Sidelobes checked: how many sidelobes the power check looks at on each side.

  Max targets: the most targets that a frame gives.

  Window: the taper on both axes; chebyshev has sidelobes at -60 dB.

  Range padding: the least number of bins per range cell.

  Doppler padding: the least number of bins per velocity cell.

  Threads: how many threads share a frame. 0 takes one for each core that is free; in a worker process, 1. The results do not depend on it.

  FFT window shift: read each symbol so much later. That saves echoes from beyond the prefix, and costs the nearest ones.

  Weighted: weight each element by its sent power, which is the matched filter. Off is the paper's plain division, which costs QAM 2.8 to 5.4 dB.

  Cancel far echoes: take out the noise that static echoes from outside the prefix make. The echoes themselves stay, for the clutter filter.

  Cancel I/Q image: take out the noise that the I/Q imbalance of both mixers makes.

  The settings port takes a dict or a pair with: method, pfa, cfar, clutter, clutter_band_mps, steady, synchronised, calibrated, gamma, learn_clutter, save_clutter.

file_format: 1
