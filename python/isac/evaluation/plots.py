# SPDX-License-Identifier: GPL-3.0-or-later
"""The results as pictures."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ..files.creation import write_file
from ..optional import require
from .campaign import Results
from .goals import has_signals, paper_points
from .signals import matched_filter_pd
from .suites import COMPARED_SIGNALS, CURVE_PFAS, CURVE_SNR_DB, METHODS, curve_scene
from .tables import listed_scenes

# Okabe and Ito's colours, and markers that tell curves apart where they coincide.
_STYLES: dict[str, dict[str, Any]] = {
    "conventional": {"color": "#d55e00", "marker": "v", "markersize": 5},
    "single_dl": {"color": "#e69f00", "marker": "^", "markersize": 5},
    "csi": {"color": "#56b4e9", "marker": "s", "markersize": 7, "markerfacecolor": "none"},
    "psf": {"color": "#0072b2", "marker": "x", "markersize": 5},
    "joint": {"color": "#009e73", "marker": "o", "markersize": 5},
}


def _figure(width_in: float, height_in: float) -> Any:
    size = (width_in, height_in)
    return require("matplotlib.figure").Figure(size, dpi=110, layout="constrained")


def _save(figure: Any, path: Path) -> None:
    png = io.BytesIO()
    figure.savefig(png, format="png")
    write_file(path, png.getvalue(), overwrite=True)


def plot_paper(path: Path, results: Results) -> bool:
    """The paper's curves with their intervals. False if none of its scenes was played."""
    if not any(any(paper_points(results, n, m)) for n in (1, 3) for m in METHODS):
        return False
    figure = _figure(10, 7)
    panels = figure.subplots(2, 2, sharex=True, sharey="row")
    for column, targets in enumerate((1, 3)):
        panels[0, column].set_title("1 target" if targets == 1 else f"{targets} targets")
        panels[1, column].set_xlabel("noise power over the mean echo from 100 m (dB)")
        for method in METHODS:
            points = list(paper_points(results, targets, method))
            if not points:
                continue
            noise_db = [-snr_db for snr_db, _ in points]
            for axes, name in zip(panels[:, column], ("missed", "f1"), strict=True):
                value, low, high = np.array([getattr(t[method], name) for _, t in points]).T
                axes.plot(noise_db, value, label=method, linewidth=1.2, **_STYLES[method])
                axes.fill_between(
                    noise_db, low, high, color=_STYLES[method]["color"], alpha=0.12, linewidth=0
                )
                axes.grid(True, alpha=0.3)
    # Linear near zero, so that points without a miss still show.
    panels[0, 0].set_yscale("symlog", linthresh=0.01, linscale=0.5)
    panels[0, 0].set(ylabel="probability of missed detection", ylim=(-0.001, 1))
    panels[1, 0].set(ylabel="F1", ylim=(0, 1.03))
    next(axes for axes in panels[0] if axes.lines).legend(loc="upper left")
    _save(figure, path)
    return True


def plot_scenes(path: Path, results: Results) -> bool:
    """F1 with its interval for each scene and method. False if no scene is scored by F1."""
    scenes = [scene for scene in listed_scenes(results) if scene.scored_by == "f1"]
    if not scenes:
        return False
    figure = _figure(9, 1.4 + 0.36 * len(scenes))
    axes = figure.subplots()
    for place, method in enumerate(METHODS):
        rows = [row for row, scene in enumerate(scenes) if method in results[scene.name]]
        if rows:
            value, low, high = np.array([results[scenes[row].name][method].f1 for row in rows]).T
            heights = np.array(rows) + 0.15 * (place - 2)
            spans = (value - low, high - value)
            axes.errorbar(value, heights, xerr=spans, linestyle="", label=method, **_STYLES[method])
    for row in range(0, len(scenes), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.set_yticks(range(len(scenes)), [scene.name for scene in scenes])
    axes.set(xlabel="F1, with its 95% interval", xlim=(0, 1.02), ylim=(len(scenes) - 0.5, -0.5))
    axes.legend(ncols=len(METHODS), loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    _save(figure, path)
    return True


def plot_signals(path: Path, results: Results) -> bool:
    """Detection against false alarms for each signal. False unless that suite was played."""
    if not has_signals(results):
        return False
    figure = _figure(9, 5)
    axes = figure.subplots()
    rates = np.geomspace(3e-7, 3e-3, 30)
    for less_db, style, label in ((0, "-", "matched filter"), (1, "--", "1 dB short of it")):
        curve = [matched_filter_pd(CURVE_SNR_DB - less_db, rate) for rate in rates]
        axes.plot(rates, curve, style, color="black", linewidth=1.2, label=label)
    for signal, marker in zip(COMPARED_SIGNALS, "osD^v<>Px", strict=True):
        points = []
        for pfa in CURVE_PFAS:
            tally = results[curve_scene(signal, pfa)]["joint"]
            # A handful of false alarms says too little about their rate.
            ratio = tally.false_alarm_ratio.value if tally.count("false_alarms") >= 20 else 1
            points.append((pfa * ratio, *(1 - missed for missed in tally.missed)))
        rate, pd, high, low = np.array(points).T
        spans = (pd - low, high - pd)
        axes.errorbar(rate, pd, spans, marker=marker, linewidth=0.8, elinewidth=0.4, label=signal)
    axes.set(
        xscale="log",
        xlabel="false alarms a resolution cell: as counted, or as set where under 20 were",
        ylabel=f"probability of detecting a {CURVE_SNR_DB} dB target",
        ylim=(0, 1),
    )
    axes.grid(True, alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _save(figure, path)
    return True
