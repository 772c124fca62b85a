# SPDX-License-Identifier: GPL-3.0-or-later
"""The velocity sidelobes that a TDD pattern gives every target."""

from typing import NamedTuple

import numpy as np

from ..grid import Grid

_PADDING = 16


class Sidelobe(NamedTuple):
    offset_mps: float
    level_db: float


def pattern_period(grid: Grid) -> int | None:
    """In symbols, if the pattern has gaps and comes at least twice."""
    mask = grid.mask.tobytes()
    periods = (p for p in range(1, len(mask) // 2 + 1) if mask[p:] == mask[:-p])
    return None if grid.mask.all() else next(periods, None)


def pattern_sidelobes(grid: Grid, count: int = 3) -> list[Sidelobe]:
    """To one side of the target: the nearest of a periodic pattern, or else the strongest."""
    if grid.mask.all():
        return []
    if period := pattern_period(grid):
        turns = np.arange(1, period // 2 + 1)[: 4 * count] / period
    else:
        spectrum = np.abs(np.fft.rfft(grid.mask, _PADDING * grid.symbols))
        peaks = 1 + np.flatnonzero(np.diff(np.sign(np.diff(spectrum))) < 0)
        turns = np.sort(peaks[np.argsort(-spectrum[peaks])[:count]]) / (_PADDING * grid.symbols)
    levels = np.abs(np.exp(2j * np.pi * np.outer(turns, np.flatnonzero(grid.mask))).mean(axis=1))
    return [
        Sidelobe(float(2 * grid.unambiguous_speed_mps * turn), float(20 * np.log10(level)))
        for turn, level in zip(turns, levels, strict=True)
        if level > 1e-6  # Some multiples of the spacing fall on a null.
    ][:count]
