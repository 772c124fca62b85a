# SPDX-License-Identifier: GPL-3.0-or-later
"""What `joint` is held to in each scene, and what the paper says of its own methods."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .results import Results
from .scenes import PAPER_SNRS_DB, SCENES, Scene, paper_scene_name
from .signals import loss_db
from .statistics import Estimate, Tally
from .suites import CURVE_SNR_DB, SUITES, curve_scene

_FALSE_ALARM_FACTOR = 3
_EXTRA_MISSES = 0.02
_OVER_BOUND = 1.2
_MOST_LOSS_DB = 1


def goal(scene: Scene, tallies: Mapping[str, Tally]) -> tuple[str, bool] | None:
    """The goal in words and whether the measured value meets it, if the scene has one."""
    if "joint" not in tallies:
        return None
    joint = tallies["joint"]
    if scene.scored_by == "false alarms":
        met = 1 / _FALSE_ALARM_FACTOR <= joint.false_alarm_ratio.value <= _FALSE_ALARM_FACTOR
        return f"1/{_FALSE_ALARM_FACTOR} to {_FALSE_ALARM_FACTOR}", met
    if scene.scored_by == "misses" and "conventional" in tallies:
        limit = tallies["conventional"].missed.value + _EXTRA_MISSES
        return f"≤ {limit:.3f}", joint.missed.value <= limit
    if scene.scored_by == "errors":
        ratios = [joint.rms(f"{axis}_over_bound").value for axis in ("range", "velocity")]
        return f"≤ {_OVER_BOUND}", all(ratio <= _OVER_BOUND for ratio in ratios)
    if scene.scored_by == "angles":
        return f"≤ {_OVER_BOUND}", joint.rms("sine_over_bound").value <= _OVER_BOUND
    if scene.min_right:
        return f"≥ {scene.min_right}", joint.right.value >= scene.min_right
    if scene.min_f1:
        return f"≥ {scene.min_f1}", joint.f1.value >= scene.min_f1
    return None


def signal_figures(results: Results, signal: str) -> list[tuple[Estimate, bool]]:
    """Loss to the matched filter, false alarms over Pfa and F1, and if each meets its goal."""
    weak, noisy = (results[curve_scene(signal, pfa)]["joint"] for pfa in (1e-6, 1e-4))
    loss = Estimate(*(loss_db(CURVE_SNR_DB, 1e-6, 1 - missed) for missed in weak.missed))
    ratio, f1 = noisy.false_alarm_ratio, results[f"paper3-30+{signal}"]["joint"].f1
    return [
        (loss, loss.value <= _MOST_LOSS_DB),
        (ratio, 1 / _FALSE_ALARM_FACTOR <= ratio.value <= _FALSE_ALARM_FACTOR),
        (f1, f1.value >= (SCENES["paper3-30"].min_f1 or 0)),
    ]


def has_signals(results: Results) -> bool:
    return all("joint" in results.get(name, {}) for name in SUITES["signals"])


class Statement(NamedTuple):
    """That, with `targets` targets, `method` has a higher `figure` than `other`."""

    targets: int
    figure: str
    method: str
    other: str
    proviso: str = ""

    def __str__(self) -> str:
        verb = "misses more" if self.figure == "missed" else "has a higher F1"
        scene = "1 target" if self.targets == 1 else f"{self.targets} targets"
        return f"{scene}: `{self.method}` {verb} than `{self.other}`{self.proviso}"


STATEMENTS = (
    Statement(1, "missed", "psf", "conventional"),
    Statement(1, "missed", "single_dl", "conventional"),
    Statement(1, "f1", "single_dl", "conventional"),
    Statement(1, "f1", "psf", "conventional"),
    Statement(1, "f1", "psf", "single_dl"),
    Statement(3, "f1", "psf", "conventional"),
    Statement(3, "f1", "psf", "single_dl"),
    Statement(3, "missed", "conventional", "psf", ", though only at high SNR"),
)


def paper_points(
    results: Results, targets: int, *methods: str
) -> Iterator[tuple[int, dict[str, Tally]]]:
    """The SNRs of the paper's experiment that were played to all of `methods`, with tallies."""
    for snr_db in PAPER_SNRS_DB:
        tallies = results.get(paper_scene_name(targets, snr_db), {})
        if all(method in tallies for method in methods):
            yield snr_db, tallies


def weigh(statement: Statement, results: Results) -> dict[str, list[int]]:
    """The SNRs at which the order is surely as stated, uncertain, or surely the other way."""
    targets, figure, method, other, _ = statement
    outcomes: dict[str, list[int]] = {"holds": [], "undecided": [], "reversed": []}
    for snr_db, tallies in paper_points(results, targets, method, other):
        order = tallies[method].compare(tallies[other], figure)
        outcomes[{1: "holds", 0: "undecided", -1: "reversed"}[order]].append(snr_db)
    return outcomes
