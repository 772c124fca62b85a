id: isac_channel_simulator
label: Channel Simulator
category: '[ISAC]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: frame
  hide: part
- id: scenario
  label: Scenario
  dtype: file_open
  default: ''
  hide: ${ 'none' if scenario else 'part' }
- id: targets
  label: Targets
  dtype: raw
  default: "[{'range_m': 30, 'velocity_mps': 5, 'snr_db': 35}, {'range_m': 55, 'velocity_mps': -2, 'snr_db': 25}]"
  hide: ${ 'all' if scenario else 'none' }
- id: clutter
  label: Clutter
  dtype: raw
  default: '[]'
  hide: ${ 'all' if scenario else 'part' }
- id: leakage_db
  label: Leakage (dB SNR)
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: isolation_db
  label: Or isolation (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' if isolation_db is None else 'none' }
- id: front_end
  label: Front end
  dtype: enum
  default: None
  options: [None, "'ideal'", "'typical'"]
  option_labels: [Ideal or the scenario's, Ideal, Typical]
  hide: ${ 'part' if front_end == 'None' else 'none' }
- id: noise_rise_db
  label: Extra noise (dB)
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'none' }
- id: repeat_s
  label: Repeat after (s)
  dtype: real
  default: '4'
  hide: ${ 'all' if scenario else 'part' }
- id: seed
  label: Seed
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: phase_noise_hz
  label: Oscillator linewidth (Hz)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: delay_samples
  label: Delay (samples)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: leakage_range_m
  label: Leakage range (m)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: leakage_azimuth_deg
  label: Leakage azimuth (deg)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: uplink_db
  label: Uplink interference (dB)
  category: Hardware
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: baseline_m
  label: Baseline (m)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'none' if baseline_m else 'part' }
- id: clock_offset_ppm
  label: Clock offset (ppm)
  category: Hardware
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' if clock_offset_ppm is None else 'none' }
- id: adc_bits
  label: ADC bits (0 = ideal)
  category: Hardware
  dtype: real
  default: '0'
  hide: ${ 'all' if scenario else 'part' }
