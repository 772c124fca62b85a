# A small drone flies away from the radar, from 30 m to beyond 150 m, in front of buildings.
version: 1
frame: paper
duration_s: 17

targets:
  - range_m: 30
    velocity_mps: -7.1
    sway_mps: -0.9        # so between 6.2 and 8 m/s
    sway_period_s: 7
    rcs_m2: 0.01          # an SNR of 51 dB at 30 m and 23 dB at 150 m
    rotor_hz: 190
    rotor_lines: 2
    rotor_db: -20

clutter:
  - {range_m: 6.3, snr_db: 62}
  - {range_m: 18.9, snr_db: 55}
  - {range_m: 41.2, snr_db: 64}
  - {range_m: 42.0, snr_db: 52}
  - {range_m: 67.5, snr_db: 58}
  - {range_m: 94.8, snr_db: 50}
  - {range_m: 121.4, snr_db: 53}
  - {range_m: 163.0, snr_db: 45}

channel:
  leakage_db: 80
  phase_noise_hz: 100
  tx_power_dbm: 20
  antenna_gain_dbi: 20
  noise_figure_db: 10
  adc_bits: 14

receiver:
  clutter: eca-c
  gamma: 0.5
  max_range_m: 170
  max_speed_mps: 15
