# SPDX-License-Identifier: GPL-3.0-or-later
"""From the times at which packets came to the even symbols of frames."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
Indices = NDArray[np.int64]

# Nobody who samples motion sends more slowly, so a longer gap is a pause.
_PAUSE_S = 2.0


def elapsed_s(clock_s: Times, wrap_s: float | None) -> tuple[Times, int]:
    """Counts from the first packet, through a counter's wraps; and says how often the clock was
    set back, which becomes a pause. A time far from both of two close neighbours is damaged: NaN.
    """

    def between(earlier: Times, later: Times) -> Times:
        steps = later - earlier
        return steps - wrap_s * np.rint(steps / wrap_s) if wrap_s else steps

    is_far = abs(between(clock_s[:-1], clock_s[1:])) > _PAUSE_S
    is_sound = np.ones(clock_s.size, bool)
    is_sound[1:-1] = ~(is_far[:-1] & is_far[1:]) | (
        abs(between(clock_s[:-2], clock_s[2:])) > _PAUSE_S
    )
    steps = between(clock_s[is_sound][:-1], clock_s[is_sound][1:])
    is_reset = steps < -_PAUSE_S
    times_s = np.full(clock_s.size, np.nan)
    times_s[is_sound] = np.append(0, np.where(is_reset, _PAUSE_S, steps).cumsum())
    return times_s, int(is_reset.sum())


def usual_interval_s(times_s: Times) -> float:
    """The sender's period, whatever was lost. A burst of packets counts as one."""
    gaps = np.diff(times_s)
    gaps = gaps[(gaps > 0) & (gaps < _PAUSE_S)]
    if not gaps.size:
        raise ValueError(
            f"no two of its packets ({times_s.size} of one kind) are between 0 and {_PAUSE_S:g} s "
            "apart"
        )
    median = np.median(gaps[gaps > gaps.mean() / 10])
    # Jitter cancels in a sum of gaps, and not in their median.
    return float(gaps.sum() / np.rint(gaps / median).sum())


class Placed(NamedTuple):
    """A frame's start, its packets, and the symbol that each of them becomes."""

    time_s: float
    packets: Indices
    symbols: Indices


def place(times_s: Times, symbol_s: float, symbols: int) -> list[Placed]:
    """Cuts rising times into frames, each from its own first packet, so that a pause costs none.

    A symbol takes the packet nearest to it, and stays empty if there is none within half a symbol.
    """
    frames, first = [], 0
    while first < times_s.size:
        end = np.searchsorted(times_s, times_s[first] + (symbols - 0.5) * symbol_s)
        exact = (times_s[first:end] - times_s[first]) / symbol_s
        nearest = np.rint(exact).astype(np.int64).clip(max=symbols - 1)
        by_error = np.argsort(abs(exact - nearest), kind="stable")
        taken, best = np.unique(nearest[by_error], return_index=True)
        frames.append(Placed(float(times_s[first]), first + by_error[best], taken))
        first = max(int(end), first + 1)
    return frames
