# SPDX-License-Identifier: GPL-3.0-or-later
"""CSI of point targets in noise, from the length of their echo paths, and its Cramér-Rao bound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..grid import Grid

SPEED_OF_LIGHT_MPS = 299_792_458.0
# Phase of an echo for each hertz of its frequency and each metre of range, there and back.
_RAD_PER_HZ_M = -4 * np.pi / SPEED_OF_LIGHT_MPS


@dataclass(frozen=True)
class Target:
    """Range and velocity hold at the middle of the frame; the SNR is that of the whole frame."""

    range_m: float
    velocity_mps: float
    snr_db: float
    acceleration_mps2: float = 0.0
    # Whether the delay follows the motion, or only the carrier's phase does, as in the paper.
    walks: bool = False


def _offsets_hz(grid: Grid) -> NDArray[np.float64]:
    return (np.arange(grid.subcarriers) - grid.subcarriers // 2) * float(grid.spacing_hz)


def _times_s(grid: Grid, measured: NDArray[np.bool_]) -> NDArray[np.float64]:
    times_s = np.asarray(grid.symbol_times_s)
    return (times_s - (times_s[0] + times_s[-1]) / 2)[measured]


def _phasors(phase_rad: NDArray[np.floating]) -> NDArray[np.complex64]:
    return (np.cos(phase_rad) + 1j * np.sin(phase_rad)).astype(np.complex64, copy=False)


def draw_csi(
    grid: Grid,
    targets: Sequence[Target],
    measured: NDArray[np.bool_],
    rng: np.random.Generator,
    phase_noise_rad: float = 0.0,
) -> NDArray[np.complex64]:
    """A frame with noise of unit variance in the `measured` symbols and zeros in the others.

    Each target gets a random phase. Phase noise is white from symbol to symbol and turns all
    echoes alike.
    """
    offsets_hz, times_s = _offsets_hz(grid), _times_s(grid, measured)
    noise = rng.standard_normal((len(times_s), 2 * grid.subcarriers), dtype=np.float32)
    rows = (noise * np.float32(np.sqrt(0.5))).view(np.complex64)
    jitter_rad = phase_noise_rad * rng.standard_normal(len(times_s))
    for target in targets:
        amplitude = np.float32(np.sqrt(10 ** (target.snr_db / 10) / rows.size))
        moved_m = -(target.velocity_mps + target.acceleration_mps2 * times_s / 2) * times_s
        carrier_rad = _RAD_PER_HZ_M * grid.carrier_hz * moved_m + rng.uniform(0, 2 * np.pi)
        echo = np.outer(
            amplitude * _phasors(carrier_rad + jitter_rad),
            _phasors(_RAD_PER_HZ_M * offsets_hz * target.range_m),
        )
        if target.walks:
            echo *= _phasors(np.outer(moved_m, _RAD_PER_HZ_M * offsets_hz).astype(np.float32))
        rows += echo
    csi = np.zeros((grid.symbols, grid.subcarriers), np.complex64)
    csi[measured] = rows
    return csi


def cramer_rao_std(grid: Grid, measured: NDArray[np.bool_], snr_db: float) -> tuple[float, float]:
    """The least standard deviations of range (m) and velocity (m/s) for a lone target.

    With unknown amplitude and phase, the information about the slope of a phase is 2 SNR times
    the variance of the points that sample it. The grid is a product, so the axes decouple.
    """
    slope_std_m_hz = 1 / (abs(_RAD_PER_HZ_M) * np.sqrt(2 * 10 ** (snr_db / 10)))
    return (
        float(slope_std_m_hz / _offsets_hz(grid).std()),
        float(slope_std_m_hz / (grid.carrier_hz * _times_s(grid, measured).std())),
    )
