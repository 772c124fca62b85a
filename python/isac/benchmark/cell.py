# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding and following a simulated 20 MHz LTE cell, in one thread's processor time."""

import itertools
import time
from contextlib import closing

import numpy as np

from ..cells import search, simulation
from ..cells.listener import Listener
from ..cells.ofdm import FRAME_S, Band
from ..cells.sensing import Sensing
from ..cells.sequences import Array
from ..tracking import Tracker
from .workload import Timing

CARRIER_HZ = 2360e6
FRAME_TIME_S = 0.1


def _pieces(kind: str, rate_hz: float, duration_s: float) -> list[Array]:
    with closing(simulation.stream(kind, rate_hz, CARRIER_HZ)) as stream:
        return [np.asarray(next(stream)) for _ in range(round(duration_s / FRAME_S))]


def searching(rate_hz: float, runs: int) -> Timing:
    """For both standards, as `gr_isac cells` does."""
    samples, times_s = np.hstack(_pieces("lte", rate_hz, search.SEARCH_S)), []
    for _ in range(runs):
        start_s = time.thread_time()
        cells = search.search(Band(samples, rate_hz), CARRIER_HZ)
        times_s.append(time.thread_time() - start_s)
    return Timing(times_s, found=", ".join(cell.name for cell in cells))


def following(kind: str, rate_hz: float, count: int) -> Timing:
    """From samples to tracks. The first frame has the search, and is left out."""
    pieces = _pieces(kind, rate_hz, (count + 1) * FRAME_TIME_S + FRAME_S)
    ear = Listener(rate_hz, CARRIER_HZ, None, lambda *_: None, frame_time_s=FRAME_TIME_S)
    frames = (frame for piece in pieces for frame in ear.feed(piece))
    first, readings_s = next(frames), []
    assert ear.lock
    sensing, tracker = Sensing(ear.lock, {}), Tracker(ear.lock.grids[0])
    for frame in itertools.chain([first], frames):
        result = tracker.update(sensing.detect(frame).to_dict(frame.number, frame.time_s))
        readings_s.append(time.thread_time())
    return Timing(np.diff(readings_s).tolist(), found=f"{len(result['tracks'])} tracks of 3 movers")
