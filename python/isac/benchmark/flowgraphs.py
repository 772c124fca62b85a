# SPDX-License-Identifier: GPL-3.0-or-later
"""Running flowgraphs, timed by the frames that come out of them."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..detection import radar_receiver
from ..frames import Frame, tdd_ofdm_transmitter
from ..simulation import channel_simulator
from .pacing import message_readings, repeating_source, time_stream
from .workload import PAPER, REGION, Timing, between, targets

# The paper's frame with an eighth of its bandwidth, so still a hundred frames a second.
NARROW = PAPER.replace(fft_size=256, subcarriers=198)
RECEIVER: dict[str, Any] = {"clutter": "eca-c", **REGION}
SYMBOL_BYTES = gr.sizeof_gr_complex * PAPER.subcarriers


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


def _time_receiver(top_block: Any, frame: Frame, samples: Any, reference: Any, runs: int) -> Timing:
    block = radar_receiver(frame, **RECEIVER)
    top_block.connect(samples, (block, 0))
    top_block.connect(reference, (block, 1))
    readings, message = message_readings(top_block, (block, "detections"), runs)
    places = [(target["range_m"], target["velocity_mps"]) for target in message["targets"]]
    return between(readings).with_finds(frame.grid, 3, places)


@contextmanager
def recording() -> Iterator[tuple[Path, Path]]:
    """Temporary files with the samples and the reference of two simulated frames."""
    with tempfile.TemporaryDirectory(prefix="gr_isac_bench_") as directory:
        paths = Path(directory, "samples"), Path(directory, "reference")
        top_block = gr.top_block("recording")
        sender, channel = add_link(top_block, PAPER, frames=2)
        top_block.connect(channel, blocks.file_sink(gr.sizeof_gr_complex, str(paths[0])))
        top_block.connect((sender, 1), blocks.file_sink(SYMBOL_BYTES, str(paths[1])))
        top_block.run()
        yield paths


def receiver(runs: int) -> Timing:
    with recording() as paths:
        samples, reference = (np.fromfile(path, np.complex64) for path in paths)
    sources = repeating_source(samples), repeating_source(reference.reshape(-1, PAPER.subcarriers))
    return _time_receiver(gr.top_block("receiver"), PAPER, *sources, runs)


def transmitter(runs: int) -> Timing:
    top_block = gr.top_block("transmitter")
    block, sink = tdd_ofdm_transmitter(PAPER), blocks.null_sink(gr.sizeof_gr_complex)
    top_block.connect(block, sink)
    top_block.connect((block, 1), blocks.null_sink(SYMBOL_BYTES))
    return time_stream(top_block, sink, PAPER.samples, runs)


def loopback(runs: int) -> Timing:
    top_block = gr.top_block("loopback")
    sender, channel = add_link(top_block, NARROW)
    return _time_receiver(top_block, NARROW, channel, (sender, 1), runs)
