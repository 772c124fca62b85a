# SPDX-License-Identifier: GPL-3.0-or-later
# Two B210s of one antenna each watch a cyclist ride a circle of 10 m radius.
# `yard` is what the first site sees, and `yard#1` what the second does.
version: 2
frame: {preset: b210}
duration_s: 16

sites:
  - {receiver_m: [0, 0]}
  - {receiver_m: [60, 0]}

targets:
  - {x_m: 20, y_m: 35, vy_mps: 4, turn_dps: 22.9, snr_db: 32}

clutter:
  - {x_m: 10, y_m: 70, snr_db: 55}
  - {x_m: 55, y_m: 30, snr_db: 50}

channel:
  front_end: typical
  leakage_db: 85

receiver:
  clutter: eca-c
  max_range_m: 120
  max_speed_mps: 10
