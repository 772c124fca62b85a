# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures detection methods, ours and yours, by Monte Carlo. It prints tables, and saves them with
CSV and figures. The results depend on the seed alone. Run it again with the same --output to
resume, or to add frames, scenes or methods."""

import argparse
import ast
import shlex
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..detection.settings import RECEIVER
from ..evaluation import curves, plots, suites, tables
from ..evaluation.experiment import USUAL_FRAMES
from ..evaluation.journal import open_journal
from ..evaluation.results import Evaluation
from ..evaluation.running import checked_tasks, failure_lines, journal_path, run_tasks
from ..evaluation.scenes import SCENES, VARIATIONS
from ..figures import FORMATS
from ..files.creation import write_file
from ..optional import require
from ..tracking.settings import SETTINGS as TRACKER
from . import drone_study
from .detection_options import add_settings, given_settings
from .parallel_options import add_parallel_options
from .report import note, stdout_for_results

_SETTINGS = [s for s in RECEIVER if s.name != "method" and s.file != "write"]
_FIGURES = ("paper", "scenes", "signals", "roc", "sweep")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what is measured").add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help="the same as --scenes")
    add(
        "--scenes",
        nargs="+",
        default=[],
        metavar="NAME",
        help="scenarios, recordings or exports with their truth, "
        f"suites (default: {' '.join(suites.SUITES)}) or scenes ({', '.join(SCENES)}); "
        f"a scene may be followed by any of +{', +'.join(VARIATIONS)}",
    )
    add(
        "--methods",
        nargs="+",
        metavar="METHOD",
        help=f"module:function, or any of {', '.join(suites.METHODS)} "
        "(default: all of these; for some suites, joint)",
    )
    add(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=A,B,...",
        help="a setting, a scenario's key such as snr_db or channel.phase_noise_hz, or a keyword "
        "of your function; give it again for a grid",
    )
    add("--track", action="store_true", help="follow the targets, and score the tracks too")
    add(
        "--frames",
        type=int,
        metavar="N",
        help="frames a scene; a suite gives some scenes more or fewer "
        f"(default: {USUAL_FRAMES}, or all of a scenario or file)",
    )
    add("--seed", type=int, default=0, metavar="N", help="of all that is random (default: 0)")
    drone_study.add_study_options(parser)
    add = parser.add_argument_group("output").add_argument
    add(
        "--output",
        type=Path,
        default=Path("evaluation"),
        metavar="DIR",
        help="where the journal, tables and figures go (default: %(default)s)",
    )
    add("--figures", nargs="+", choices=FORMATS, default=["png"], help="(default: png)")
    add_parallel_options(parser, default_workers=None)
    add_settings(parser, "detection, in place of each scene's own", _SETTINGS)
    add_settings(parser, "tracking (each implies --track)", TRACKER)


def run(args: argparse.Namespace) -> int:
    scenes = [*args.scenarios, *args.scenes] or list(suites.SUITES)
    settings = given_settings([*_SETTINGS, *TRACKER], args)
    if drone_study.NAME in scenes:
        if len(scenes) > 1 or any((settings, args.methods, args.sweep, args.track, args.frames)):
            raise ValueError(f"{drone_study.NAME} runs alone, with the study's own settings")
        return drone_study.run(args)
    if any(getattr(args, name) is not None for name in drone_study.OPTIONS):
        raise ValueError(f"--drops, --sites and --tx-power are for the scene {drone_study.NAME}")
    # Better to hear of a missing package now than after the last frame.
    require("matplotlib")
    with stdout_for_results():
        sweep = _sweep(args.sweep)
        tasks = checked_tasks(
            scenes, args.methods, sweep, settings, args.frames, args.seed, args.track, "--"
        )
        path = _journal_path(args.output)
        with open_journal(path, args.seed) as journal:
            if journal.outcomes:
                print(f"resuming from {path}", file=sys.stderr)
            try:
                result = run_tasks(tasks, journal, args.workers, args.scheduler)
            except KeyboardInterrupt:
                print("interrupted; the same command resumes", file=sys.stderr)
                raise
        print(_save(result, shlex.join(_command(args, scenes)), args))
    print(f"tables, CSV and plots are in {args.output}", file=sys.stderr)
    for line in failure_lines(result.failures):
        note(line)
    return 1 if result.failures else 0


def _sweep(options: list[str]) -> dict[str, list[Any]]:
    sweep = {}
    for option in options:
        key, _, values = (part.strip() for part in option.partition("="))
        if not (key and values) or key in sweep:
            raise ValueError(f"--sweep must be KEY=A,B,... with each key once, got {option!r}")
        # A pattern of ones and zeros is no number.
        value = str.strip if key.endswith("tdd") else _value
        sweep[key] = [value(text) for text in values.split(",")]
    return sweep


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError):
        return {"true": True, "false": False}.get(text.strip(), text.strip())


def _save(result: Evaluation, command: str, args: argparse.Namespace) -> str:
    failures = "".join(f"    {line}\n" for line in failure_lines(result.failures))
    report = f"```sh\n{command}\n```\n\n{tables.markdown(result.by_label())}"
    report += f"\n### Failures\n\n{failures}" * bool(failures)
    write_file(args.output / "results.md", report.encode(), overwrite=True)
    tables.write_csv(args.output / "results.csv", result.rows(), args.seed)
    for name, plot in zip(_FIGURES, _plots(result), strict=True):
        for suffix in FORMATS:
            path = args.output / f"{name}.{suffix}"
            # A figure that is not drawn anew would show an earlier run.
            if not (suffix in args.figures and plot(path)):
                path.unlink(missing_ok=True)
    return report


def _plots(result: Evaluation) -> Iterator[Callable[[Path], object]]:
    """Each returns something false if it has nothing to show."""
    results = result.by_label()
    for plot in (plots.plot_paper, plots.plot_scenes, plots.plot_signals):
        yield partial(plot, results=results)
    yield lambda path: 0 < len(results) <= curves.MOST_PANELS and result.plot_roc(path)
    yield lambda path: results and set(result.swept()) - {"pfa"} and result.plot(path)


def _command(args: argparse.Namespace, scenes: list[str]) -> list[str]:
    """The command line that gives the same results anywhere."""
    words = ["gr_isac", "evaluate"]
    words += ["--scenes", *scenes] if scenes != list(suites.SUITES) else []
    words += ["--methods", *args.methods] if args.methods else []
    words += [word for option in args.sweep for word in ("--sweep", option)]
    for setting in (*_SETTINGS, *TRACKER):
        value = getattr(args, setting.name)
        if isinstance(value, bool):
            words.append(setting.options[not value])
        elif value is not None:
            text = (
                f"{value.__module__}:{getattr(value, '__name__', '')}" if callable(value) else value
            )
            words.append(f"{setting.options[0]}={text}")
    frames = args.frames or (USUAL_FRAMES if all(map(suites.is_known, scenes)) else None)
    words += ["--track"] * args.track + (["--frames", str(frames)] if frames else [])
    return [*words, "--seed", str(args.seed)]


def _journal_path(directory: Path) -> Path:
    """Only a directory that holds a journal is known to hold our own results to replace."""
    path = journal_path(directory)
    figures = (f"{name}.{suffix}" for name in _FIGURES for suffix in FORMATS)
    for name in ("results.md", "results.csv", *figures):
        if (directory / name).exists() and not path.exists():
            raise ValueError(f"{directory / name} would be overwritten; choose another --output")
    return path
