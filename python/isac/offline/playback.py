# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams the frames of a recording, ours or another's, into a flowgraph."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import isac_python as native
from ..composite import Composite
from ..detection import radar_receiver
from ..files.recording import Stamp
from ..files.recording_reader import Recording
from ..frames.ports import antennas_and_reference
from ..messages import MessageBlock, to_pmt
from ..truth import PORT, Body, with_truth
from .captures import Tuning
from .parts import FrameResult


@dataclass(frozen=True)
class Calibrated:
    """An uncalibrated signal whose antennas are turned by `phases_deg`."""

    signal: Recording | Tuning
    phases_deg: Sequence[float]

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks before there is a signal.
        return getattr(vars(self).get("signal"), name)

    def stamp(self, index: int) -> Stamp:
        stamp = self.signal.stamp(index)
        turns = np.exp(1j * np.radians(self.phases_deg))[:, None]
        before = np.ones(self.frame.subcarriers) if stamp.correction is None else stamp.correction
        return replace(stamp, correction=(turns * before).astype(np.complex64), uncalibrated=False)


Signal = Recording | Tuning | Calibrated

_NO_CORRECTION = np.empty(0, np.complex64)
_LONGEST_PAUSE_S = 1.0


class Playback(Composite):
    """Each antenna's samples, then the reference. A file that fails ends it and joins `errors`.

    Message output `truth` has what the recording knows of it.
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
        super().__init__(name, gr.io_signature(0, 0, 0), antennas_and_reference(frame))
        indices = range(signal.frames) if part is None else part
        errors: list[Exception] = []
        self.errors = errors

        def feed(port: int) -> Callable[[], Any]:
            symbols = port == frame.antennas
            schedule = _schedule(signal, indices, repeat)
            schedule = _paced(schedule) if real_time and not symbols else schedule

            def next_frame(_keep: object = keep) -> Any:
                try:
                    for index, stamp in schedule:
                        if symbols:
                            return (
                                stamp.frame,
                                stamp.time_s,
                                _NO_CORRECTION,
                                False,
                                signal.reference(index),
                            )
                        correction = (
                            _NO_CORRECTION if stamp.correction is None else stamp.correction[port]
                        )
                        samples = signal.samples(index, port)
                        if port == 0 and (known := _truth(signal, index)) is not None:
                            told = {"frame": stamp.frame, "time_s": stamp.time_s}
                            truth_port.publish(to_pmt(told | {"targets": known}))
                        return stamp.frame, stamp.time_s, correction, stamp.uncalibrated, samples
                except (OSError, ValueError, MemoryError) as error:
                    errors.append(error)
                    if on_error:
                        on_error(error)
                return None

            return next_frame

        # A block for each, since the scheduler gives all outputs of one the same number of items.
        for port in range(frame.antennas + 1):
            source = native.frame_source(name, frame, port == frame.antennas, feed(port))
            self._add_parts(source)
            self.connect(source, (self, port))
            if port == 0:
                source.message_port_register_out(pmt.intern(PORT))
                truth_port = native.paced_port(source, PORT)
                native.expose_message_output(self.to_basic_block(), source, PORT)


def _truth(signal: Signal, index: int) -> list[Body] | None:
    known: Mapping[int, list[Body]] = getattr(signal, "truth", {})
    return known.get(index)


def _schedule(signal: Signal, part: range, repeat: bool) -> Iterator[tuple[int, Stamp]]:
    """When repeating, frame numbers and times go on rising."""
    first, last = signal.stamp(0), signal.stamp(signal.frames - 1)
    lap_frames = abs(last.frame - first.frame) + 1
    lap_s = abs(last.time_s - first.time_s) + signal.frame.duration_s
    for lap in itertools.count() if repeat else [0]:
        for index in part:
            stamp = signal.stamp(index)
            number = (stamp.frame + lap * lap_frames) % 2**64
            yield index, replace(stamp, frame=number, time_s=stamp.time_s + lap * lap_s)


def _paced(schedule: Iterable[tuple[int, Stamp]]) -> Iterator[tuple[int, Stamp]]:
    due_s, last_s = time.monotonic(), None
    for index, stamp in schedule:
        if last_s is not None and stamp.time_s > last_s:
            due_s = max(due_s + min(stamp.time_s - last_s, _LONGEST_PAUSE_S), time.monotonic())
            time.sleep(max(0.0, due_s - time.monotonic()))
        last_s = stamp.time_s
        yield index, stamp


def detect_signal(
    signal: Signal, settings: Mapping[str, Any], part: range
) -> Iterator[FrameResult]:
    """A `parts.Job`: runs a flowgraph of its own over some of the frames."""
    top_block = gr.top_block()
    playback, receiver = Playback(signal, part), radar_receiver(signal.frame, **settings)
    found: list[dict[str, Any]] = []
    collector = MessageBlock("collector")
    collector.add_input("detections", found.append)
    for port in range(signal.frame.antennas + 1):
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
            yield with_truth(found.pop(), _truth(signal, index))
        else:
            # The receiver has logged why, but on a cluster the user does not see that.
            yield f"frame {stamp.frame} has no result"
