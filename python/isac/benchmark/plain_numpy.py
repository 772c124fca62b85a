# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's Algorithm 1 with PSF removal, as one would write it in NumPy. Only a yardstick."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..frames.sidelobes import pattern_period
from ..grid import Grid
from .workload import PADDED, REGION_HALF_COLUMNS, REGION_ROWS, Csi, Place

Array = NDArray[Any]

_PFA = 1e-6
_GUARD, _TRAINING = 7, 21
_FOCUS = np.linspace(-1, 1, 41)


def algorithm_1(grid: Grid, csi: Csi) -> list[Place]:
    """Range and velocity of the accepted peaks. The map is (Doppler bins, range bins)."""
    period = pattern_period(grid)
    if period is None:
        raise ValueError("Algorithm 1 needs a periodic TDD pattern")
    spacing = PADDED / period
    margin = REGION_HALF_COLUMNS + int(spacing) + _TRAINING // 2
    dopplers, ranges = np.arange(-margin, margin + 1), np.arange(REGION_ROWS)
    symbols, subcarriers = np.flatnonzero(grid.mask), np.arange(grid.subcarriers)
    cell = PADDED / grid.symbols, PADDED / grid.subcarriers

    def within_cell(doppler: float, delay: float) -> Array:
        return np.hypot((dopplers[:, None] - doppler) / cell[0], (ranges - delay) / cell[1]) <= 1

    compressed = np.fft.ifft(csi, PADDED, axis=1)[:, :REGION_ROWS] * PADDED
    spectrum = np.fft.fft(compressed, PADDED, axis=0)[dopplers]
    downlink = csi[symbols].astype(complex)
    allowed = np.repeat(np.abs(dopplers[:, None]) <= REGION_HALF_COLUMNS, REGION_ROWS, axis=1)
    accepted = []
    candidates = _cfar(np.abs(spectrum) ** 2, allowed)
    while candidates:
        row, column = candidates.pop()
        fine_dopplers, fine_ranges = dopplers[row] + _FOCUS, ranges[column] + _FOCUS
        fine = _waves(-fine_dopplers, symbols) @ downlink @ _waves(subcarriers, fine_ranges)
        best = np.unravel_index(np.abs(fine).argmax(), fine.shape)
        doppler, delay = fine_dopplers[best[0]], fine_ranges[best[1]]
        amplitude = fine[best] / downlink.size
        cleaned = spectrum - amplitude * np.outer(
            _waves(doppler - dopplers, symbols).sum(axis=1),
            _waves(ranges - delay, subcarriers).sum(axis=1),
        )
        ellipses = [within_cell(doppler + side * spacing, delay) for side in (-1, 1)]
        if all(np.linalg.norm(cleaned[e]) <= np.linalg.norm(spectrum[e]) for e in ellipses):
            accepted.append((delay, doppler))
            downlink -= amplitude * np.outer(_waves(symbols, doppler), _waves(subcarriers, -delay))
            spectrum = cleaned
            allowed &= ~within_cell(doppler, delay)
            candidates = _cfar(np.abs(spectrum) ** 2, allowed)
    bin_m, bin_mps = grid.unambiguous_range_m / PADDED, 2 * grid.unambiguous_speed_mps / PADDED
    return [(delay * bin_m, doppler * bin_mps) for delay, doppler in accepted]


def _waves(first: Array, second: Array) -> Array:
    return np.asarray(np.exp(2j * np.pi / PADDED * np.outer(first, second)))


def _cfar(power: Array, allowed: Array) -> list[Array]:
    """The bins of the local maxima over the threshold, strongest last."""
    inner, outer = (ndimage.uniform_filter(power, size) * size**2 for size in (_GUARD, _TRAINING))
    threshold = (outer - inner) * (_PFA ** (-1 / (_TRAINING**2 - _GUARD**2)) - 1)
    peaks = allowed & (power > threshold) & (power == ndimage.maximum_filter(power, 3))
    return list(np.argwhere(peaks)[np.argsort(power[peaks])])
