# SPDX-License-Identifier: GPL-3.0-or-later
"""The results as Markdown for reading and as CSV for programs."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..files.creation import write_file
from ..files.log import as_cell
from .goals import STATEMENTS, goal, has_signals, paper_points, signal_figures, weigh
from .results import Results
from .scenes import Scene, find_scene, is_scene
from .scoring import ERRORS
from .statistics import Estimate, Tally
from .suites import COMPARED_SIGNALS, METHODS, SUITES, VARIED_BY, VARIED_SCENES

_CSV_VERSION = 1
_HEADINGS = {
    "f1": "F1",
    "misses": "Share of weak targets missed",
    "false alarms": "False alarms over those that Pfa promises",
    "errors": "RMS error over the Cramér-Rao bound: range / velocity",
    "angles": "RMS error in the azimuth's sine over the Cramér-Rao bound",
    "frames": "Share of frames in which every target is found, and no other",
}
_FIGURE_NAMES = {"f1": "F1", "false alarms": "false alarms / Pfa", "errors": "error / bound"}


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]], seed: int) -> None:
    """Later releases may only add columns, at the end."""
    rows = [{"version": _CSV_VERSION, "seed": seed, **row} for row in rows]
    text = io.StringIO(newline="")
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    write_file(path, text.getvalue().encode(), overwrite=True)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return as_cell(value)


def markdown(results: Results) -> str:
    own = {name: results[name] for name in results if not _is_named_scene(name)}
    results = {name: results[name] for name in results if name not in own}
    sections = [*_scene_tables(results), _reported_deviations(results), _variations(results)]
    sections += [_signals(results), _paper_statements(results), _detections(own), _tracks(own)]
    return "\n".join(filter(None, sections))


def _is_named_scene(label: str) -> bool:
    """With nothing changed, so that its title and its goal hold."""
    return is_scene(label) and "=" not in label


def _by_row(results: Results) -> Iterator[tuple[list[str], Tally]]:
    for scene, tallies in results.items():
        for method, tally in tallies.items():
            yield [_code(scene), _code(method), str(tally.frames)], tally


def _code(label: str) -> str:
    return "`" + " ".join(label.split()).replace("`", "'").replace("|", "\\|") + "`"


def _detections(results: Results) -> str:
    rows = [
        [
            *names,
            *(_estimates([figure], 3, True) for figure in (tally.pd, tally.f1)),
            str(tally.count("false_alarms")),
            f"{tally.false_alarms_per_cell:.2g}",
        ]
        for names, tally in _by_row(results)
    ]
    columns = ["scene", "method", "frames", "Pd", "F1", "false alarms", "per resolution cell"]
    return _table("Detections", columns, rows)


def _tracks(results: Results) -> str:
    rows = [
        [*names, *(_number(x, 0 if isinstance(x, int) else 3) for x in tally.tracks)]
        for names, tally in _by_row(results)
        if tally.tracks
    ]
    measures = ["coverage", "false tracks a frame", "id switches", "GOSPA", "RMS m", "RMS m/s"]
    return _table("Tracks", ["scene", "method", "frames", *measures], rows)


def listed_scenes(results: Results) -> list[Scene]:
    """The scenes that get a row each. Those of a whole curve or matrix stand there."""
    elsewhere: set[str] = set()
    for suite in ("paper", "variations", "signals"):
        if results.keys() >= set(SUITES[suite]):
            elsewhere.update(SUITES[suite])
    elsewhere -= set(SUITES["table"])
    return [find_scene(name) for name in results if _is_named_scene(name) and name not in elsewhere]


def methods_in(results: Results, scenes: Sequence[Scene]) -> list[str]:
    """Ours come in their usual order, and any others before them."""
    labels = dict.fromkeys(label for scene in scenes for label in results[scene.name])
    return sorted(labels, key=lambda label: METHODS.index(label) if label in METHODS else -1)


def _table(heading: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    lines = [f"| {' | '.join(cells)} |\n" for cells in (columns, ["---"] * len(columns), *rows)]
    return f"### {heading}\n\n{''.join(lines)}"


def _number(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def _figure(scene: Scene, tally: Tally, with_interval: bool) -> str:
    estimates, digits = {
        "f1": ([tally.f1], 3),
        "misses": ([tally.missed], 3),
        "false alarms": ([tally.false_alarm_ratio], 2),
        "errors": ([tally.rms("range_over_bound"), tally.rms("velocity_over_bound")], 2),
        "angles": ([tally.rms("sine_over_bound")], 2),
        "frames": ([tally.right], 3),
    }[scene.scored_by]
    return _estimates(estimates, digits, with_interval)


def _estimates(estimates: Sequence[Estimate], digits: int, with_interval: bool) -> str:
    is_known = not all(math.isnan(each.value) for each in estimates)
    form = "{} ({} to {})" if with_interval and is_known else "{}"
    return " / ".join(form.format(*(_number(x, digits) for x in each)) for each in estimates)


def _scene_tables(results: Results) -> Iterator[str]:
    for scored_by, heading in _HEADINGS.items():
        scenes = [scene for scene in listed_scenes(results) if scene.scored_by == scored_by]
        methods = methods_in(results, scenes)
        rows = []
        for scene in scenes:
            tallies = results[scene.name]
            frames = max(tally.frames for tally in tallies.values())
            figures = [
                _figure(scene, tallies[m], m == methods[-1]) if m in tallies else "-"
                for m in methods
            ]
            limit, met = goal(scene, tallies) or ("-", True)
            outcome = limit if met else f"{limit}, **missed**"
            rows.append([f"`{scene.name}`: {scene.title}", str(frames), *figures, outcome])
        yield _table(heading, ["scene", "frames", *map(_code, methods), "goal"], rows)


def _reported_deviations(results: Results) -> str:
    shown = ("sidelobe-10", "half-cell", "crowd", "mover-60+phase-noise")
    errors = (*ERRORS[2:], "azimuth_over_reported")
    rows = [
        [f"`{name}`", *(_estimates([tallies["joint"].rms(e)], 2, True) for e in errors)]
        for name, tallies in results.items()
        if "joint" in tallies and (name in shown or name.startswith(("lone-", "angle-", "one-")))
    ]
    heading = "RMS error of `joint` over the standard deviation that it reports"
    return _table(heading, ["scene", "range", "velocity", "azimuth"], rows)


def _variations(results: Results) -> str:
    if not all("joint" in results.get(name, {}) for name in SUITES["variations"]):
        return ""

    def cell(name: str) -> str:
        scene = find_scene(name)
        text = _figure(scene, results[name]["joint"], with_interval=False)
        _, met = goal(scene, results[name]) or ("", True)
        return text if met else f"{text}, **missed**"

    rows = [
        [
            f"`{name}`: {_FIGURE_NAMES[find_scene(name).scored_by]}",
            *(cell(f"{name}+{by}") for by in VARIED_BY),
        ]
        for name in VARIED_SCENES
    ]
    heading = "`joint` on other patterns and with windows, held to the same goals"
    return _table(heading, ["scene", *(f"`+{by}`" for by in VARIED_BY)], rows)


def _signals(results: Results) -> str:
    if not has_signals(results):
        return ""
    rows = []
    for signal in COMPARED_SIGNALS:
        # Plain division is there to be compared with, and is held to nothing.
        mark = "" if "division" in signal else ", **missed**"
        figures = zip(signal_figures(results, signal), (2, 2, 3), strict=True)
        cells = [_estimates([x], digits, True) + mark * (not met) for (x, met), digits in figures]
        rows.append([f"`+{signal}`", *cells])
    columns = [
        "signal",
        "dB short of the matched filter (≤ 1)",
        "false alarms / Pfa (1/3 to 3)",
        "F1 in `paper3-30` (≥ 0.99)",
    ]
    return _table("`joint` on a cell's signals", columns, rows)


def _paper_statements(results: Results) -> str:
    if not results.keys() >= set(SUITES["paper"]):
        return ""
    rows = []
    for statement in STATEMENTS:
        outcomes = weigh(statement, results).values()
        if any(outcomes):
            rows.append([str(statement), *(", ".join(map(str, at)) or "-" for at in outcomes)])
    columns = ["the paper says", "holds at", "undecided at", "reversed at"]
    text = _table("The paper's statements, by mean SNR at 100 m in dB", columns, rows)
    pairs = [t for count in (1, 3) for _, t in paper_points(results, count, "csi", "psf")]
    if pairs:
        missed = max(abs(t["csi"].missed.value - t["psf"].missed.value) for t in pairs)
        f1 = max(abs(t["csi"].f1.value - t["psf"].f1.value) for t in pairs)
        text += (
            f"\nOver all {len(pairs)} points, `csi` and `psf` differ by at most {missed:.3f} "
            f"in the share missed and {f1:.3f} in F1.\n"
        )
    return text
