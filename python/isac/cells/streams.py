# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a file, a radio or the simulator, as one kind of stream."""

import queue
import threading
from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from ..files.samples import Samples
from .ofdm import FRAME_S
from .sequences import Array

# Pieces of (antennas, count) samples. A number is that of the samples that were lost there.
Stream = Generator[Array | int, None, None]

# What waits while a frame is searched, or a lost cell is looked for.
BUFFER_S = 0.3
_POLL_S, _PATIENCE_S = 0.1, 20.0


def from_file(antennas: Sequence[Samples], rate_hz: float) -> Stream:
    size, position = round(4 * FRAME_S * rate_hz), None
    for begin, end in antennas[0].stretches():
        if position is not None:
            yield begin - position
        for first in range(begin, end, size):
            pieces = [antenna.read(first, min(size, end - first)) for antenna in antennas]
            yield np.stack(pieces) if len(pieces) > 1 else pieces[0][None]
        position = end


def from_flowgraph(connect: Callable[[Any, Any], None], antennas: int, rate_hz: float) -> Stream:
    """`connect` gets a flowgraph and the block in it that takes the antennas' samples."""
    top_block, sink = gr.top_block(), _QueueSink(antennas, round(FRAME_S * rate_hz))
    connect(top_block, sink)
    top_block.start()
    try:
        while True:
            yield sink.pieces.get(timeout=_PATIENCE_S)
    except queue.Empty:
        raise ValueError(f"the radio has given no samples for {_PATIENCE_S:g} s") from None
    finally:
        sink.is_closed.set()
        top_block.stop()
        top_block.wait()


class _QueueSink(gr.sync_block):
    def __init__(self, antennas: int, size: int) -> None:
        super().__init__("cell_samples", [np.complex64] * antennas, None)
        self.set_output_multiple(size)
        self._size = size
        self.pieces: queue.Queue[Array] = queue.Queue(round(BUFFER_S / FRAME_S))
        self.is_closed = threading.Event()

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        piece = np.stack([items[: self._size] for items in input_items])
        while not self.is_closed.is_set():
            try:
                self.pieces.put(piece, timeout=_POLL_S)
                return self._size
            except queue.Full:
                continue
        return -1
