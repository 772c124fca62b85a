# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of the named scenes and suites."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ..figures import draw, legend_above, legend_over_figure
from .curves import METHOD_NAMES, styles
from .goals import has_signals, paper_points
from .results import Results
from .signals import matched_filter_pd
from .suites import COMPARED_SIGNALS, CURVE_PFAS, CURVE_SNR_DB, curve_scene
from .tables import listed_scenes, methods_in

_SIGNAL_NAMES = {
    **{"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM", "256qam": "256-QAM"},
    **{"prs": "PRS, comb 4", "prs-12": "PRS, comb 12", "dmrs": "DM-RS", "load": "64-QAM, load 0.3"},
    "256qam+division": "256-QAM, divided",
}


def _looks(methods: list[str]) -> dict[str, dict[str, Any]]:
    looks = styles(METHOD_NAMES.get(method, method) for method in methods)
    return {method: looks[METHOD_NAMES.get(method, method)] for method in methods}


def plot_paper(path: Path, results: Results) -> bool:
    """The paper's curves with their intervals. False if none of its scenes was played."""
    played = (tallies for count in (1, 3) for _, tallies in paper_points(results, count))
    methods = list(dict.fromkeys(method for tallies in played for method in tallies))
    if not methods:
        return False

    def paint(panels: Any) -> None:
        lines = {}
        for column, targets in enumerate((1, 3)):
            panels[0, column].set_title("1 target" if targets == 1 else f"{targets} targets")
            for method, look in _looks(methods).items():
                points = list(paper_points(results, targets, method))
                noise_db = [-snr_db for snr_db, _ in points]
                for axes, name in zip(panels[:, column], ("missed", "f1"), strict=True):
                    estimates = [getattr(tallies[method], name) for _, tallies in points]
                    value, low, high = np.reshape(estimates, (-1, 3)).T
                    [lines[look["label"]]] = axes.plot(noise_db, value, markersize=2.5, **look)
                    axes.fill_between(noise_db, low, high, color=look["color"], alpha=0.12, lw=0)
                    axes.grid(True)
        # Linear near zero, so that points without a miss still show.
        panels[0, 0].set_yscale("symlog", linthresh=0.01, linscale=0.5)
        panels[0, 0].set(ylabel="Probability of a miss", ylim=(-0.001, 1))
        panels[1, 0].set(ylabel="F1", ylim=(0, 1.03))
        panels[0, 0].figure.supxlabel("Noise over the mean echo from 100 m (dB)", fontsize=8)
        legend_over_figure(panels[0, 0].figure, lines)

    draw(paint, path, None, 3.8, nrows=2, ncols=2, sharex=True, sharey="row")
    return True


def plot_scenes(path: Path, results: Results) -> bool:
    """F1 with its interval for each scene and method. False if no scene is scored by F1."""
    scenes = [scene for scene in listed_scenes(results) if scene.scored_by == "f1"]
    if not scenes:
        return False
    methods = methods_in(results, scenes)

    def paint(axes: Any) -> None:
        lines = {}
        for place, (method, look) in enumerate(_looks(methods).items()):
            rows = [row for row, scene in enumerate(scenes) if method in results[scene.name]]
            value, low, high = np.array([results[scenes[row].name][method].f1 for row in rows]).T
            heights = np.array(rows) + 0.8 * ((place + 0.5) / len(methods) - 0.5)
            spans = (value - low, high - value)
            bars = axes.errorbar(value, heights, xerr=spans, ms=2.5, **look | {"linestyle": ""})
            lines[look["label"]] = bars
        for row in range(0, len(scenes), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
        titles = [", ".join([scene.title, *scene.name.split("+")[1:]]) for scene in scenes]
        axes.set_yticks(range(len(scenes)), [textwrap.fill(t, 36) for t in titles], fontsize=6)
        axes.set(xlabel="F1, with its 95% interval", xlim=(0, 1.04), ylim=(len(scenes) - 0.5, -0.5))
        legend_over_figure(axes.figure, lines)

    draw(paint, path, None, 1 + 0.28 * len(scenes))
    return True


def plot_signals(path: Path, results: Results) -> bool:
    """Detection against false alarms for each signal. False unless that suite was played."""
    if not has_signals(results):
        return False

    def paint(axes: Any) -> None:
        rates = np.geomspace(3e-7, 3e-3, 30)
        for less_db, style, label in ((0, "-", "Matched filter"), (1, "--", "1 dB short of it")):
            curve = [matched_filter_pd(CURVE_SNR_DB - less_db, rate) for rate in rates]
            axes.plot(rates, curve, style, color="black", label=label)
        for signal, marker in zip(COMPARED_SIGNALS, "osD^v<>Px", strict=True):
            points = []
            for pfa in CURVE_PFAS:
                tally = results[curve_scene(signal, pfa)]["joint"]
                # A handful of false alarms says too little about their rate.
                ratio = tally.false_alarm_ratio.value if tally.count("false_alarms") >= 20 else 1
                points.append((pfa * ratio, *tally.pd))
            rate, pd, low, high = np.array(points).T
            look = {"marker": marker, "ms": 2.5, "lw": 0.6, "label": _SIGNAL_NAMES[signal]}
            axes.errorbar(rate, pd, (pd - low, high - pd), elinewidth=0.3, **look)
        axes.set(
            xscale="log",
            xlabel="False alarms per resolution cell\n(as set, where under 20 were counted)",
            ylabel=f"Pd of a {CURVE_SNR_DB} dB target",
            ylim=(0, 1),
        )
        axes.grid(True)
        legend_above(axes)

    draw(paint, path, None, 3.6)
    return True
