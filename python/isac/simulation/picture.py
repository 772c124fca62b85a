# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of one frame: the range-velocity map with its peaks, and a cut through it."""

import io
import math
from typing import Any

import numpy as np

from ..grid import Grid
from ..optional import require

Message = dict[str, Any]

_PAPER, _PLOT, _LINE, _TEXT, _MUTED = "#10151d", "#070b12", "#364252", "#dbe2ea", "#93a1b3"
# The map keeps to blues, which leaves green and red to the marks.
_BLUES = [(0, _PLOT), (0.12, "#111f45"), (0.33, "#1c4f9c"), (0.6, "#3f9fdc"), (1, "#ffffff")]
_MARKS: dict[str, dict[str, Any]] = {
    "targets": {"label": "accepted peak", "edgecolors": "#35e870", "linewidths": 2.2, "s": 750},
    "rejected": {
        "label": "rejected sidelobe",
        "edgecolors": "#ff4d4d",
        "linewidths": 1.5,
        "s": 130,
    },
}
_STYLE = {
    **dict.fromkeys(("text.color", "axes.titlecolor"), _TEXT),
    **dict.fromkeys(("axes.labelcolor", "xtick.color", "ytick.color"), _MUTED),
    **{"figure.facecolor": _PAPER, "axes.facecolor": _PLOT, "axes.edgecolor": _LINE},
    **{"axes.titlelocation": "left", "axes.titlesize": 11, "legend.frameon": False},
}


def within_cells(grid: Grid, cells: float, peak: Message, others: list[Message]) -> bool:
    """Whether any of the others lies within so many resolution cells of the peak."""
    return any(
        math.hypot(
            (peak["range_m"] - other["range_m"]) / grid.range_resolution_m,
            (peak["velocity_mps"] - other["velocity_mps"]) / grid.velocity_resolution_mps,
        )
        <= cells
        for other in others
    )


def draw_png(grid: Grid, maps: Message, detections: Message, truth: Message, title: str) -> bytes:
    """From the `map`, `detections` and `truth` messages of a frame."""
    with require("matplotlib.style").context(["default", _STYLE]):
        figure = require("matplotlib.figure").Figure((11, 8), dpi=130, layout="constrained")
        figure.get_layout_engine().set(w_pad=0.15, h_pad=0.1)
        figure.suptitle(title, fontsize=14)
        above, below = figure.subplots(2, sharex=True, height_ratios=(2.7, 1))
        _draw_map(above, grid, maps, detections, truth["targets"])
        _draw_cut(below, grid, maps, detections)
        png = io.BytesIO()
        figure.savefig(png, format="png")
    return png.getvalue()


def _layer(maps: Message, name: str) -> Any:
    return np.reshape(maps[name], (len(maps["range_m"]), len(maps["velocity_mps"])))


def _mark(axes: Any, kind: str, peaks: list[Message], y_key: str, **changes: Any) -> None:
    places = [[peak[key] for peak in peaks] for key in ("velocity_mps", y_key)]
    axes.scatter(*places, facecolors="none", zorder=3, **_MARKS[kind] | changes)


def _legend(axes: Any) -> None:
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, markerscale=0.55
    )


def _draw_map(
    axes: Any, grid: Grid, maps: Message, detections: Message, truth: list[Message]
) -> None:
    range_m, velocity_mps, power_db = maps["range_m"], maps["velocity_mps"], _layer(maps, "raw_db")
    colours = require("matplotlib.colors").LinearSegmentedColormap.from_list("blues", _BLUES)
    top_db = max(power_db.max(), 20)
    image = axes.pcolormesh(
        velocity_mps, range_m, power_db, cmap=colours, vmin=2, vmax=top_db, shading="gouraud"
    )
    axes.figure.colorbar(image, label="Power over the noise (dB)", pad=0.01, aspect=30)
    targets, rejected = detections["targets"], detections["rejected"]
    # Rings on the nearest sidelobes would hide the target.
    nearest = [peak for peak in rejected if within_cells(grid, 2, peak, targets)]
    _mark(axes, "targets", targets, "range_m")
    _mark(axes, "rejected", [peak for peak in rejected if peak not in nearest], "range_m")
    _mark(axes, "rejected", nearest, "range_m", s=4, label=None)
    for target in truth:
        axes.annotate(
            "truth: {range_m:.1f} m, {velocity_mps:+.1f} m/s".format(**target),
            (target["velocity_mps"], target["range_m"]),
            xytext=(22, 26),
            textcoords="offset points",
            bbox={"boxstyle": "round", "facecolor": _PAPER, "edgecolor": _LINE},
            arrowprops={"arrowstyle": "-", "color": _TEXT, "shrinkB": 15, "relpos": (0, 0)},
        )
    peaks = [*truth, *targets, *rejected]
    shown_m = 1.25 * max((peak["range_m"] for peak in peaks), default=range_m[-1])
    axes.set(
        title="Range-velocity map",
        ylabel="Range (m)",
        xlim=(velocity_mps[0], velocity_mps[-1]),
        ylim=(range_m[0], min(shown_m, range_m[-1])),
    )
    _legend(axes)


def _draw_cut(axes: Any, grid: Grid, maps: Message, detections: Message) -> None:
    raw_db, residual_db = _layer(maps, "raw_db"), _layer(maps, "residual_db")
    row = raw_db.max(axis=1).argmax()
    velocity_mps = maps["velocity_mps"]
    axes.fill_between(velocity_mps, raw_db[row], -10, color="#1c4f9c", alpha=0.45, linewidth=0)
    axes.plot(velocity_mps, raw_db[row], color="#3f9fdc", linewidth=1, label="as received")
    axes.plot(
        velocity_mps,
        residual_db[row],
        color=_TEXT,
        linewidth=1,
        label="with the accepted peaks taken out",
    )
    _legend(axes)
    range_m = maps["range_m"][row]
    for kind in _MARKS:
        here = [
            p for p in detections[kind] if abs(p["range_m"] - range_m) < grid.range_resolution_m
        ]
        _mark(axes, kind, here, "snr_db", s=_MARKS[kind]["s"] ** 0.75)
    axes.set(
        title=f"Cut at {range_m:.0f} m",
        xlabel="Velocity (m/s), positive approaches",
        ylabel="Power (dB)",
        ylim=(0, max(raw_db.max(), 20) + 6),
    )
