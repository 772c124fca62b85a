# Two sites watch a drone that turns and climbs, beside a building and under a third cell's signal.
# `campus` is what the first site sees, and `campus#1` what the second does.
version: 2
frame: {preset: x410, antennas_m: 4x2@2.5cm, symbols: 560}
duration_s: 4

sites:
  - {receiver_m: [0, 0, 10], heading_deg: 30, tilt_deg: 15, pattern: 3gpp}
  - {receiver_m: [160, 20, 10], heading_deg: -40, tilt_deg: 15, pattern: 3gpp}
neighbours:
  - {transmitter_m: [500, 900, 25], heading_deg: 60, pattern: 3gpp, tx_power_dbm: 33}
walls:
  - {from_m: [-30, 20], to_m: [-30, 120], height_m: 30}

targets:
  - rcs: small_uav
    waypoints:
      - {time_s: 0, x_m: 50, y_m: 130, z_m: 40}
      - {time_s: 2, x_m: 55, y_m: 110, z_m: 40}
      - {time_s: 4, x_m: 60, y_m: 95, z_m: 46}

clutter:
  - {x_m: 70, y_m: 60, z_m: 8, rcs_m2: 10}

channel:
  tx_power_dbm: 23
  noise_figure_db: 7
  isolation_db: 80

receiver:
  clutter: eca-c
  max_range_m: 200
  max_speed_mps: 20
