# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the detection methods by Monte Carlo, prints tables, and saves them with CSV and plots.
The results depend on the seed alone. Run it again with the same --output to resume, or to add
frames, scenes or methods."""

import argparse
import sys
from pathlib import Path

from ..evaluation import plots, suites, tables
from ..evaluation.campaign import run_campaign
from ..evaluation.journal import open_journal
from ..evaluation.scenes import SCENES, VARIATIONS
from ..files.creation import write_file
from ..optional import require
from .parallel_options import add_parallel_options

_MAX_FRAMES = 1_000_000
_PLOTS = {
    "paper.png": plots.plot_paper,
    "scenes.png": plots.plot_scenes,
    "signals.png": plots.plot_signals,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what is measured")
    group.add_argument(
        "--scenes",
        nargs="+",
        default=list(suites.SUITES),
        metavar="NAME",
        help=f"suites (default: {' '.join(suites.SUITES)}) or scenes ({', '.join(SCENES)}); "
        f"a scene may be followed by any of +{', +'.join(VARIATIONS)}",
    )
    group.add_argument(
        "--methods",
        nargs="+",
        choices=suites.METHODS,
        metavar="METHOD",
        help=f"any of {', '.join(suites.METHODS)} (default: all; for some suites, joint)",
    )
    group.add_argument(
        "--frames",
        type=int,
        default=200,
        metavar="N",
        help="frames a scene; a suite gives some scenes more or fewer (default: %(default)s)",
    )
    group.add_argument(
        "--seed", type=int, default=0, metavar="N", help="of all that is random (default: 0)"
    )
    parser.add_argument_group("output").add_argument(
        "--output",
        type=Path,
        default=Path("evaluation"),
        metavar="DIR",
        help="where the journal, tables and plots go (default: %(default)s)",
    )
    add_parallel_options(parser, default_workers=None)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.frames <= _MAX_FRAMES:
        raise ValueError(f"--frames must be from 1 to {_MAX_FRAMES}, got {args.frames}")
    if args.seed < 0:
        raise ValueError(f"--seed must not be negative, got {args.seed}")
    jobs = suites.plan(args.scenes, args.methods, args.frames)
    # Better to hear of a missing package now than after the last frame.
    require("matplotlib")
    require("tqdm")
    path = _journal_path(args.output)
    with open_journal(path, args.seed) as journal:
        if journal.scores:
            print(f"resuming from {path}", file=sys.stderr)
        try:
            results = run_campaign(jobs, journal, args.workers, args.scheduler)
        except KeyboardInterrupt:
            print("interrupted; the same command resumes", file=sys.stderr)
            raise
    report = f"```sh\n{_command(args)}\n```\n\n{tables.markdown(results)}"
    write_file(args.output / "results.md", report.encode(), overwrite=True)
    tables.write_csv(args.output / "results.csv", results, args.seed)
    for name, plot in _PLOTS.items():
        if not plot(args.output / name, results):
            (args.output / name).unlink(missing_ok=True)
    print(report)
    print(f"tables, CSV and plots are in {args.output}", file=sys.stderr)
    return 0


def _command(args: argparse.Namespace) -> str:
    """The command line that gives the same results anywhere."""
    words = ["gr_isac evaluate"]
    if args.scenes != list(suites.SUITES):
        words += ["--scenes", *args.scenes]
    if args.methods:
        words += ["--methods", *args.methods]
    return " ".join([*words, f"--frames {args.frames} --seed {args.seed}"])


def _journal_path(directory: Path) -> Path:
    """Only a directory that holds a journal is known to hold our own results to replace."""
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"--output must be a directory, got the file {directory}")
    directory.mkdir(parents=True, exist_ok=True)
    path = directory / "journal.jsonl"
    for name in ("results.md", "results.csv", *_PLOTS):
        if (directory / name).exists() and not path.exists():
            raise ValueError(f"{directory / name} would be overwritten; choose another --output")
    return path
