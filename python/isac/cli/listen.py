# SPDX-License-Identifier: GPL-3.0-or-later
"""Sense with the broadcast and reference signals of an LTE or NR cell, from a recording or from a
radio that only receives. Ranges and speeds are bistatic, and count from the direct path."""

import argparse
import contextlib
import itertools
import signal
import threading
from collections.abc import Iterator
from typing import Any

from ..cells import sensing
from ..cells.listener import CellFrame, Listener, Lock
from ..cells.settings import CELL, DETECTION
from ..detection.map_message import map_message
from ..files.calibration import read_calibration
from ..gui.application import application
from ..gui.steps import Step, show_steps
from .antenna_options import add_calibration_options
from .cell_options import Source, add_source_options, open_source
from .detection_options import add_settings, given_settings, tracker_from
from .export import export_from
from .micro_doppler import micro_doppler_from
from .output import add_output_options, check_outputs, settings_over
from .presence import presence_from
from .report import Report, note, stdout_for_results

_MOST_LOSSES_TOLD = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_options(parser)
    add_settings(parser, "the cell", CELL)
    parser.add_argument("--frames", type=int, default=0, metavar="N", help="stop after so many")
    add_calibration_options(parser)
    add_settings(parser, "detection", DETECTION)
    add_output_options(parser, flowgraph=False)
    parser.add_argument("--gui", action="store_true", help="show the radar display")


def run(args: argparse.Namespace) -> int:
    if args.frames < 0:
        raise ValueError(f"--frames must not be negative, got {args.frames}")
    check_outputs(args)
    if args.gui:
        application()
    with contextlib.ExitStack() as cleanup:
        # The radio's driver logs to stdout as it opens.
        cleanup.enter_context(stdout_for_results())
        source = open_source(args, cleanup)
        teller = _Teller(is_live=args.file is None)
        given = given_settings(CELL, args)
        ear = Listener(source.rate_hz, source.carrier_hz, args.antennas, teller.tell, **given)
        frames = _frames(ear, source)
        if (first := next(filter(None, frames), None)) is None or ear.lock is None:
            raise ValueError(_why_no_frame(ear, source, teller))
        _sense(ear.lock, itertools.chain([first], frames), teller, args).conclude(source.name)
    if ear.losses > _MOST_LOSSES_TOLD:
        note(f"the cell was lost {ear.losses} times; if the radio overflowed, lower --rate")
    return 0


class _Teller:
    """A file's failure is told once, at its end. A radio's user is waiting."""

    def __init__(self, is_live: bool) -> None:
        self._is_live, self._losses = is_live, 0
        self.why_none = self.latest = ""

    def tell(self, state: str, text: str) -> None:
        self._losses += state == "lost"
        self.latest = text
        if state == "searching":
            if self._is_live and not self.why_none:
                note(f"{text}; still searching")
            self.why_none = self.why_none or text
        elif 0 < self._losses <= _MOST_LOSSES_TOLD:
            note(text)


def _frames(ear: Listener, source: Source) -> Iterator[CellFrame | None]:
    """With None after each piece of samples, so that a run can end while the cell is lost."""
    for piece in source.stream:
        if isinstance(piece, int):
            ear.skip(piece)
        else:
            yield from ear.feed(piece)
        yield None
    yield from ear.finish()


def _why_no_frame(ear: Listener, source: Source, teller: _Teller) -> str:
    if ear.lock is None:
        return teller.why_none or f"{source.name} holds no samples"
    return (
        f"{source.name} does not hold {ear.lock.cell.name} for half of a frame of "
        f"{ear.lock.grids[0].duration_s:g} s; record for longer, or lower --frame-time"
    )


def _sense(
    lock: Lock, frames: Iterator[CellFrame | None], teller: _Teller, args: argparse.Namespace
) -> Report:
    grid, abilities = lock.grids[0], sensing.abilities(lock)
    phases_deg = read_calibration(args.calibration, grid) if args.calibration else []
    is_ideal = args.file is None and args.args is None
    settings = settings_over({"synchronised": False, "calibrated": is_ideal}, args)
    detectors = sensing.Sensing(lock, settings, phases_deg)
    presence = presence_from(args, grid, settings)
    tracker, spectra = tracker_from(args, grid), micro_doppler_from(args, grid)
    export = export_from(args, grid, detectors.settings)
    notes = [f"following {lock.cell.describe()}", abilities]

    def report_on(frame: CellFrame) -> Step:
        try:
            found = detectors.detect(frame, args.gui or spectra is not None)
        except ValueError as error:
            report.skip(f"frame {frame.number} is skipped: {error}")
            return {}
        detections: dict[str, Any] = found.to_dict(frame.number, frame.time_s)
        first = detectors.of_port(0, frame)
        if presence:
            detections["presence"] = presence.update(first.csi, first.time_s, first.weights)
        if export:
            export.add_frame(first)
        step: Step = {"detections": report.add(detections, found.maps)}
        if found.maps:
            step["map"] = map_message(found.maps, frame.number, frame.time_s)
        return step

    def steps() -> Iterator[Step]:
        for frame in frames:
            status = {"status": {"text": f"{teller.latest}; {abilities}"}}
            yield (report_on(frame) if frame else {}) | status
            if 0 < args.frames <= report.frames or is_stopped.is_set():
                return

    report = Report(args, grid, tracker, spectra, args.frames or None, notes, export)
    with report, _stopping(is_live=args.file is None) as is_stopped:
        if args.gui:
            doppler = {"doppler_track": args.doppler_track, "doppler_span_m": args.doppler_span}
            show_steps(steps(), grid, **doppler, doppler_window_s=args.doppler_window)
        else:
            for _ in steps():
                pass
    return report


@contextlib.contextmanager
def _stopping(is_live: bool) -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM are the normal end of a live run."""
    is_stopped = threading.Event()

    def stop(number: int, _frame: object) -> None:
        is_stopped.set()
        signal.signal(number, signal.SIG_DFL)

    with contextlib.ExitStack() as handlers:
        if is_live and threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handlers.callback(signal.signal, number, signal.signal(number, stop))
        yield is_stopped
