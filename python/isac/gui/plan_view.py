# SPDX-License-Identifier: GPL-3.0-or-later
"""The plane seen from above: the field of view, the targets, and the tracks with their trails."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from . import theme
from .labels import Label, Labels
from .picture import Picture
from .qt import QtCore, pg

_TRAIL_S = 10.0
_FIRST_RANGE_M = 10.0
_ROOM = 1.25
_ELLIPSE_STDS = 2
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 25))
_KINDS = ("truth", "set_aside", "targets", "tracks")


def place_of(point: dict[str, Any]) -> complex | None:
    """x + j y in metres, if the point has an azimuth."""
    if all(isinstance(point.get(key), Real) for key in ("x_m", "y_m")):
        place = complex(point["x_m"], point["y_m"])
    elif isinstance(point.get("azimuth_deg"), Real):
        place = complex(1j * point["range_m"] * np.exp(-1j * np.radians(point["azimuth_deg"])))
    else:
        return None
    return place if np.isfinite(place) else None


class PlanView(pg.GraphicsLayoutWidget):
    track_clicked = QtCore.pyqtSignal(int)

    def __init__(self, x: str = "x, along the antennas (m)", y: str = "y, broadside (m)") -> None:
        super().__init__()
        self.setBackground(theme.BACKGROUND)
        self.ci.setContentsMargins(4, 10, 4, 0)
        self.plot = theme.new_plot(y, x)
        self.plot.setAspectLocked()
        self.addItem(self.plot)
        self.field = pg.QtWidgets.QGraphicsPolygonItem()
        self.field.setBrush(pg.mkBrush(theme.PANEL))
        self.field.setPen(theme.line_pen(theme.LINE))
        self._bearings = pg.PlotCurveItem(
            pen=theme.line_pen(theme.LINE), connect="finite", antialias=True
        )
        for item in (self.field, self._bearings):
            self.plot.addItem(item, ignoreBounds=True)
        self.trails = theme.Pool(self.plot, lambda: pg.PlotCurveItem(antialias=True))
        self._ellipses = theme.Pool(self.plot, lambda: pg.PlotCurveItem(antialias=True))
        self._ids = Labels(self.plot)
        self.markers = {kind: theme.add_markers(self.plot, kind) for kind in _KINDS}
        self.caption = theme.add_caption(self.plot)
        self._range_m, self._following = _FIRST_RANGE_M, True
        self._tracks: list[tuple[dict[str, Any], complex]] = []
        self.plot.getViewBox().sigRangeChangedManually.connect(self._on_zoom)
        self.scene().sigMouseClicked.connect(self._on_click)

    def draw(self, picture: Picture) -> None:
        placed = {
            kind: [(p, at) for p in picture.points(kind) if (at := place_of(p)) is not None]
            for kind in _KINDS
        }
        self._tracks = placed["tracks"]
        for kind, points in placed.items():
            self._draw_markers(kind, points)
        # False alarms fall anywhere, and must not widen the view.
        farthest_m = max((abs(at) for _, at in (*self._tracks, *placed["truth"])), default=0)
        if farthest_m > 0.95 * self._range_m:
            self._range_m = _ROOM * farthest_m
        self._draw_field(picture)
        self._draw_tracks(picture.history, picture.time_s)
        notes = picture.snapshot.array_notes if picture.snapshot else []
        self.caption.setText(
            "\n".join(note.partition(",")[0].capitalize() for note in notes), theme.WARNING
        )

    def _draw_markers(self, kind: str, points: list[tuple[dict[str, Any], complex]]) -> None:
        style = {}
        if kind == "tracks" and points:
            style["pen"] = [theme.track_pen(p["id"], bool(p.get("coasting"))) for p, _ in points]
        self.markers[kind].setData(
            [at.real for _, at in points], [at.imag for _, at in points], **style
        )

    def _draw_field(self, picture: Picture) -> None:
        limit_deg = picture.grid.unambiguous_azimuth_deg
        edge = 1j * self._range_m * np.exp(-1j * np.radians(np.linspace(-limit_deg, limit_deg, 61)))
        self.field.setPolygon(
            pg.QtGui.QPolygonF([QtCore.QPointF(z.real, z.imag) for z in (0j, *edge)])
        )
        bearings = [deg for deg in range(-60, 61, 30) if abs(deg) < limit_deg]
        ends = 1j * self._range_m * np.exp(-1j * np.radians(bearings))
        lines = np.outer(ends, [0, 1, np.nan]).ravel()
        self._bearings.setData(lines.real, lines.imag)
        if self._following:
            across = edge.real.min(), edge.real.max()
            self.plot.setRange(xRange=across, yRange=(0, self._range_m), padding=0.02)

    def _draw_tracks(
        self, history: Iterable[Any], time_s: float, labels: Iterable[Label] = ()
    ) -> None:
        count = len(self._tracks)
        items = zip(self.trails.take(count), self._ellipses.take(count), strict=True)
        past = [s for s in history if time_s - _TRAIL_S < s.time_s <= time_s]
        # More points than this show nothing more.
        past = past[:: -(1 + len(past) // 100)][::-1]
        for (trail, ellipse), (track, at) in zip(items, self._tracks, strict=True):
            colour = theme.track_colour(track["id"])
            places = [place_of(t) for s in past for t in s.tracks if t["id"] == track["id"]]
            path = np.array([*(place for place in places if place is not None), at])
            trail.setData(path.real, path.imag, pen=theme.line_pen(colour, 2.0))
            outline = at + _ELLIPSE_STDS * _ellipse(track)
            ellipse.setData(outline.real, outline.imag, pen=theme.line_pen(colour))
        size_px = theme.MARKERS["tracks"].size_px
        ids = (
            Label(at.real, at.imag, f"#{t['id']}", theme.track_colour(t["id"]), size_px / 2, True)
            for t, at in self._tracks
        )
        boxes = [self._ids.box(at.real, at.imag, size_px) for _, at in self._tracks]
        self._ids.draw([*ids, *labels], boxes)

    def _on_zoom(self) -> None:
        self._following = False

    def _on_click(self, event: Any) -> None:
        self._following |= bool(event.double())
        for track, at in self._tracks:
            pixel = self.plot.getViewBox().mapViewToScene(QtCore.QPointF(at.real, at.imag))
            if (pixel - event.scenePos()).manhattanLength() < theme.MARKERS["tracks"].size_px:
                self.track_clicked.emit(track["id"])
                return


def _ellipse(track: dict[str, Any]) -> Any:
    """Of one standard deviation, about zero."""
    values = [track.get(key) for key in ("x_std_m", "y_std_m", "xy_correlation")]
    x_m, y_m, rho = (v if isinstance(v, float) and math.isfinite(v) else 0.0 for v in values)
    aside = math.sqrt(max(1 - rho**2, 0))
    return x_m * _CIRCLE.real + 1j * y_m * (rho * _CIRCLE.real + aside * _CIRCLE.imag)
