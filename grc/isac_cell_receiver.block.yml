id: isac_cell_receiver
label: Cell Receiver
category: '[ISAC]'
flags: [python]

parameters:
- id: rate_hz
  label: Sample rate (Hz)
  dtype: real
  default: 15.36e6
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: 2360e6
- id: antennas_m
  label: Antennas (m)
  dtype: raw
  default: None
  hide: ${ 'part' if antennas_m is None else 'none' }
- id: calibration_file
  label: Antenna calibration
  dtype: file_open
  default: ''
  hide: ${ 'none' if calibration_file else 'part' }
# parameters by scripts/write-settings
- id: frame_time_s
  label: 'Frame time (s)'
  dtype: real
  default: '0'
  hide: ${ 'none' if frame_time_s else 'part' }
- id: standard
  label: 'Standard'
  category: Cell
  dtype: string
  default: '"any"'
  options: ['"any"', '"lte"', '"nr"']
  option_labels: ['LTE or NR', 'LTE', 'NR']
  hide: part
- id: pci
  label: 'Cell identity'
  dtype: raw
  default: None
- id: port
  label: 'Port or beam'
  category: Cell
  dtype: raw
  default: None
  hide: part
- id: pilots
  label: 'NR pilots'
  category: Cell
  dtype: string
  default: '"best"'
  options: ['"best"', '"ssb"', '"trs"', '"prs"']
  option_labels: ['The best that is found', 'SSB', 'Tracking CSI-RS', 'PRS']
  hide: part
- id: trs_id
  label: 'TRS identity'
  category: Cell
  dtype: raw
  default: None
  hide: part
- id: prs_id
  label: 'PRS identity'
  category: Cell
  dtype: raw
  default: None
  hide: part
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
  default: 'False'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: calibrated
  label: 'Calibrated antennas'
  category: Search
  dtype: bool
  default: 'False'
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
- id: object_size_m
  label: 'Object size (m)'
  category: Tracking
  dtype: real
  default: '1'
  hide: part
- id: object_spread_mps
  label: 'Object spread (m/s)'
  category: Tracking
  dtype: real
  default: '3'
  hide: part
- id: manoeuvre_mps
  label: 'Manoeuvre (m/s in 1 s)'
  category: Tracking
  dtype: real
  default: '1'
  hide: part
- id: confirm_hits
  label: 'Confirm after (hits)'
  category: Tracking
  dtype: real
  default: '4'
  hide: part
- id: confirm_frames
  label: 'Confirm within (frames)'
  category: Tracking
  dtype: real
  default: '6'
  hide: part
- id: coast_s
  label: 'Coast (s)'
  dtype: real
  default: '0.5'
- id: hold_s
  label: 'Hold when stopped (s)'
  category: Tracking
  dtype: real
  default: '5'
  hide: part
- id: foliage
  label: 'Expect foliage'
  category: Tracking
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: bistatic
  label: 'Bistatic'
  category: Tracking
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: part
- id: baseline_m
  label: 'Baseline (m)'
  dtype: real
  default: '0'
  hide: ${ 'none' if baseline_m else 'part' }
- id: transmitter_azimuth_deg
  label: 'Transmitter azimuth (deg)'
  category: Tracking
  dtype: raw
  default: None
  hide: part
# end of parameters

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ 1 if antennas_m is None else max(len(antennas_m), 1) }

outputs:
- domain: message
  id: detections
  optional: true
- domain: message
  id: map
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: csi
  optional: true

