# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that say where divisible work runs."""

import argparse


def add_parallel_options(parser: argparse.ArgumentParser, default_workers: int | None) -> None:
    """Adds --workers and --scheduler; None, and 0 on the command line, mean one worker a core."""
    group = parser.add_argument_group("where the work runs").add_mutually_exclusive_group()
    group.add_argument(
        "--workers",
        type=_worker_count,
        default=default_workers,
        metavar="N",
        help=f"local processes, 0 for one a core (default: {default_workers or 0})",
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786"
    )


def _worker_count(text: str) -> int | None:
    if not text.isdecimal() or int(text) > 1024:
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 to 1024, got {text!r}")
    return int(text) or None
