# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's whole path on the street: Frame Sync, Radar Receiver and Tracker, fed from memory."""

import functools
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from .. import isac_python as native
from ..detection import radar_receiver
from ..frames import Frame
from ..parallel import local_cores
from ..radio import frame_sync
from ..tracking import tracker
from . import street
from .flowgraphs import looping_source
from .memory import status_mb
from .pacing import message_readings, thread_clocks
from .workload import PADDED, PAPER, REGION_ROWS, Timing, between, clocks

# These are 20 MB each on the paper's frame, and count towards the memory that is measured.
_POSES = 3
# Until the frames have been found and every buffer has been filled.
_FIRST_FRAMES = 10
# By the start of the threads' names.
_PARTS = {
    "frame_sync": "Frame Sync",
    "radar_rec": "Radar Receiver",
    "isac_pool": "the pool, for both",
    "tracker": "Tracker",
}
# Each downlink symbol is demodulated and transformed to range, and each row to Doppler.
BARE_FFT_COUNT = 2 * int(PAPER.mask.sum()) + REGION_ROWS


class Measured(NamedTuple):
    """The timing's processor time includes the sources', and that of `parts_s` does not."""

    timing: Timing
    parts_s: dict[str, float]
    peak_mb: float
    growth_mb: float


def _flowgraph(frame: Frame, poses: int) -> tuple[Any, Any]:
    scenario = street.halfway()
    samples, sent = street.as_samples(scenario, poses, frame)
    top_block, sync = gr.top_block("path"), frame_sync(frame, drop_frames=False)
    receiver = radar_receiver(frame, **scenario.receiver, threads=local_cores())
    follower = tracker(frame, **scenario.tracker)
    for port, frames in enumerate((samples, [sent])):
        top_block.connect(looping_source(frames, port == 1, frame), (sync, port), (receiver, port))
    top_block.msg_connect(receiver, "detections", follower, "detections")
    return top_block, follower


def measure(preset: str, runs: int) -> Measured:
    """The growth of memory is that from a tenth of the frames to the last."""
    top_block, follower = _flowgraph(Frame.preset(preset), min(runs, _POSES))
    threads = functools.cache(thread_clocks)

    def read() -> list[float]:
        return [*clocks(), status_mb("VmRSS"), *map(time.clock_gettime, threads())]

    first = min(runs, _FIRST_FRAMES)
    readings, message = message_readings(top_block, (follower, "detections"), first + runs, read)
    readings = readings[first:]
    spent_s = list(zip(threads().values(), (readings[-1] - readings[0])[3:] / runs, strict=True))
    parts_s = {
        part: float(sum(time_s for name, time_s in spent_s if name.startswith(start)))
        for start, part in _PARTS.items()
    }
    places = [(target["range_m"], target["velocity_mps"]) for target in message["targets"]]
    timing = replace(between(readings[:, :2]), found=street.finds(street.halfway().targets, places))
    growth_mb = float(readings[-1, 2] - readings[runs // 10, 2])
    return Measured(timing, parts_s, status_mb("VmHWM"), growth_mb)


def bare_ffts_s(runs: int) -> float:
    return float(np.median(native.time_bare_ffts(PADDED, BARE_FFT_COUNT, runs)))
