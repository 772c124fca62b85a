# SPDX-License-Identifier: GPL-3.0-or-later
"""Windows of slow time that span frames."""

import math
from collections import deque

import numpy as np

from ..arguments import finite
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from .spectrum import Profiles, Rows, Span

_FEWEST_SYMBOLS = 8
_MOST_FRAMES = 64
_MOST_SYMBOLS = 65536
# A walker's shin, roughly.
_LIMB_MPS2 = 10.0
# Fewer leave no room for both sides of a spectrum.
_USUAL_FEWEST_SYMBOLS = 32


def usual_window_s(grid: Grid) -> float:
    """The time in which a limb's Doppler crosses one resolution cell: the sharpest picture."""
    window_s = math.sqrt(SPEED_OF_LIGHT_MPS / grid.carrier_hz / (2 * _LIMB_MPS2))
    symbols = max(window_s / grid.symbol_s, _USUAL_FEWEST_SYMBOLS)
    return float(min(symbols, _most_symbols(grid)) * grid.symbol_s)


def window_symbols(grid: Grid, window_s: object, name: str) -> int:
    """None stands for one frame."""
    if window_s is None:
        return int(grid.symbols)
    symbols = round(min(finite(name, window_s) / grid.symbol_s, 1e9))
    if not _FEWEST_SYMBOLS <= symbols <= _most_symbols(grid):
        low_s, high_s = (count * grid.symbol_s for count in (_FEWEST_SYMBOLS, _most_symbols(grid)))
        raise ValueError(f"{name} must be from {low_s:.3g} to {high_s:.3g} s, got {window_s!r}")
    return symbols


def _most_symbols(grid: Grid) -> int:
    return min(_MOST_FRAMES * int(grid.symbols), _MOST_SYMBOLS)


class RecentFrames:
    """The last frames that follow each other without a pause. `end` counts their symbols."""

    def __init__(self, grid: Grid, window: int) -> None:
        self.window, self.end = window, 0
        self._grid, self._next_s = grid, math.nan
        # Each with its gain against the one before.
        self._frames: deque[tuple[Profiles, complex]] = deque(maxlen=window // grid.symbols + 3)

    def is_next(self, profiles: Profiles, time_s: float) -> bool:
        is_on_time = abs(time_s - self._next_s) < self._grid.symbol_s / 2
        return is_on_time and np.array_equal(profiles.range_m, self._frames[-1][0].range_m)

    def add(self, profiles: Profiles, time_s: float) -> None:
        if not self.is_next(profiles, time_s):
            self._frames.clear()
            self.end = 0
        is_joined = self._frames and self.window != self._grid.symbols
        self._frames.append((profiles, profiles.gain_over(self._frames[-1][0]) if is_joined else 1))
        self.end += self._grid.symbols
        self._next_s = time_s + self._grid.duration_s

    def rows(self, span: Span, start: int) -> Rows | None:
        """Of the window from the symbol `start` on, moved and cut to lie within the frames."""
        symbols = self._grid.symbols
        oldest = self.end - symbols * len(self._frames)
        start = max(min(start, self.end - self.window), oldest) - oldest
        numbers = np.arange(start, min(start + self.window, self.end - oldest)) // symbols
        frames = list(self._frames)[numbers[0] : numbers[-1] + 1]
        parts = [rows for profiles, _ in frames if (rows := profiles.rows(span))]
        if not parts:
            return None
        gains = np.cumprod([gain for _, gain in frames])
        gains = gains / np.mean(abs(gains))
        series = np.hstack([part.series / gain for part, gain in zip(parts, gains, strict=True)])
        noise = float(np.mean([part.noise for part in parts]))
        cut = series[:, start % symbols :][:, : numbers.size].astype(np.complex64)
        return Rows(cut, noise, numbers, symbols)
