# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams the frames of a recording, ours or another's, into a flowgraph."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from gnuradio import gr

from .. import isac_python as native
from ..detection import radar_receiver
from ..frames import Frame
from ..messages import MessageBlock
from .foreign import ForeignSignal
from .parts import Finding
from .recording import Complex, Stamp
from .recording_reader import Recording

Signal = Recording | ForeignSignal

_NO_CORRECTION = np.empty(0, np.complex64)
_LONGEST_PAUSE_S = 1.0


def stream_sizes(frame: Frame) -> Any:
    """The signature of a pair of ports: samples, and the reference."""
    return gr.io_signature2(2, 2, gr.sizeof_gr_complex, gr.sizeof_gr_complex * frame.subcarriers)


class Playback(gr.hier_block2):
    """Output 0: samples. Output 1: reference. A file that fails ends it and joins `errors`.

    `keep` is whatever must last as long as the signal is read.
    """

    def __init__(
        self,
        signal: Signal,
        part: range | None = None,
        repeat: bool = False,
        real_time: bool = False,
        on_error: Callable[[Exception], object] | None = None,
        keep: object = None,
    ) -> None:
        name, frame = "recording_source", signal.frame
        super().__init__(name, gr.io_signature(0, 0, 0), stream_sizes(frame))
        indices = range(signal.frames) if part is None else part
        errors: list[Exception] = []
        self.errors = errors

        def feed(read: Callable[[int], Complex], symbols: bool) -> Callable[[], Any]:
            schedule = _schedule(signal, indices, repeat)
            schedule = _paced(schedule) if real_time and not symbols else schedule

            def next_frame(_keep: object = keep) -> Any:
                try:
                    for index, stamp in schedule:
                        plain = symbols or stamp.correction is None
                        correction = _NO_CORRECTION if plain else stamp.correction
                        return stamp.frame, stamp.time_s, correction, read(index)
                except (OSError, ValueError, MemoryError) as error:
                    errors.append(error)
                    if on_error:
                        on_error(error)
                return None

            return next_frame

        # Two blocks, since the scheduler gives all outputs of one the same number of items.
        for port, read in enumerate((signal.samples, signal.reference)):
            source = native.frame_source(name, frame, port == 1, feed(read, port == 1))
            self.connect(source, (self, port))


def _schedule(signal: Signal, part: range, repeat: bool) -> Iterator[tuple[int, Stamp]]:
    """When repeating, frame numbers and times go on rising."""
    first, last = signal.stamp(0), signal.stamp(signal.frames - 1)
    lap_frames = abs(last.frame - first.frame) + 1
    lap_s = abs(last.time_s - first.time_s) + signal.frame.duration_s
    for lap in itertools.count() if repeat else [0]:
        for index in part:
            stamp = signal.stamp(index)
            number = (stamp.frame + lap * lap_frames) % 2**64
            yield index, Stamp(number, stamp.time_s + lap * lap_s, stamp.correction)


def _paced(schedule: Iterable[tuple[int, Stamp]]) -> Iterator[tuple[int, Stamp]]:
    due_s, last_s = time.monotonic(), None
    for index, stamp in schedule:
        if last_s is not None and stamp.time_s > last_s:
            due_s = max(due_s + min(stamp.time_s - last_s, _LONGEST_PAUSE_S), time.monotonic())
            time.sleep(max(0.0, due_s - time.monotonic()))
        last_s = stamp.time_s
        yield index, stamp


def detect_signal(signal: Signal, settings: Mapping[str, Any], part: range) -> Iterator[Finding]:
    """A `parts.Job`: runs a flowgraph of its own over some of the frames."""
    top_block = gr.top_block()
    playback, receiver = Playback(signal, part), radar_receiver(signal.frame, **settings)
    found: list[dict[str, Any]] = []
    collector = MessageBlock("collector")
    collector.add_input("detections", found.append)
    for port in (0, 1):
        top_block.connect((playback, port), (receiver, port))
    top_block.msg_connect(receiver, "detections", collector, "detections")
    try:
        top_block.start()
        top_block.wait()
    finally:
        top_block.stop()
        top_block.wait()
    if playback.errors:
        raise playback.errors[0]
    found.reverse()
    for index in part:
        stamp = signal.stamp(index)
        if found and (found[-1]["frame"], found[-1]["time_s"]) == (stamp.frame, stamp.time_s):
            yield found.pop()
        else:
            # The receiver has logged why, but on a cluster the user does not see that.
            yield f"frame {stamp.frame} has no result"
