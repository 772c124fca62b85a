# A walker, a cyclist and a car, lit by a cell 400 m away and heard by a radio with a cheap crystal.
version: 1
frame: {preset: b210}
targets:
  - {range_m: 60, bearing_deg: 120, velocity_mps: 1.4, snr_db: 46, azimuth_deg: -20}
  - {range_m: 140, bearing_deg: 150, velocity_mps: -5, snr_db: 44, azimuth_deg: 35}
  - {range_m: 420, bearing_deg: 170, velocity_mps: 13, snr_db: 45, azimuth_deg: 5}
clutter:
  - {range_m: 35, bearing_deg: 140, snr_db: 68, azimuth_deg: -50}
  - {range_m: 210, bearing_deg: 100, snr_db: 62, azimuth_deg: 25}
channel:
  baseline_m: 400
  clock_offset_ppm: 13
  leakage_db: 82 # The direct path: 20 dB a sample at 15.36 MS/s.
  repeat_s: 12
