# SPDX-License-Identifier: GPL-3.0-or-later
"""What the results' `plot` methods draw."""

from collections.abc import Sequence
from typing import Any

from ..figures import legend_above

_FLOOR_DB, _LEAST_TOP_DB = 0, 20
_MARKS: dict[str, dict[str, Any]] = {
    "Target": {"marker": "o", "s": 45, "facecolors": "none", "edgecolors": "#009e73"},
    "Rejected": {"marker": "x", "s": 8, "color": "#d55e00", "linewidths": 0.6},
    "Truth": {"marker": "+", "s": 90, "color": "black", "linewidths": 0.5},
}
_PLANE = {"xlabel": "Velocity (m/s), positive approaches", "ylabel": "Range (m)"}


def paint_map(axes: Any, maps: Any, layer: str = "raw_db") -> None:
    levels_db = getattr(maps, layer)
    image = axes.pcolormesh(
        maps.velocity_mps,
        maps.range_m,
        levels_db,
        cmap="Blues",
        vmin=_FLOOR_DB,
        vmax=max(levels_db.max(), _LEAST_TOP_DB),
        shading="nearest",
        rasterized=True,
    )
    axes.figure.colorbar(image, ax=axes, label="Power over noise (dB)", pad=0.02)
    axes.set(**_PLANE, xlim=axes.get_xlim(), ylim=axes.get_ylim())


def paint_detections(axes: Any, found: Any, truth: Sequence[Any] | None) -> None:
    if found.maps:
        paint_map(axes, found.maps)
    for label, points in zip(_MARKS, (found.targets, found.rejected, truth), strict=True):
        if points:
            places = [point.velocity_mps for point in points], [point.range_m for point in points]
            axes.scatter(*places, label=label, **_MARKS[label])
    axes.set(**_PLANE)
    legend_above(axes)


def paint_sensitivity(axes: Any, seen: Any) -> None:
    if seen.range_m:
        axes.plot(seen.range_m, seen.weakest_db, color="#0072b2", label="This frame")
        axes.axhline(seen.thermal_limit_db, color="black", linestyle="--", label="Thermal noise")
    axes.set(xlabel="Range (m)", ylabel="SNR for Pd = 0.5 (dB)")
    axes.grid(True)
    legend_above(axes)
