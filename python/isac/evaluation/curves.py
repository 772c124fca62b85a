# SPDX-License-Identifier: GPL-3.0-or-later
"""ROC curves and sweeps as figures."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..figures import COLOURS, LEGEND_ROW_IN, draw, legend_above, literal
from ..files.creation import PathName
from ..units import unit_of
from .experiment import as_text
from .statistics import Tally

METHOD_NAMES = {
    "joint": "Joint fit",
    "psf": "PSF removal",
    "csi": "CSI removal",
    "single_dl": "Single burst",
    "conventional": "CFAR alone",
}
MOST_PANELS = 12
_AXIS_NAMES = {
    **{"pd": "Probability of detection", "missed": "Probability of a miss", "f1": "F1"},
    **{"false_alarms_per_cell": "False alarms per resolution cell", "gospa": "GOSPA (cells)"},
    **{"snr_db": "SNR (dB)", "pfa": "Pfa that was set", "coverage": "Share of the time tracked"},
}
_MARKERS = "oxs^vD+*"
_DASHES = ("-", "--", "-.", ":")

# By scene and by curve. Several tallies are that curve's points.
Panels = dict[str, dict[str, list[Tally]]]


def styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Our methods look the same in all figures. Markers and dashes serve a print in grey."""
    labels, ours = list(dict.fromkeys(labels)), list(METHOD_NAMES.values())
    taken = {ours.index(label) for label in labels if label in ours}
    free = (n for n in itertools.chain((6, 5, 7), range(5), itertools.count(8)) if n not in taken)
    places = {label: ours.index(label) if label in ours else next(free) for label in labels}
    return {
        label: {
            "color": COLOURS[n % len(COLOURS)],
            "marker": _MARKERS[n % len(_MARKERS)],
            "markerfacecolor": "none",
            "linestyle": _DASHES[(n + n // len(COLOURS)) % len(_DASHES)],
            "label": literal(label) or None,
        }
        for label, n in places.items()
    }


def plot_roc(panels: Panels, path: PathName | None, axes: Any) -> Any:
    most = MOST_PANELS if axes is None else 1
    if not 0 < len(panels) <= most:
        raise ValueError(f"this figure takes the results of 1 to {most} scenes, got {len(panels)}")
    looks = styles(label for curves in panels.values() for label in curves)

    def paint(all_axes: Any) -> None:
        for own, (scene, curves) in zip(np.ravel(all_axes), panels.items(), strict=True):
            _paint_roc(own, curves, looks)
            if len(panels) > 1:
                own.text(0.98, 0.04, literal(scene), ha="right", transform=own.transAxes)
        np.ravel(all_axes)[-1].set_xlabel(_AXIS_NAMES["false_alarms_per_cell"])
        legend_above(np.ravel(all_axes)[0])

    height_in = 0.8 + 1.7 * len(panels) + LEGEND_ROW_IN * (len(looks) // 2)
    return draw(paint, path, axes, height_in, nrows=len(panels), sharex=True)


def _paint_roc(axes: Any, curves: Mapping[str, list[Tally]], looks: Mapping[str, Any]) -> None:
    """A marker is the whole output. No false alarm at all is drawn as half of one."""
    least = 0.5 / max(tally.frames * tally.cells for each in curves.values() for tally in each)
    for label, tallies in curves.items():
        if len(tallies) > 1:
            rate, pd = np.array(sorted((t.false_alarms_per_cell, t.pd.value) for t in tallies)).T
            axes.plot(np.maximum(rate, least), pd, **looks[label])
        else:
            _, rate, pd = tallies[0].roc()
            rate = np.maximum(rate, least)
            # What is reached before the first false alarm shows as one point.
            first = max(np.searchsorted(rate, least, "right") - 1, 0)
            axes.plot(
                rate[first:], pd[first:], markevery=[-1], drawstyle="steps-post", **looks[label]
            )
    axes.set(xscale="log", ylim=(-0.02, 1.02), ylabel=_AXIS_NAMES["pd"])
    axes.grid(True)


def plot_sweep(
    lines: Mapping[str, Sequence[tuple[Any, ...]]], x: str, y: str, path: PathName | None, axes: Any
) -> Any:
    """Each point is x, y and the ends of y's interval. A method that does not take x has None."""
    places = [point[0] for points in lines.values() for point in points if point[0] is not None]
    are_numbers = all(
        isinstance(place, int | float) and not isinstance(place, bool) for place in places
    )

    def paint(axes: Any) -> None:
        for label, look in styles(lines).items():
            points = lines[label]
            if points[0][0] is None:
                axes.axhline(points[0][1], **look | {"marker": ""})
                continue
            xs, values, lows, highs = zip(*(sorted(points) if are_numbers else points), strict=True)
            xs = xs if are_numbers else tuple(literal(as_text(each)) for each in xs)
            axes.plot(xs, values, **look)
            axes.fill_between(xs, lows, highs, color=look["color"], alpha=0.12, linewidth=0)
        if are_numbers and unit_of(x)[:2] != "dB" and 0 < 100 * min(places) <= max(places):
            axes.set_xscale("log")
        axes.set(xlabel=_axis_name(x), ylabel=_axis_name(y))
        axes.grid(True)
        legend_above(axes)

    return draw(paint, path, axes, 2.5 + LEGEND_ROW_IN * (len(lines) // 2))


def _axis_name(key: str) -> str:
    name, unit = key.rpartition(".")[2], unit_of(key)
    words = (name.rpartition("_")[0] if unit else name).replace("_", " ").capitalize()
    return _AXIS_NAMES.get(name) or literal(words) + f" ({unit})" * bool(unit)
