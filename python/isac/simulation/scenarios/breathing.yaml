# Two people sit in a room and breathe, 12 and 19 times a minute. Run it with --presence.
version: 1
frame: {preset: x410, carrier_hz: 3.7GHz, bandwidth_hz: 50MHz}
duration_s: 20

targets:
  - {kind: sitter, range_m: 3.5, rcs_m2: 0.73, breaths_per_min: 12}
  - {kind: sitter, range_m: 12, rcs_m2: 0.73, breaths_per_min: 19, size_m: 1.62}

clutter:
  - {range_m: 2.1, rcs_m2: 0.5}
  - {range_m: 5.4, rcs_m2: 3}
  - {range_m: 13.6, rcs_m2: 30}
  - {range_m: 16.2, rcs_m2: 10}

channel:
  front_end: typical
  tx_power_dbm: -20
  antenna_gain_dbi: 6
  noise_figure_db: 8
  isolation_db: 40
  adc_bits: 12

receiver:
  clutter: eca-c
  max_range_m: 20
  max_speed_mps: 10
