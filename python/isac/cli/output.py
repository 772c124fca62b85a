# SPDX-License-Identifier: GPL-3.0-or-later
"""The output options, and the receiving half of every command that runs a flowgraph."""

import argparse
import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from .. import isac_python as native
from ..csi_frame import CsiFrame
from ..detection import radar_receiver
from ..detection.settings import laid_over
from ..files.creation import check_writable
from ..files.log import check_log_path
from ..files.recording import RecordingPaths
from ..files.recording_writer import RecordingWriter
from ..frames import Frame
from ..gui.application import application, run_with_display
from ..messages import MessageBlock
from ..offline.blocks import Recorder
from ..sources.tap import CsiTap, Feed, detector_settings
from ..truth import PORT, TruthKeeper
from .antenna_options import check_calibration_options, wants_reflector
from .detection_options import (
    add_tracker_options,
    detection_settings,
    tracker_from,
    tracker_settings,
)
from .export import add_export_options, check_export, export_from
from .file_names import check_file_names
from .micro_doppler import add_micro_doppler_options, check_micro_doppler, micro_doppler_from
from .presence import PresenceBeside, add_presence_options, check_presence, presence_from
from .report import Report, replacing

Port = tuple[Any, Any]

_POLL_S = 0.05
_BLOCKED_S = 3.0


@dataclass(frozen=True)
class Outcome:
    frames: int
    interrupted: bool


def add_output_options(parser: argparse.ArgumentParser, flowgraph: bool = True) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object a frame")
    group.add_argument("--track", action="store_true", help="follow targets from frame to frame")
    group.add_argument("--log", metavar="FILE", help="also write them to a .jsonl or .csv file")
    if flowgraph:
        group.add_argument("--record", metavar="NAME", help="save a SigMF recording for replay")
        group.add_argument("--gui", action="store_true", help="show the radar display")
    add_export_options(group)
    group.add_argument("--overwrite", action="store_true", help="replace output files that exist")
    add_tracker_options(parser)
    add_micro_doppler_options(parser)
    add_presence_options(parser)


def check_outputs(args: argparse.Namespace) -> None:
    """Refuses an output file that is in the way, before any work is done."""
    check_file_names(args)
    if args.log is not None:
        check_log_path(args.log, args.overwrite)
    if getattr(args, "record", None) is not None:
        check_writable(RecordingPaths.of(args.record).all(), args.overwrite)
    check_export(args)
    check_micro_doppler(args)
    check_presence(args)
    check_calibration_options(args)


