# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that read files have in common."""

import argparse
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import Any

from ..files.export_writer import ExportWriter
from ..grid import Grid
from ..offline.parts import FrameResult, Job, detect_in_parts
from ..sources import Frames
from .detection_options import tracker_from
from .export import beside, export_from
from .file_names import protect_inputs as protect_inputs
from .micro_doppler import micro_doppler_from
from .playing import play
from .report import Report


def is_split(args: argparse.Namespace) -> bool:
    return args.workers != 1 or args.scheduler is not None


def report_frames(
    job: Job,
    settings: Mapping[str, Any],
    grid: Grid,
    name: str,
    frames: Frames,
    args: argparse.Namespace,
) -> None:
    """Runs `job` over the file `name`, where `args` says. Only an export reads `frames`."""
    results = run_job(job, settings, grid, len(frames), args)
    if export := export_from(args, frames.grid, settings, frames.tracking, frames.has_places):
        results = beside(results, frames, export)
    report_results(results, grid, name, len(frames), frames.notes, args, export, frames.tracking)


def run_job(
    job: Job, settings: Mapping[str, Any], grid: Grid, frames: int, args: argparse.Namespace
) -> Generator[FrameResult, None, None]:
    if is_split(args):
        yield from detect_in_parts(job, settings, frames, grid, args.workers, args.scheduler)
    else:
        yield from job(settings, range(frames))


def report_results(
    frame_results: Generator[FrameResult, None, None],
    grid: Grid,
    name: str,
    frames: int,
    notes: Iterable[str],
    args: argparse.Namespace,
    export: ExportWriter | None = None,
    tracking: Mapping[str, Any] | None = None,
) -> None:
    if is_split(args) and args.micro_doppler is not None:
        raise ValueError("--micro-doppler needs one pass, without --workers or --scheduler")
    tracker, spectra = tracker_from(args, grid, tracking), micro_doppler_from(args, grid)
    with (
        Report(args, grid, tracker, spectra, frames, notes, export) as report,
        closing(frame_results),
    ):
        play(frame_results, report, grid, args)
    report.conclude(name)
