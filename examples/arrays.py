# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on a NumPy array of CSI, with no flowgraph."""

import numpy as np
from gnuradio import isac
from scipy.constants import speed_of_light

mask = np.arange(1120) % 140 < 104  # 104 downlink symbols, then 36 uplink, eight times.
grid = isac.Grid(
    carrier_hz=27.4e9, spacing_hz=120e3, subcarriers=1584, symbol_s=10e-3 / 1120, mask=mask
)
time_s = np.arange(grid.symbols)[:, None] * grid.symbol_s
offset_hz = (np.arange(grid.subcarriers) - grid.subcarriers // 2) * grid.spacing_hz

# Your own CSI goes here, as (symbols, subcarriers). This is noise and two echoes.
rng = np.random.default_rng(0)
csi = rng.normal(scale=0.5**0.5, size=(grid.symbols, grid.subcarriers, 2)) @ [1, 1j]
for range_m, velocity_mps, amplitude in (30.0, 5.0, 0.1), (55.0, -2.0, 0.03):
    path_m_hz = grid.carrier_hz * velocity_mps * time_s - offset_hz * range_m
    csi += amplitude * np.exp(4j * np.pi * path_m_hz / speed_of_light)
csi[~mask] = 0

for method in "conventional", "joint":
    result = isac.Detector(grid, method, max_range_m=80, max_speed_mps=20).detect(csi)
    print(f"{method}: {len(result.targets)} targets")
    for target in result.targets:
        print(f"  {target.range_m:.2f} m, {target.velocity_mps:+.2f} m/s, {target.snr_db:.0f} dB")
