# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracks' paths, as GeoJSON (RFC 7946) and as a picture."""

import json
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

import numpy as np

from .. import figures
from ..files.creation import PathName, PendingFile
from ..messages import is_utc
from ..optional import require
from .layout import Layout

# Rows of time, x, y, and z or NaN.
Trail = list[tuple[float, float, float, float]]
# A longer path goes on in another feature, which bounds the memory.
_MOST_POINTS = 10_000


def _point(step: Mapping[str, Any], track: Mapping[str, Any]) -> tuple[float, float, float, float]:
    return step["time_s"], track["x_m"], track["y_m"], track.get("z_m", np.nan)


class GeoJson:
    """Writes the sites as points, and each track as a line once it has ended."""

    def __init__(self, file: PendingFile, layout: Layout) -> None:
        self._file, self._origin = file, layout.origin or ()
        self._trails: dict[int, Trail] = {}
        self._to_earth = require("pymap3d").enu2geodetic
        self._before = '{"type": "FeatureCollection", "features": [\n'
        for site in layout.sites:
            self._write([(0, *site.receiver_m, np.nan)[:4]], {"site": site.name})

    def add(self, step: Mapping[str, Any]) -> None:
        for track in step["tracks"]:
            self._trails.setdefault(track["id"], []).append(_point(step, track))
        alive = {track["id"] for track in step["tracks"]}
        for number in [
            n for n, t in self._trails.items() if n not in alive or len(t) >= _MOST_POINTS
        ]:
            self._end(number)

    def finish(self) -> None:
        for number in list(self._trails):
            self._end(number)
        self._file.append(b"\n]}\n")

    def _end(self, number: int) -> None:
        trail = self._trails.pop(number)
        times_s = [point[0] for point in trail]
        properties = {"id": number, "times_s": times_s}
        if is_utc(times_s[0]):
            # The name by which map viewers know a line's times.
            properties["coordTimes"] = [
                datetime.fromtimestamp(time_s, timezone.utc).isoformat() for time_s in times_s
            ]
        self._write(trail, properties)

    def _write(self, trail: Any, properties: Mapping[str, Any]) -> None:
        _, x_m, y_m, z_m = np.transpose(trail)
        latitude, longitude, altitude_m = self._to_earth(
            x_m, y_m, np.nan_to_num(z_m), *self._origin
        )
        columns = (
            [longitude, latitude] if np.isnan(z_m).any() else [longitude, latitude, altitude_m]
        )
        places = np.column_stack(columns).round(8).tolist()
        kind, coordinates = ("Point", places[0]) if len(places) == 1 else ("LineString", places)
        geometry = {"type": kind, "coordinates": coordinates}
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        self._file.append((self._before + json.dumps(feature)).encode())
        self._before = ",\n"


class Picture:
    """The sites and all tracks, seen from above. A long run's paths are thinned."""

    def __init__(self, layout: Layout) -> None:
        self._sites = layout.sites
        self._trails: dict[int, Trail] = {}
        self._steps, self._every = 0, 1

    def add(self, step: Mapping[str, Any]) -> None:
        for track in step["tracks"] if self._steps % self._every == 0 else ():
            self._trails.setdefault(track["id"], []).append(_point(step, track))
        self._steps += 1
        if self._steps == self._every * _MOST_POINTS:
            self._every *= 2
            self._trails = {number: trail[::2] for number, trail in self._trails.items()}

    def save(self, path: PathName) -> None:
        figures.draw(self._paint, path, height_in=3.4)

    def _paint(self, axes: Any) -> None:
        for number, trail in self._trails.items():
            _, x_m, y_m, _ = np.transpose(trail)
            colour = figures.COLOURS[(number - 1) % len(figures.COLOURS)]
            axes.plot(x_m, y_m, color=colour, marker="o", markevery=[-1])
            _name(axes, f"#{number}", (x_m[-1], y_m[-1]), colour)
        receivers_m = np.array([site.receiver_m[:2] for site in self._sites])
        axes.plot(*receivers_m.T, "k^", markersize=5, label="receiver")
        if apart_m := [site.transmitter_m[:2] for site in self._sites if site.is_bistatic]:
            axes.plot(*np.transpose(apart_m), "ko", markersize=9, mfc="none", label="transmitter")
        for place_m, name in {site.receiver_m[:2]: site.name for site in self._sites}.items():
            _name(axes, name, place_m, "k")
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.set_aspect("equal", "datalim")
        axes.margins(0.12)
        axes.grid()
        figures.legend_above(axes)


def _name(axes: Any, text: str, place_m: Any, colour: str) -> None:
    shift = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
    axes.annotate(figures.literal(text), place_m, color=colour, fontsize=7, **shift)