- id: clip_level
  label: Clipping level
  category: Hardware
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: frequency_offset_hz
  label: Frequency offset (Hz)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: burst_phase_deg
  label: Phase of each burst (deg RMS)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: settling_db
  label: Settling gain (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: settling_deg
  label: Settling phase (deg)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: settling_s
  label: Settling time (s)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: synthesiser_noise_deg
  label: Synthesiser noise (deg RMS)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: synthesiser_bandwidth_hz
  label: Its bandwidth (Hz)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: hum_db
  label: Hum (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: hum_hz
  label: Hum frequency (Hz)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: gain_step_db
  label: Gain step (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: gain_step_s
  label: Gain step every (s)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: rolloff_db
  label: Roll-off (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: phase_bend_deg
  label: Phase bend (deg)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: ripple_db
  label: Ripple (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: ripple_delay_samples
  label: Ripple's delay (samples)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: tx_image_db
  label: Transmit I/Q image (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: rx_image_db
  label: Receive I/Q image (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: lo_leakage_db
  label: LO leakage (dB)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: dc_offset_dbfs
  label: DC offset (dBFS)
  category: Front end
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: noise_floor_dbfs
  label: Noise floor (dBFS)
  category: Levels
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
- id: backoff_db
  label: Transmitter's back-off (dB)
  category: Levels
  dtype: real
  default: '15'
  hide: ${ 'all' if scenario else 'part' }
- id: tx_power_dbm
  label: Transmit power (dBm)
  category: Levels
  dtype: real
  default: '20'
  hide: ${ 'all' if scenario else 'part' }
- id: antenna_gain_dbi
  label: Gain of each antenna (dBi)
  category: Levels
  dtype: real
  default: '20'
  hide: ${ 'all' if scenario else 'part' }
- id: noise_figure_db
  label: Noise figure (dB)
  category: Levels
  dtype: real
  default: '10'
  hide: ${ 'all' if scenario else 'part' }

inputs:
- label: sent
  domain: stream
  dtype: complex
- id: targets
  domain: message
  optional: true

outputs:
- label: received
  domain: stream
  dtype: complex
  multiplicity: ${ frame.antennas }
- id: truth
  domain: message
  optional: true

asserts:
- ${ not scenario or isac.Scenario.load(scenario) is not None }
- ${ bool(scenario) or isac.channel_simulator(frame, targets, clutter=clutter) is not None }
- >-
  ${ bool(scenario) or isac.channel_simulator(frame,
  leakage_db=leakage_db, isolation_db=isolation_db,
  noise_rise_db=noise_rise_db, repeat_s=repeat_s,
  seed=seed, phase_noise_hz=phase_noise_hz, frequency_offset_hz=frequency_offset_hz,
  delay_samples=delay_samples, leakage_range_m=leakage_range_m, uplink_db=uplink_db,
  leakage_azimuth_deg=leakage_azimuth_deg,
  baseline_m=baseline_m, clock_offset_ppm=clock_offset_ppm,
  adc_bits=adc_bits, clip_level=clip_level, noise_floor_dbfs=noise_floor_dbfs,
  backoff_db=backoff_db, tx_power_dbm=tx_power_dbm, antenna_gain_dbi=antenna_gain_dbi,
  noise_figure_db=noise_figure_db) is not None }
- >-
  ${ bool(scenario) or isac.channel_simulator(frame,
  burst_phase_deg=burst_phase_deg, settling_db=settling_db,
  settling_deg=settling_deg, settling_s=settling_s,
  synthesiser_noise_deg=synthesiser_noise_deg, synthesiser_bandwidth_hz=synthesiser_bandwidth_hz,
  hum_db=hum_db, hum_hz=hum_hz,
  gain_step_db=gain_step_db, gain_step_s=gain_step_s,
  rolloff_db=rolloff_db, phase_bend_deg=phase_bend_deg,
  ripple_db=ripple_db, ripple_delay_samples=ripple_delay_samples,
  tx_image_db=tx_image_db, rx_image_db=rx_image_db,
  lo_leakage_db=lo_leakage_db, dc_offset_dbfs=dc_offset_dbfs) is not None }

templates:
  imports: from gnuradio import isac
  make: |-
    % if scenario():
    isac.channel_simulator(${frame}, scenario=${scenario}, front_end=${front_end})
    % else:
    isac.channel_simulator(
        ${frame},
        targets=${targets},
        clutter=${clutter},
        leakage_db=${leakage_db},
        isolation_db=${isolation_db},
        noise_rise_db=${noise_rise_db},
        repeat_s=${repeat_s},
        seed=${seed},
        phase_noise_hz=${phase_noise_hz},
        frequency_offset_hz=${frequency_offset_hz},
        delay_samples=${delay_samples},
        leakage_range_m=${leakage_range_m},
        leakage_azimuth_deg=${leakage_azimuth_deg},
        uplink_db=${uplink_db},
        baseline_m=${baseline_m},
        clock_offset_ppm=${clock_offset_ppm},
        adc_bits=${adc_bits},
        clip_level=${clip_level},
        noise_floor_dbfs=${noise_floor_dbfs},
        backoff_db=${backoff_db},
        tx_power_dbm=${tx_power_dbm},
        antenna_gain_dbi=${antenna_gain_dbi},
        noise_figure_db=${noise_figure_db},
        front_end=${front_end},
        burst_phase_deg=${burst_phase_deg},
        settling_db=${settling_db},
        settling_deg=${settling_deg},
        settling_s=${settling_s},
        synthesiser_noise_deg=${synthesiser_noise_deg},
        synthesiser_bandwidth_hz=${synthesiser_bandwidth_hz},
        hum_db=${hum_db},
        hum_hz=${hum_hz},
        gain_step_db=${gain_step_db},
        gain_step_s=${gain_step_s},
        rolloff_db=${rolloff_db},
        phase_bend_deg=${phase_bend_deg},
        ripple_db=${ripple_db},
        ripple_delay_samples=${ripple_delay_samples},
        tx_image_db=${tx_image_db},
        rx_image_db=${rx_image_db},
        lo_leakage_db=${lo_leakage_db},
        dc_offset_dbfs=${dc_offset_dbfs})
    % endif
  callbacks:
  - set_targets(${ '[]' if scenario() else targets })
  - set_noise_rise_db(${ '0' if scenario() else noise_rise_db })

documentation: |-
  The air and the radio's flaws, on samples: echoes with delay, Doppler and range walk, clutter, leakage, noise, phase noise, frequency offset, delay, uplink interference, quantisation and clipping.

  Scenario: a YAML file, or the name "street", "drone" or "crossing". It replaces all other parameters but Front end. Leave it empty to set the scene here.

  Targets: a list of dicts with range_m, velocity_mps (positive approaches) and either snr_db (after integrating a frame) or rcs_m2 (by the radar equation, see the Levels tab). Further keys: id, acceleration_mps2, sway_mps, sway_period_s, phase_rad, start_s, end_s, absent_share, rotor_hz, rotor_lines, rotor_db. Targets can change while it runs, also by a message with a vector of such dicts. Clutter is a list of the same kind that stands still.

  Bodies: add 'kind': 'walker', 'vehicle' or 'foliage' to a target, for swinging limbs, a row of scatterers on turning wheels, or leaves in the wind. size_m is the height, length or depth, and wind_mps the wind. A 'sitter' sits and breathes, at breaths_per_min. For example: [{'kind': 'walker', 'range_m': 20, 'velocity_mps': 1.4, 'snr_db': 45}]

  Front end: Typical has the flaws of a real radio: a frequency offset, a new phase and settling in each burst, noise between the synthesisers, hum, gain steps, an uneven frequency response, I/Q images, LO leakage and a DC offset. Their sizes are plausible, not measured. A value on the Front end tab replaces one of them, and None leaves it. A level of -200 dB is none.

  Baseline: the transmitter stands this far from the receiver. A target's range_m is then from the receiver, at bearing_deg from the transmitter, and Leakage is the direct path. Clock offset: the transmitter has a clock of its own, which is this much faster; None shares one. A Link Receiver can follow it.

  Extra noise: raises the noise, and so lowers every SNR. It can change while it runs.

  Repeat after: the targets jump back to their start this often, so that they never fly off. 0 is never; a time shorter than a frame holds them at their range.

  The leakage may be given as the isolation between the ports instead. A noise floor of None is -60 dBFS, or as much lower as keeps that from clipping.

  Leakage, uplink interference and clipping are off when None. The "truth" output has each frame's targets as they are at its middle.

  With several antennas in the frame, a target also takes 'azimuth_deg', 'elevation_deg' and 'crossing_mps', or 'x_m', 'y_m', 'vx_mps' and 'vy_mps' in place of range and velocity.

file_format: 1
