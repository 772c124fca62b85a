# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's results on their way to the report, and with --gui to the display."""

import argparse
from collections.abc import Iterable, Iterator

from ..detection.map_message import map_message
from ..grid import Grid
from ..gui.steps import Step, show_steps
from ..offline.pacing import Pace
from ..offline.parts import FrameResult
from .report import Report


def wants_maps(args: argparse.Namespace) -> bool:
    return args.gui or args.micro_doppler is not None


def play(
    results: Iterable[FrameResult], report: Report, grid: Grid, args: argparse.Namespace
) -> None:
    if not args.gui:
        for _ in _steps(results, report, None):
            pass
        return
    show_steps(
        _steps(results, report, Pace(grid)),
        grid,
        doppler_track=args.doppler_track,
        doppler_span_m=args.doppler_span,
        doppler_window_s=args.doppler_window,
    )


def _steps(results: Iterable[FrameResult], report: Report, pace: Pace | None) -> Iterator[Step]:
    for result in results:
        if isinstance(result, str):
            report.skip(result)
            yield {}
            continue
        for _ in pace.waits(result["time_s"]) if pace else ():
            yield {}
        maps = result.pop("maps", None)
        step: Step = {"detections": report.add(result, maps)}
        yield step | {"map": map_message(maps, result["frame"], result["time_s"])} if maps else step
