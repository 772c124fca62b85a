# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame of CSI in memory to its targets."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from .. import isac_python as native
from ..detection import Detector
from .plain_numpy import algorithm_1
from .workload import (
    PADDED,
    PAPER,
    REGION,
    REGION_ROWS,
    Timing,
    csi_frames,
    time_calls,
    with_antennas,
)

BARE_FFT_COUNT = int(PAPER.mask.sum()) + REGION_ROWS
_TURN_FRAMES = 10


class Case(NamedTuple):
    method: str
    targets: int = 3
    length: int = 1  # in frames of the paper's
    antennas: int = 1


def in_turns(runs: int, cases: Sequence[Case | None]) -> list[Timing]:
    """None stands for the bare FFTs."""
    return take_turns(runs, [_detector(case) if case else _bare_ffts for case in cases])


def take_turns(runs: int, measures: Sequence[Callable[[int], Timing]]) -> list[Timing]:
    """A shared machine's speed drifts within seconds, so what is to be compared takes turns."""
    sizes = [min(_TURN_FRAMES, runs - done) for done in range(0, runs, _TURN_FRAMES)]
    turns = [[measure(size) for measure in measures] for size in sizes]
    return [_pooled(timings) for timings in zip(*turns, strict=True)]


def _pooled(timings: Sequence[Timing]) -> Timing:
    times_s = [time_s for timing in timings for time_s in timing.times_s]
    processor_s = sum((timing.processor_s or 0) * len(timing.times_s) for timing in timings)
    return Timing(times_s, processor_s / len(times_s) or None, timings[-1].found)


def _detector(case: Case) -> Callable[[int], Timing]:
    frame = PAPER.replace(symbols=case.length * PAPER.symbols)
    frame = with_antennas(frame, case.antennas)
    inputs = csi_frames(frame, case.targets, frames=4 if case.length == 1 else 1)
    detector = Detector(frame.grid, case.method, **REGION, threads=1)

    def measure(runs: int) -> Timing:
        timing, result = time_calls(detector.detect, inputs, max(runs // case.length, 1))
        places = [(target.range_m, target.velocity_mps) for target in result.targets]
        return timing.with_finds(frame.grid, case.targets, places)

    return measure


def plain_numpy(runs: int) -> Timing:
    timing, places = time_calls(partial(algorithm_1, PAPER.grid), csi_frames(PAPER), runs)
    return timing.with_finds(PAPER.grid, 3, places)


def _bare_ffts(runs: int) -> Timing:
    """A range FFT for each downlink symbol, and a Doppler FFT for each range row of the region."""
    return Timing(native.time_bare_ffts(PADDED, BARE_FFT_COUNT, runs))
