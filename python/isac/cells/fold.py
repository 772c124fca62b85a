# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells an echo from what repeats in every period of the cell's signal.

That has its Doppler at the multiples of 1 / period, and is of two kinds.

- Other cells' signals, as far as `neighbours` has left them, are ridges along all ranges. CFAR
  averages across Doppler, so it takes a ridge for less than it is, and integration does not lower
  it. The sum of all periods, laid over each other, holds these ridges, and its median over range
  gives their power P. A peak of amplitude a on one must have |a|^2 > -ln(pfa) P.
- A base station's gain varies by a few per cent with what else a symbol carries, which puts
  sidebands on the direct path.
"""

from collections import deque

import numpy as np

from ..detection import Peak
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from .ofdm import fft, phasors, power
from .sequences import Array

# Two standard deviations of the median of n exponential variables are this share over sqrt(n).
_MEDIAN_SPREAD = 2 / np.log(2)


class Fold:
    """Of one port. It keeps the frames of `span_s`, and at least one."""

    def __init__(self, grid: Grid, period_s: float, span_s: float, pfa: float) -> None:
        self._grid, self._period_s, self._threshold = grid, period_s, -np.log(pfa)
        self._times_s = np.asarray(grid.symbol_times_s)[: round(period_s / grid.symbol_s)]
        self._frames: deque[tuple[Array, Array]] = deque(maxlen=self._frames_in(span_s))

    def _frames_in(self, span_s: float | None) -> int:
        return max(round((span_s or 0) / float(self._grid.duration_s)), 1)

    def add(self, csi: Array, weights: Array) -> None:
        """`csi` is (antennas, rows, subcarriers)."""
        shape = -1, self._times_s.size, self._grid.subcarriers
        sums = (csi * weights).reshape(len(csi), *shape).sum(axis=1)
        self._frames.append((sums, weights.reshape(shape).sum(axis=0)))

    def explains(self, peak: Peak) -> bool:
        frames = self._frames_in(peak.integration_s)
        doppler_hz = 2 * peak.velocity_mps * self._grid.carrier_hz / SPEED_OF_LIGHT_MPS
        harmonic_hz = round(doppler_hz * self._period_s) / self._period_s
        cells = abs(doppler_hz - harmonic_hz) * frames * self._grid.duration_s
        if not harmonic_hz or cells > 1:
            return False
        if cells < 0.5 and peak.range_m < self._grid.range_resolution_m:
            return True
        echo = np.mean(np.abs(getattr(peak, "amplitudes", None) or peak.amplitude) ** 2)
        return bool(echo < self._threshold * self._least_ridge(harmonic_hz, frames))

    def _least_ridge(self, doppler_hz: float, frames: int) -> float:
        """In the units of a peak's squared amplitude, with the noise."""
        sums, weights = (
            np.sum(parts, axis=0) for parts in zip(*list(self._frames)[-frames:], strict=True)
        )
        totals, turns = weights.sum(axis=0), phasors(-doppler_hz * self._times_s)
        static = sums.sum(axis=1) / np.where(totals > 0, totals, 1)
        # The taper keeps echoes to a few ranges, and leaves half of the pilots independent.
        taper = np.sin(np.pi * (np.arange(totals.size) + 0.5) / totals.size) ** 2 / np.sqrt(3 / 8)
        ranges = fft((turns @ sums - static * (turns @ weights)) * taper / totals.sum())
        count = np.count_nonzero(weights, axis=1).max() / 2
        median = np.median(power(ranges), axis=-1).mean()
        return float(median / np.log(2) / (1 + _MEDIAN_SPREAD / np.sqrt(count)))
