# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that read files have in common."""

import argparse
import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ..files.parts import Job, detect_in_parts
from ..files.recording import RecordingPaths
from ..grid import Grid
from .report import Report


def is_split(args: argparse.Namespace) -> bool:
    return args.workers != 1 or args.scheduler is not None


def protect_inputs(args: argparse.Namespace, inputs: Iterable[Path]) -> None:
    """Not even --overwrite replaces what is being read."""
    outputs = [Path(args.log)] if args.log else []
    if getattr(args, "record", None):
        outputs += RecordingPaths.of(args.record).all()
    for source in inputs:
        for output in outputs:
            if output.exists() and source.exists() and os.path.samefile(source, output):
                raise ValueError(f"{output} is an input, so it cannot be written; use another name")


def report_frames(
    job: Job,
    settings: Mapping[str, Any],
    grid: Grid,
    name: str,
    frames: int,
    notes: Iterable[str],
    args: argparse.Namespace,
) -> None:
    """Runs `job` over the frames of the file `name`, where `args` says."""
    if is_split(args):
        elements = grid.symbols * grid.subcarriers
        findings = detect_in_parts(job, settings, frames, elements, args.workers, args.scheduler)
    else:
        findings = (finding for finding in job(settings, range(frames)))
    with Report(args, grid, frames, notes) as report, closing(findings):
        for finding in findings:
            if isinstance(finding, str):
                report.skip(finding)
            else:
                report.add(finding)
    report.conclude(name)
