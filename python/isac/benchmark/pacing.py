# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a flowgraph from memory and takes the times at which its frames come out."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks
from numpy.typing import NDArray

from ..messages import MessageBlock

_STALLED_S = 60.0
_BUFFER_BYTES = 1 << 20


def repeating_source(items: NDArray[np.complex64]) -> Any:
    """Samples, or rows as vectors, over and over."""
    width = items.shape[1] if items.ndim == 2 else 1
    source = blocks.vector_source_c(items.ravel(), True, width)
    source.set_min_output_buffer(0, 1 << int(np.log2(_BUFFER_BYTES / (8 * width))))
    return source


def stream_intervals(top_block: Any, sink: Any, frame_items: int, frames: int) -> list[float]:
    """The time that each frame takes to reach a sink, after one to fill the buffers."""
    counts, times_s = [0], [time.perf_counter()]
    top_block.start()
    try:
        while counts[-1] < (frames + 1) * frame_items:
            time.sleep(0.001)
            if (count := sink.nitems_read(0)) > counts[-1]:
                counts.append(count)
                times_s.append(time.perf_counter())
            elif time.perf_counter() > times_s[-1] + _STALLED_S:
                raise TimeoutError("the flowgraph under measurement has stalled")
    finally:
        top_block.stop()
        top_block.wait()
    return list(np.diff(np.interp(np.arange(1, frames + 2) * frame_items, counts, times_s)))


def message_readings(
    top_block: Any, port: tuple[Any, str], frames: int, read: Callable[[], Any] = time.perf_counter
) -> tuple[NDArray[np.float64], Any]:
    """What `read` gives at each of `frames` + 1 messages, and the first of those messages."""
    readings: list[Any] = []
    first: list[Any] = []
    enough = threading.Event()

    def take(message: Any) -> None:
        if not readings:
            first.append(message)
        readings.append(read())
        if len(readings) > frames:
            enough.set()

    reader = MessageBlock("reader")
    reader.add_input("in", take)
    top_block.msg_connect(port, (reader, "in"))
    top_block.start()
    try:
        seen = 0
        while not enough.wait(_STALLED_S):
            if len(readings) == seen:
                raise TimeoutError("the flowgraph under measurement has stalled")
            seen = len(readings)
    finally:
        top_block.stop()
        top_block.wait()
    return np.array(readings[: frames + 1]), first[0]
