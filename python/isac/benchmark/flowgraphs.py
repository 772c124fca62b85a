# SPDX-License-Identifier: GPL-3.0-or-later
"""Running flowgraphs, timed by the frames that come out of them."""

import itertools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import isac_python as native
from ..detection import radar_receiver
from ..frames import Frame, tdd_ofdm_transmitter
from ..simulation import channel_simulator
from .pacing import message_readings, time_stream
from .workload import PAPER, REGION, Timing, between, targets

# The paper's frame with an eighth of its bandwidth, so still a hundred frames a second.
NARROW = PAPER.replace(fft_size=256, subcarriers=198)
_SYMBOL_BYTES = gr.sizeof_gr_complex * PAPER.subcarriers


def add_link(top_block: Any, frame: Frame, **sending: Any) -> tuple[Any, Any]:
    """Transmitter and simulator, with leakage and three targets that hold their range."""
    scene = [
        {"range_m": target.range_m, "velocity_mps": target.velocity_mps, "snr_db": target.snr_db}
        for target in targets()
    ]
    sender = tdd_ofdm_transmitter(frame, **sending)
    channel = channel_simulator(frame, scene, leakage_db=60, repeat_s=frame.duration_s)
    top_block.connect(sender, channel)
    return sender, channel


def add_receiver(top_block: Any, frame: Frame, sources: Sequence[Any]) -> Any:
    block = radar_receiver(frame, clutter="eca-c", **REGION)
    for port, source in enumerate(sources):
        top_block.connect(source, (block, port))
    return block


def _time_receiver(top_block: Any, frame: Frame, sources: Sequence[Any], runs: int) -> Timing:
    block = add_receiver(top_block, frame, sources)
    readings, message = message_readings(top_block, (block, "detections"), runs)
    places = [(target["range_m"], target["velocity_mps"]) for target in message["targets"]]
    return between(readings).with_finds(frame.grid, 3, places)


def capture(top_block: Any, *ports: tuple[Any, int]) -> list[Any]:
    """Runs the flowgraph, and gives what came out of each port, whose items are that wide."""
    # A vector sink would hand over millions of Python numbers.
    with tempfile.TemporaryDirectory(prefix="gr_isac_bench_") as directory:
        paths = [Path(directory, str(index)) for index in range(len(ports))]
        for (port, width), path in zip(ports, paths, strict=True):
            top_block.connect(port, blocks.file_sink(gr.sizeof_gr_complex * width, str(path)))
        top_block.run()
        return [np.fromfile(path, np.complex64) for path in paths]


def looping_source(
    frames: Sequence[Any],
    symbols: bool,
    frame: Frame = PAPER,
    before_frame: Callable[[], Any] = lambda: None,
) -> Any:
    """It is the block that replays a recording, since a Vector Source copies value by value."""
    numbers = itertools.count()

    def next_frame() -> tuple[int, float, Any, bool, Any]:
        before_frame()
        number = next(numbers)
        return number, number * frame.duration_s, frames[0][:0], False, frames[number % len(frames)]

    return native.frame_source("memory", frame, symbols, next_frame)


def transmitter(runs: int) -> Timing:
    top_block = gr.top_block("transmitter")
    block, sink = tdd_ofdm_transmitter(PAPER), blocks.null_sink(gr.sizeof_gr_complex)
    top_block.connect(block, sink)
    top_block.connect((block, 1), blocks.null_sink(_SYMBOL_BYTES))
    return time_stream(top_block, sink, PAPER.samples, runs)


def loopback(runs: int) -> Timing:
    top_block = gr.top_block("loopback")
    sender, channel = add_link(top_block, NARROW)
    return _time_receiver(top_block, NARROW, [channel, (sender, 1)], runs)
