# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's whole path on the street: Frame Sync, Radar Receiver and Tracker, fed from memory."""

import functools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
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
from .memory import resident_mb
from .pacing import message_readings, thread_clocks
from .workload import PADDED, PAPER, REGION_ROWS, Timing, between, clocks

# These are 20 MB each on the paper's frame, and count towards the memory that is measured.
_POSES = 3
_COPIED_FRAMES = 16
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


def _flowgraph(frame: Frame, poses: int) -> tuple[Any, Any]:
    scenario = street.halfway()
    samples, sent = street.as_samples(scenario, poses, frame)
    top_block, sync = gr.top_block("path"), frame_sync(frame, drop_frames=False)
    receiver = radar_receiver(frame, **scenario.receiver, threads=local_cores())
    follower = tracker(frame, **scenario.tracker)
    # A radio hears a frame only after it was sent. The timeout lets the flowgraph stop.
    on_air = threading.Semaphore(0)
    sources = (
        looping_source(samples, False, frame, lambda: on_air.acquire(timeout=1)),
        looping_source([sent], True, frame, on_air.release),
    )
    # As a radio's source, it goes on while Frame Sync works on the frame before.
    sources[0].set_min_output_buffer(0, frame.samples)
    for port, source in enumerate(sources):
        top_block.connect(source, (sync, port), (receiver, port))
    top_block.msg_connect(receiver, "detections", follower, "detections")
    return top_block, follower


def measure(preset: str, runs: int) -> Measured:
    top_block, follower = _flowgraph(Frame.preset(preset), min(runs, _POSES))
    threads = functools.cache(thread_clocks)

    def read() -> list[float]:
        return [*clocks(), *map(time.clock_gettime, threads())]

    first = min(runs, _FIRST_FRAMES)
    readings, message = message_readings(top_block, (follower, "detections"), first + runs, read)
    readings = readings[first:]
    spent_s = list(zip(threads().values(), (readings[-1] - readings[0])[2:] / runs, strict=True))
    parts_s = {
        part: float(sum(time_s for name, time_s in spent_s if name.startswith(start)))
        for start, part in _PARTS.items()
    }
    places = [(target["range_m"], target["velocity_mps"]) for target in message["targets"]]
    timing = replace(between(readings[:, :2]), found=street.finds(street.halfway().targets, places))
    return Measured(timing, parts_s)


def soak_mb(frames: int) -> tuple[float, float]:
    """The most memory at any frame, and its growth from a tenth of the frames to the last."""
    top_block, follower = _flowgraph(PAPER, min(frames, _POSES))
    used_mb, _ = message_readings(top_block, (follower, "detections"), frames, resident_mb)
    return float(used_mb.max()), float(used_mb[-1] - used_mb[frames // 10])


def bare_ffts_s(runs: int) -> float:
    return float(np.median(native.time_bare_ffts(PADDED, BARE_FFT_COUNT, runs)))


def copy_s(runs: int, threads: int) -> float:
    """For each frame of samples that so many threads copy at once, from memory to memory."""
    # No cache holds these.
    frames = np.ones((_COPIED_FRAMES, PAPER.samples), np.complex64)

    def copy(number: int) -> None:
        np.copyto(frames[2 * number % _COPIED_FRAMES], frames[(2 * number + 1) % _COPIED_FRAMES])

    with ThreadPoolExecutor(threads) as pool:
        start_s = time.perf_counter()
        list(pool.map(copy, range(runs)))
        return (time.perf_counter() - start_s) / runs
