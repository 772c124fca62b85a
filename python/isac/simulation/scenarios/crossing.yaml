# Two weak targets pass each other at 50 m. Each is missing from a tenth of the frames.
version: 1
frame: paper
duration_s: 4

targets:
  - {range_m: 44, velocity_mps: -3, snr_db: 22, absent_share: 0.1}
  - {range_m: 54, velocity_mps: 2, snr_db: 22, absent_share: 0.1}

receiver:
  max_range_m: 80
  max_speed_mps: 15
