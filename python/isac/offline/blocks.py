# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that record, replay and log."""

import contextlib
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import isac_python as native
from ..composite import Composite
from ..files.creation import PathName
from ..files.log import Log
from ..files.recording import Complex, Stamp
from ..files.recording_reader import frame_differences, open_recording, stored_frame
from ..files.recording_writer import RecordingWriter
from ..files.sample_files import open_samples
from ..frames import Frame
from ..frames.blocks import making
from ..frames.ports import antennas_and_reference
from ..messages import MessageBlock
from ..truth import take_truth
from .captures import one_tuning, open_tunings
from .playback import Playback, Signal


class Recorder(Composite):
    """Feeds `writer`. With `replace`, an old recording gives way to the first frame."""

    def __init__(self, frame: Frame, writer: RecordingWriter, replace: bool = False) -> None:
        name = "recording_sink"
        super().__init__(name, antennas_and_reference(frame), gr.io_signature(0, 0, 0))
        errors: list[OSError] = []
        self._errors, self._writer = errors, writer
        truth = take_truth(self)

        # It must not refer to `self`: a cycle through compiled code is never collected.
        def write(tags: tuple[Any, ...], samples: Complex, symbols: Complex) -> None:
            if errors:
                return
            try:
                writer.write(_stamp(frame, *tags), samples, symbols, truth.of(tags[0]))
                if replace and writer.is_pending:
                    writer.take_name()
            except OSError as error:
                errors.append(OSError(f"the recording ends after {writer.frames} frames: {error}"))
                gr.logger(name).error(str(errors[0]))

        weakref.finalize(write, writer.close)
        sink = native.frame_sink(name, frame, write)
        self._add_parts(sink)
        for port in range(frame.antennas + 1):
            self.connect((self, port), (sink, port))

    @property
    def error(self) -> OSError | None:
        return self._errors[0] if self._errors else None

    def close(self) -> None:
        """Lets go of the files now. They are complete without this."""
        self._writer.close()


class recording_sink(Recorder):
    """Records each antenna's samples, and their reference (the last input), as SigMF.

    What comes to the message input `truth` becomes annotations.
    `settings` are the receiver's keywords, which `gr_isac replay` will use. When the disk fails,
    the recording ends with its last whole frame, `error` says why, and the flowgraph runs on.
    """

    def __init__(
        self,
        frame: Frame,
        path: PathName = "recording",
        *,
        settings: Mapping[str, Any] | None = None,
        description: str = "",
        overwrite: bool = False,
    ) -> None:
        with making("recording_sink", frame):
            writer = RecordingWriter(path, frame, settings, description, overwrite)
        # A flowgraph may have no end at which the recording would be complete.
        super().__init__(frame, writer, replace=True)


class recording_source(Playback):
    """Replays a recording: each antenna's samples, and then the reference.

    With `reference`, the file of the sent samples, `path` may be any tool's recording of a downlink
    like `frame`. `real_time` keeps to the recording's pace.
    """

    def __init__(
        self,
        frame: Frame,
        path: PathName = "recording",
        *,
        reference: PathName | None = None,
        repeat: bool = False,
        real_time: bool = False,
    ) -> None:
        logger = gr.logger("recording_source")
        with making("recording_source", frame), contextlib.ExitStack() as cleanup:
            signal, notes = _open_signal(frame, path, reference, cleanup)
            keep = cleanup.pop_all()
        for note in notes:
            logger.info(note)
        super().__init__(
            signal, None, bool(repeat), bool(real_time), lambda e: logger.error(str(e)), keep
        )


class detection_log(MessageBlock):
    """Writes each `detections` message to a .jsonl or .csv file at once."""

    def __init__(self, path: PathName = "detections.jsonl", *, overwrite: bool = False) -> None:
        try:
            log = Log(path, overwrite)
            log.file.take_name()
        except ValueError as error:
            raise ValueError(f"detection_log: {error}") from None
        super().__init__("detection_log")
        self.add_input("detections", log.write)


def recorded_frame(path: PathName) -> Frame:
    """The frame that a recording was made with."""
    with contextlib.ExitStack() as cleanup:
        frame = stored_frame(open_samples(path, cleanup))
    if frame is None:
        raise ValueError(f"{path} was not recorded by gr-isac, so it describes no frame")
    return frame


def _stamp(
    frame: Frame, number: int, time_s: float, corrections: Sequence[Complex], uncalibrated: bool
) -> Stamp:
    given = [row if row.size == frame.subcarriers else None for row in corrections]
    if all(row is None for row in given):
        return Stamp(number, time_s, None, uncalibrated)
    plain = np.ones(frame.subcarriers, np.complex64)
    rows = np.array([plain if row is None else row for row in given])
    return Stamp(number, time_s, rows, uncalibrated)


def _open_signal(
    frame: Frame, path: PathName, reference: PathName | None, cleanup: contextlib.ExitStack
) -> tuple[Signal, Sequence[str]]:
    file = open_samples(path, cleanup)
    stored = stored_frame(file)
    if stored is not None and not reference:
        if differences := frame_differences(stored, frame):
            raise ValueError(f"{file.name} {differences}; use isac.recorded_frame(path) as frame")
        recording = open_recording(file, frame, cleanup)
        return recording, recording.notes
    if not reference and len(file.channels) != frame.antennas + 1:
        raise ValueError(f"{file.name} holds no reference; give the file of the sent samples too")
    tap = open_samples(reference, cleanup) if reference else file
    for each in (file, tap):
        each.check_rate(frame.sample_rate_hz)
    sent_channel = frame.antennas if tap.data == file.data else None
    sent = tap.channel(sent_channel or 0, "the reference's channel")
    antennas = file.antennas(frame.antennas, sent_channel) if frame.antennas > 1 else [file.samples]
    tunings, notes = open_tunings(antennas, sent, frame, keep_mask=True)
    tuning, left_out = one_tuning(tunings, frame, "a flowgraph")
    return tuning, [*dict.fromkeys(file.notes + tap.notes), *notes, *left_out]