def settings_over(defaults: Mapping[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """The user's detection options, and those of `defaults` that still make sense with them."""
    settings = laid_over(defaults, detection_settings(args))
    return settings | ({"calibrated": False} if wants_reflector(args) else {})


def run_receiver(
    top_block: Any,
    frame: Frame,
    source: Any,
    reference: Port,
    args: argparse.Namespace,
    *,
    settings: Mapping[str, Any] | None = None,
    tracking: Mapping[str, Any] | None = None,
    ports: Mapping[str, Port] | None = None,
    total: int | None = None,
    description: str = "",
    notes: Iterable[str] = (),
    source_errors: Sequence[Exception] = (),
) -> Outcome:
    """Adds the receiver and the outputs that `args` asks for, and runs the flowgraph.

    The first outputs of `source` are the antennas' samples.
    The user's detection options are laid over `settings`, and the tracker's over `tracking`.
    `ports` are further message outputs: `truth` for all outputs, and `status` for the display.
    `total` is the number of frames to expect, for a progress bar.
    The run ends with the flowgraph, at Ctrl-C, when an output fails, or when
    `source_errors` gets an entry.
    `description` goes into a recording, and `notes` go to stderr with the first frame.
    """
    check_outputs(args)
    if args.gui:
        application()
    settings = settings_over(settings or {}, args)
    receiver = radar_receiver(frame, **settings)
    tracker = tracker_from(args, frame.grid, tracking)
    detector = presence_from(args, frame.grid, settings)
    presence = PresenceBeside(frame, detector) if detector else None
    with contextlib.ExitStack() as stack:
        sinks = [receiver, presence.sink] if presence else [receiver]
        recorder, labelled = None, []
        if args.record is not None:
            site = tracker_settings(args, tracking)
            writer = RecordingWriter(
                args.record, frame, settings, description, args.overwrite, site
            )
            stack.enter_context(replacing(writer))
            recorder = Recorder(frame, writer)
            sinks.append(recorder)
            labelled.append(recorder)
        export = export_from(args, frame.grid, detector_settings(frame, settings), tracking)
        export_errors: list[Exception] = []
        if export:
            sinks.append(CsiTap(frame, settings, _noting(export.add_frame, export_errors)))
            labelled.append(sinks[-1])
        for sink in sinks:
            Feed(source, reference).connect(top_block, sink, frame.antennas)
        spectra = micro_doppler_from(args, frame.grid)
        report = stack.enter_context(
            Report(args, frame.grid, tracker, spectra, total, notes, export)
        )
        reporter = _Reporter(report, presence)
        top_block.msg_connect((receiver, "detections"), (reporter, "detections"))
        if truth := (ports or {}).get(PORT):
            for block in (reporter.truth, *labelled):
                top_block.msg_connect(truth, (block, PORT))
        if spectra:
            # Through one queue, each map comes just before its detections.
            top_block.msg_connect((receiver, "map"), (reporter, "detections"))
            native.paced_port.mark_needing_all(reporter.to_basic_block())

        def failure() -> Exception | None:
            errors = (
                reporter.error,
                recorder.error if recorder else None,
                *export_errors,
                *source_errors,
            )
            return next(filter(None, errors), None)

        with _naming_size(frame), stopping(top_block, failure, reporter.is_blocked) as interrupted:
            if args.gui:
                shown = {"detections": (reporter, "detections"), "map": (receiver, "map")}
                run_with_display(
                    top_block,
                    frame,
                    shown | dict(ports or {}),
                    doppler_track=args.doppler_track,
                    doppler_span_m=args.doppler_span,
                    doppler_window_s=args.doppler_window,
                )
            else:
                top_block.start()
                top_block.wait()
        if error := failure():
            raise error
    report.conclude()
    return Outcome(report.frames, interrupted.is_set())


def _noting(
    write: Callable[[CsiFrame], None], errors: list[Exception]
) -> Callable[[CsiFrame], None]:
    def guarded(frame: CsiFrame) -> None:
        try:
            write(frame)
        except (OSError, MemoryError) as error:
            errors.append(error)

    return guarded


@contextlib.contextmanager
def _naming_size(frame: Frame) -> Iterator[None]:
    """Each block has checked its own needs, but their buffers are made together, at the start."""
    try:
        yield
    except MemoryError:
        frame_gb = 8e-9 * frame.antennas * frame.samples
        raise ValueError(
            f"memory ran out: a frame's samples take {frame_gb:.2g} GB, and the flowgraph needs "
            "room for up to ten frames; make the frame smaller"
        ) from None


class _Reporter(MessageBlock):
    def __init__(self, report: Report, presence: PresenceBeside | None) -> None:
        super().__init__("report")
        self.add_input("detections", self._take)
        self.add_output("detections")
        self.error: Exception | None = None
        self.truth = TruthKeeper()
        self._report, self._presence = report, presence
        self._maps: dict[str, Any] | None = None
        self._writing_since_s: float | None = None

    def is_blocked(self) -> bool:
        since_s = self._writing_since_s
        return since_s is not None and time.monotonic() - since_s > _BLOCKED_S

    def _take(self, detections: dict[str, Any]) -> None:
        if self.error:
            return
        if "profiles" in detections:
            self._maps = detections
            return
        maps, self._maps = self._maps, None
        detections = self.truth.added_to(detections)
        if self._presence:
            detections = self._presence.added_to(detections)
        self._writing_since_s = time.monotonic()
        try:
            detections = self._report.add(detections, maps)
        except (OSError, ValueError) as error:  # A closed pipe or a full disk ends the run.
            self.error = error
            return
        finally:
            self._writing_since_s = None
        self.publish("detections", detections)


@contextlib.contextmanager
def stopping(
    top_block: Any, failure: Callable[[], object], blocked: Callable[[], bool]
) -> Iterator[threading.Event]:
    """Stops the flowgraph in good order after a failure, or at Ctrl-C or SIGTERM."""
    interrupted, over = threading.Event(), threading.Event()
    log_level = gr.logging().default_level()

    def watch() -> None:
        while not over.wait(_POLL_S):
            if interrupted.is_set() or failure():
                # The frame that this cuts short is not worth a warning.
                gr.logging().set_default_level(gr.log_levels.err)
                top_block.stop()
            if interrupted.is_set() and blocked():
                # Nothing wakes a thread that writes to a full pipe. The files are complete.
                os._exit(130)

    def interrupt(number: int, _frame: object) -> None:
        interrupted.set()
        # Should stopping hang, the same signal again ends the process.
        signal.signal(number, signal.SIG_DFL)

    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    handlers = {number: signal.signal(number, interrupt) for number in numbers}
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield interrupted
    finally:
        over.set()
        watcher.join()
        gr.logging().set_default_level(log_level)
        for number, handler in handlers.items():
            signal.signal(number, handler)
