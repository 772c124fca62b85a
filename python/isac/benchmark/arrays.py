# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame of CSI in memory to its targets."""

from functools import partial

from .. import isac_python as native
from ..detection import Detector
from .plain_numpy import algorithm_1
from .workload import PADDED, PAPER, REGION, REGION_ROWS, Timing, csi_frames, time_calls

BARE_FFT_COUNT = int(PAPER.mask.sum()) + REGION_ROWS


def detector(runs: int, method: str, count: int = 3, length: int = 1) -> Timing:
    """With `count` targets, on a frame that is `length` times the paper's."""
    frame = PAPER.replace(symbols=length * PAPER.symbols)
    inputs = csi_frames(frame, count, frames=4 if length == 1 else 1)
    timing, result = time_calls(Detector(frame.grid, method, **REGION).detect, inputs, runs)
    places = [(target.range_m, target.velocity_mps) for target in result.targets]
    return timing.with_finds(frame.grid, count, places)


def plain_numpy(runs: int) -> Timing:
    timing, places = time_calls(partial(algorithm_1, PAPER.grid), csi_frames(PAPER), runs)
    return timing.with_finds(PAPER.grid, 3, places)


def bare_ffts(runs: int) -> Timing:
    """A range FFT for each downlink symbol, and a Doppler FFT for each range row of the region."""
    return Timing(native.time_bare_ffts(PADDED, BARE_FFT_COUNT, runs))
