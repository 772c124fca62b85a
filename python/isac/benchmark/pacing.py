# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a flowgraph from memory and takes the times at which its frames come out."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..messages import MessageBlock, from_pmt
from .workload import Timing, between, clocks

_STALLED_S = 60.0
_STALLED = "the flowgraph under measurement has stalled"


@contextmanager
def _running(top_block: Any) -> Iterator[None]:
    top_block.start()
    try:
        yield
    finally:
        top_block.stop()
        top_block.wait()


def time_stream(top_block: Any, sink: Any, frame_items: int, frames: int) -> Timing:
    """The time that each frame takes to reach a sink, after one to fill the buffers."""
    counts, readings = [0], [clocks()]
    with _running(top_block):
        while counts[-1] < (frames + 1) * frame_items:
            time.sleep(0.001)
            if (count := sink.nitems_read(0)) > counts[-1]:
                counts.append(count)
                readings.append(clocks())
            elif time.perf_counter() > readings[-1][0] + _STALLED_S:
                raise TimeoutError(_STALLED)
    ends = np.arange(1, frames + 2) * frame_items
    return between(
        np.transpose([np.interp(ends, counts, clock) for clock in zip(*readings, strict=True)])
    )


def message_readings(
    top_block: Any, port: tuple[Any, str], frames: int, read: Callable[[], Any] = clocks
) -> tuple[NDArray[np.float64], Any]:
    """What `read` gives at each of `frames` + 1 messages, and the last of those messages."""
    readings: list[Any] = []
    last: list[Any] = []
    errors: list[Exception] = []
    done = threading.Event()

    def take(message: Any) -> None:
        if done.is_set():
            return
        try:
            readings.append(read())
        except Exception as error:
            errors.append(error)
        last[:] = [message]
        if errors or len(readings) > frames:
            done.set()

    reader = MessageBlock("reader")
    reader.add_input("in", take, raw=True)
    top_block.msg_connect(port, (reader, "in"))
    with _running(top_block):
        seen = 0
        while not done.wait(_STALLED_S):
            if len(readings) == seen:
                raise TimeoutError(_STALLED)
            seen = len(readings)
    if errors:
        raise errors[0]
    return np.array(readings), from_pmt(last[0])


def thread_clocks() -> dict[int, str]:
    """The ids that pthread_getcpuclockid would give, with the threads' names, oldest first."""
    tasks = sorted(Path("/proc/self/task").iterdir(), key=lambda task: int(task.name))
    return {~int(task.name) << 3 | 6: (task / "comm").read_text(encoding="utf-8") for task in tasks}
