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
- id: frequency_offset_hz
  label: Frequency offset (Hz)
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
- id: uplink_db
  label: Uplink interference (dB)
  category: Hardware
  dtype: raw
  default: None
  hide: ${ 'all' if scenario else 'part' }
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
- id: noise_floor_dbfs
  label: Noise floor (dBFS)
  category: Levels
  dtype: real
  default: '-60'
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
- id: truth
  domain: message
  optional: true

asserts:
- ${ not scenario or isac.Scenario.load(scenario) is not None }
- ${ bool(scenario) or isac.channel_simulator(frame, targets, clutter=clutter) is not None }
- >-
  ${ bool(scenario) or isac.channel_simulator(frame,
  leakage_db=leakage_db, noise_rise_db=noise_rise_db, repeat_s=repeat_s,
  seed=seed, phase_noise_hz=phase_noise_hz, frequency_offset_hz=frequency_offset_hz,
  delay_samples=delay_samples, leakage_range_m=leakage_range_m, uplink_db=uplink_db,
  adc_bits=adc_bits, clip_level=clip_level, noise_floor_dbfs=noise_floor_dbfs,
  backoff_db=backoff_db, tx_power_dbm=tx_power_dbm, antenna_gain_dbi=antenna_gain_dbi,
  noise_figure_db=noise_figure_db) is not None }

templates:
  imports: from gnuradio import isac
  make: |-
    % if scenario():
    isac.channel_simulator(${frame}, scenario=${scenario})
    % else:
    isac.channel_simulator(
        ${frame},
        targets=${targets},
        clutter=${clutter},
        leakage_db=${leakage_db},
        noise_rise_db=${noise_rise_db},
        repeat_s=${repeat_s},
        seed=${seed},
        phase_noise_hz=${phase_noise_hz},
        frequency_offset_hz=${frequency_offset_hz},
        delay_samples=${delay_samples},
        leakage_range_m=${leakage_range_m},
        uplink_db=${uplink_db},
        adc_bits=${adc_bits},
        clip_level=${clip_level},
        noise_floor_dbfs=${noise_floor_dbfs},
        backoff_db=${backoff_db},
        tx_power_dbm=${tx_power_dbm},
        antenna_gain_dbi=${antenna_gain_dbi},
        noise_figure_db=${noise_figure_db})
    % endif
  callbacks:
  - set_targets(${ '[]' if scenario() else targets })
  - set_noise_rise_db(${ '0' if scenario() else noise_rise_db })

documentation: |-
  The air and the radio's flaws, on samples: echoes with delay, Doppler and range walk, clutter, leakage, noise, phase noise, frequency offset, delay, uplink interference, quantisation and clipping.

  Scenario: a YAML file, or the name "drone" or "crossing". It replaces all other parameters. Leave it empty to set the scene here.

  Targets: a list of dicts with range_m, velocity_mps (positive approaches) and either snr_db (after integrating a frame) or rcs_m2 (by the radar equation, see the Levels tab). Further keys: id, acceleration_mps2, sway_mps, sway_period_s, phase_rad, start_s, end_s, absent_share, rotor_hz, rotor_lines, rotor_db. Targets can change while it runs, also by a message with a vector of such dicts. Clutter is a list of the same kind that stands still.

  Extra noise: raises the noise, and so lowers every SNR. It can change while it runs.

  Repeat after: the targets jump back to their start this often, so that they never fly off. 0 is never; a time shorter than a frame holds them at their range.

  Leakage, uplink interference and clipping are off when None. The "truth" output has each frame's targets as they are at its middle.

file_format: 1