asserts:
- ${ 1.2e6 <= rate_hz <= 250e6 }
- ${ carrier_hz >= 50e6 }
- ${ confirm_hits <= confirm_frames }
# asserts by scripts/write-settings
- ${ frame_time_s == 0 or 0.01 <= frame_time_s <= 10.24 }
- ${ standard in ('any', 'lte', 'nr') }
- ${ pci is None or pci in range(1008) }
- ${ port is None or port in range(64) }
- ${ pilots in ('best', 'ssb', 'trs', 'prs') }
- ${ trs_id is None or trs_id in range(1024) }
- ${ prs_id is None or prs_id in range(4096) }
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
- ${ 0 <= object_size_m <= 1000000 }
- ${ 0 <= object_spread_mps <= 1000000 }
- ${ 0 <= manoeuvre_mps <= 1000000 }
- ${ confirm_hits == int(confirm_hits) and abs(confirm_hits) < 2**31 }
- ${ 1 <= confirm_hits }
- ${ confirm_frames == int(confirm_frames) and abs(confirm_frames) < 2**31 }
- ${ 1 <= confirm_frames }
- ${ 0 <= coast_s <= 1000000 }
- ${ 0 <= hold_s <= 1000000 }
- ${ baseline_m == 0 or 0 <= baseline_m <= 1000000 }
- ${ transmitter_azimuth_deg is None or -180 <= transmitter_azimuth_deg <= 180 }
# end of asserts

templates:
  imports: from gnuradio import isac
  # templates by scripts/write-settings
  make: |-
    isac.cell_receiver(
        ${rate_hz},
        ${carrier_hz},
        ${antennas_m},
        ${calibration_file},
        frame_time_s=(${frame_time_s}) or None,
        standard=${standard},
        pci=${pci},
        port=${port},
        pilots=${pilots},
        trs_id=${trs_id},
        prs_id=${prs_id},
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
        object_size_m=${object_size_m},
        object_spread_mps=${object_spread_mps},
        manoeuvre_mps=${manoeuvre_mps},
        confirm_hits=${confirm_hits},
        confirm_frames=${confirm_frames},
        coast_s=${coast_s},
        hold_s=${hold_s},
        foliage=${foliage},
        bistatic=${bistatic},
        baseline_m=(${baseline_m}) or None,
        transmitter_azimuth_deg=${transmitter_azimuth_deg})
  # end of templates

documentation: |-
  Finds an LTE or NR cell in the samples of any radio that receives, follows it, and senses on its broadcast and reference signals. It decodes no control or user data. Local rules on reception and export apply.

  Sample rate and Carrier are the radio's. An LTE carrier must lie within 200 kHz of the middle, and an NR cell's SSB anywhere in the band.

  Connect "detections", which has tracks, "map" and "status" to a Radar Display whose Frame is None. Ranges and speeds are bistatic, and count from the direct path. "csi" has each port's CSI, weights and grid.

  Settings

  Frame time: the coherent processing interval, rounded to whole periods of the signal. 0 takes 0.1 s, or 16 rows of CSI if that is longer.

  Standard: which cells to look for.

  Cell identity: the physical identity of the cell to follow. None takes the strongest.

  Port or beam: use only this of the cell's ports or beams, counted from 0. None takes all, up to the 8 strongest.

  NR pilots: which of an NR cell's signals to sense on; the best is the PRS, and then the CSI-RS.

  TRS identity: the scrambling identity of the tracking CSI-RS. None takes the cell's.

  PRS identity: the sequence identity of the PRS. None takes the cell's.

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

  Object size: the smallest body: parts this close in range, plus half a cell, may be one object. Larger bodies are measured. Set it to 0 for point targets.

  Object spread: how far limbs may be from their body in velocity, plus half a cell.

  Manoeuvre: how much a velocity typically changes in a second. Larger follows sharper turns, smaller gives smoother tracks.

  Confirm after: a track gets its id after so many detections within confirm_frames. It must also be likelier a body of its own than a limb, an echo or foliage.

  Confirm within: the frames in which those detections must fall.

  Coast: a track is deleted after this long without a detection; a young one sooner, but none within four frames.

  Hold when stopped: a track that has stopped, so that the clutter filter hides it, is kept this long.

  Expect foliage: what sways may be in sight, so a slow mover must go somewhere before it gets an id. Turn it off if all targets are in the air.

  Bistatic: the transmitter stands elsewhere, so that tracks get x and y only from its place.

  Baseline: how far the transmitter is from the receiver. 0 takes none, or an unknown one if bistatic. Above 0 it implies bistatic.

  Transmitter azimuth: in which direction the transmitter is, from broadside. None takes an unknown one.

file_format: 1
