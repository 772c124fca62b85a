# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of one frame: the range-velocity map with its peaks and the truth."""

from typing import Any, BinaryIO

import numpy as np

from ..optional import require

_MARKS = {
    "rejected": {"label": "rejected sidelobe", "marker": "D", "edgecolors": "#ff3030", "s": 70},
    "targets": {"label": "accepted peak", "marker": "s", "edgecolors": "#20e020", "s": 170},
    "truth": {"label": "truth", "marker": "o", "edgecolors": "#40c8ff", "s": 520},
}


def save_picture(
    file: BinaryIO, maps: dict[str, Any], detections: dict[str, Any], truth: dict[str, Any]
) -> None:
    """Writes a PNG from the `map`, `detections` and `truth` messages of a frame."""
    figure = require("matplotlib.figure").Figure(figsize=(10, 6.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    range_m, velocity_mps = maps["range_m"], maps["velocity_mps"]
    power_db = np.reshape(maps["raw_db"], (len(range_m), len(velocity_mps)))
    image = axes.pcolormesh(
        velocity_mps, range_m, power_db, cmap="bone", vmin=3, vmax=max(power_db.max(), 20)
    )
    figure.colorbar(image, label="Power over the noise (dB)", pad=0.02)
    peaks = {**detections, "truth": truth["targets"]}
    for kind, style in _MARKS.items():
        places = [[peak[key] for peak in peaks[kind]] for key in ("velocity_mps", "range_m")]
        axes.scatter(*places, facecolors="none", linewidths=1.5, **style)
    axes.set(
        xlabel="Velocity (m/s), positive approaches",
        ylabel="Range (m)",
        xlim=(velocity_mps[0], velocity_mps[-1]),
        ylim=(range_m[0], range_m[-1]),
        title="Targets among the sidelobes of the TDD pattern (simulated)",
    )
    axes.legend(loc="upper center", ncols=3, facecolor="black", labelcolor="white", markerscale=0.7)
    figure.savefig(file, format="png")
