# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures speed and memory, first of a radio's whole path on the street and then of its parts,
and prints Markdown tables. Run it on an idle machine; it takes about two minutes."""

import argparse
import sys

from ..benchmark import report
from .report import note

_PARTS = {
    "path": report.whole_path,
    "integration": report.integration,
    "detector": report.detector,
    "street": report.bodies,
    "signals": report.signals,
    "stages": report.blocks,
    "real-time": report.real_time,
    "scaling": report.scaling,
    "antennas": report.antennas,
    "cell": report.cells,
    "fusion": report.fusion,
    "soak": report.soak,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only", nargs="+", choices=_PARTS, metavar="PART", help=f"of {', '.join(_PARTS)}"
    )
    parser.add_argument(
        "--frames",
        type=int,
        default=100,
        metavar="N",
        help="frames to time; slow methods get fewer (default: %(default)s)",
    )
    parser.add_argument(
        "--soak-frames",
        type=int,
        default=1000,
        metavar="N",
        help="frames to watch the path's memory for (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    for option, frames in (("--frames", args.frames), ("--soak-frames", args.soak_frames)):
        if not 2 <= frames <= 1_000_000:
            raise ValueError(f"{option} must be from 2 to 1000000, got {frames}")
    print(report.machine(), flush=True)
    goals = []
    for name in dict.fromkeys(args.only or _PARTS):
        if sys.stderr.isatty():
            note(f"measuring {name}...")
        for result in _PARTS[name](args.soak_frames if name == "soak" else args.frames):
            if isinstance(result, report.Goal):
                goals.append(result)
            else:
                print(f"\n{result}", flush=True)
    if goals:
        print(f"\n{report.goal_table(goals)}")
    return 0
