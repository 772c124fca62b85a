# SPDX-License-Identifier: GPL-3.0-or-later
"""The range-velocity map with its markers, colour bar and cursor read-out."""

import math
from typing import Any

import numpy as np

from ..tracking.track import describe_reason
from . import theme
from .framing import Framing
from .labels import Label, Labels, touches
from .model import Point
from .picture import Picture
from .qt import QtCore, pg
from .sensitivity_view import SensitivityStrip

_TRAIL_S = 3.0
# The table lists them all.
_MOST_CROSSES = 10
_MOST_MARKERS_AVOIDED = 64
_HOVER_PX = 10


class MapView(pg.GraphicsLayoutWidget):
    cursor_moved = QtCore.pyqtSignal(str)
    track_clicked = QtCore.pyqtSignal(int)
    zoomed = QtCore.pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setBackground(theme.BACKGROUND)
        self.ci.setContentsMargins(0, 10, 4, 0)
        across = ("&nbsp;" * 5).join(("← receding", "Velocity (m/s)", "approaching →"))
        self.plot = theme.new_plot("Range (m)", across)
        self.addItem(self.plot)
        self.image = theme.Image()
        self.plot.addItem(self.image)
        self.sensitivity = SensitivityStrip(self.plot)
        self.addItem(self.sensitivity.plot)
        self._scale = self._add_colour_bar()
        self._trails = theme.Pool(self.plot, lambda: pg.PlotCurveItem(antialias=True))
        self.markers = {
            kind: theme.add_markers(self.plot, kind) for kind in reversed(theme.MARKERS)
        }
        self._labels = Labels(self.plot)
        self._picture: Picture | None = None
        self._cursor: Any = None
        self._following, self._shows_all = True, False
        self._framing = Framing()
        self.plot.setRange(xRange=(-10, 10), yRange=(0, 50), padding=0)
        self.plot.getViewBox().sigRangeChangedManually.connect(self._on_zoom)
        self.scene().sigMouseMoved.connect(self._on_move)
        self.scene().sigMouseClicked.connect(self._on_click)

    def _add_colour_bar(self) -> Any:
        bar = pg.PlotItem(enableMenu=False)
        bar.hideButtons()
        bar.setMouseEnabled(False, False)
        bar.hideAxis("left")
        bar.showAxis("right")
        theme.style_axis(bar.getAxis("right"), "Power over noise (dB)")
        bar.getAxis("right").setWidth(50)
        # An empty axis as tall as the map's keeps the two level.
        bar.getAxis("bottom").setTicks([])
        bar.getAxis("bottom").setPen(theme.BACKGROUND)
        for plot in (bar, self.plot, self.sensitivity.plot):
            plot.getAxis("bottom").setHeight(38)
        bar.setFixedWidth(68)
        self.addItem(bar)
        scale = pg.ImageItem(theme.COLOUR_TABLE[:, None, :], axisOrder="row-major", levels=(0, 255))
        bar.addItem(scale)
        return scale

    def draw(self, picture: Picture) -> None:
        self._picture = picture
        if self._following:
            self._fit(picture)
        low_db, high_db = picture.levels_db
        self._scale.setRect(QtCore.QRectF(0, low_db, 1, high_db - low_db))
        self._scale.getViewBox().setRange(xRange=(0, 1), yRange=picture.levels_db, padding=0)
        if cells := picture.map:
            values_db = cells.layers[picture.layer]
            self.image.show_cells(values_db, cells.velocity_mps, cells.range_m, picture.levels_db)
        marked, boxes = self._marked(picture)
        for kind, item in self.markers.items():
            points = marked[kind]
            style = {}
            if kind == "tracks" and points:
                style["pen"] = [self._track_pen(point) for point in points]
            item.setData(
                [point["velocity_mps"] for point in points],
                [point["range_m"] for point in points],
                **style,
            )
        self.sensitivity.draw(picture)
        self._draw_trails(picture)
        self._draw_labels(marked, boxes)
        if self._cursor is not None:
            self._on_move(self._cursor)

    @staticmethod
    def _track_pen(track: dict[str, Any]) -> Any:
        return theme.track_pen(track["id"], dashed=bool(track.get("coasting")))

    def _fit(self, picture: Picture) -> None:
        self._framing.take_in(picture)
        speed_mps, far_m = self._framing.speed_mps, self._framing.range_m
        across, up = (-speed_mps, speed_mps), (0.0, far_m)
        if picture.map:
            across = theme.cell_edges(picture.map.velocity_mps)
            up = theme.cell_edges(picture.map.range_m)
            if not self._shows_all:
                across = _within(across, -speed_mps, speed_mps)
                up = _within(up, -far_m, far_m)
        self.plot.setRange(xRange=across, yRange=up, padding=0)

    def _draw_trails(self, picture: Picture) -> None:
        tracks = [track for track in picture.points("tracks") if track["id"] in picture.tracks]
        for curve, track in zip(self._trails.take(len(tracks)), tracks, strict=True):
            path = picture.tracks[track["id"]]
            path = path[(path[:, 0] > picture.time_s - _TRAIL_S) & (path[:, 0] <= picture.time_s)]
            curve.setData(
                path[:, 2], path[:, 1], pen=theme.line_pen(theme.track_colour(track["id"]))
            )

    def _marked(self, picture: Picture) -> tuple[dict[str, list[Point]], list[Any]]:
        """The points that get a marker, and the pixels under those. Of the rejected peaks they are
        the strongest in view that cover no other marker, so zooming in shows more."""

        def box(kind: str, point: Point) -> Any:
            size_px = theme.MARKERS[kind].size_px
            return self._labels.box(point["velocity_mps"], point["range_m"], size_px)

        marked = {kind: picture.points(kind) for kind in theme.MARKERS}
        marked["rejected"] = []
        boxes = [
            box(kind, point)
            for kind in ("tracks", "set_aside", "targets")
            for point in marked[kind][:_MOST_MARKERS_AVOIDED]
        ]
        in_view = self.plot.getViewBox().sceneBoundingRect()
        for peak in sorted(picture.points("rejected"), key=_snr_db, reverse=True):
            if in_view.contains(cross := box("rejected", peak)) and not touches(cross, boxes):
                marked["rejected"].append(peak)
                boxes.append(cross)
            if len(marked["rejected"]) == _MOST_CROSSES:
                break
        return marked, boxes

    def _draw_labels(self, marked: dict[str, list[Point]], boxes: list[Any]) -> None:
        """Ids first, then why things are set aside or rejected."""

        def label(kind: str, point: Point, text: str, colour: str) -> Label:
            at, gap_px = (point["velocity_mps"], point["range_m"]), theme.MARKERS[kind].size_px / 2
            return Label(*at, text[:40], colour, gap_px + 1, needed=kind == "tracks")

        labels = [
            label("tracks", track, f"#{track['id']}", theme.track_colour(track["id"]))
            for track in marked["tracks"]
        ]
        for kind, colour in ("set_aside", theme.MUTED), ("rejected", theme.BAD):
            labels += [label(kind, point, describe_reason(point), colour) for point in marked[kind]]
        if self.sensitivity.banner.isVisible():
            boxes = [*boxes, self.sensitivity.banner.sceneBoundingRect()]
        self._labels.draw(labels, boxes)

    def _pixel(self, point: dict[str, Any]) -> Any:
        position = QtCore.QPointF(point["velocity_mps"], point["range_m"])
        return self.plot.getViewBox().mapViewToScene(position)

    def _nearest(self, kind: str, position: Any, within_px: float) -> dict[str, Any] | None:
        def distance_px(point: dict[str, Any]) -> float:
            offset = self._pixel(point) - position
            return math.hypot(offset.x(), offset.y())

        point = min(
            self._picture.points(kind) if self._picture else [], key=distance_px, default=None
        )
        return point if point and distance_px(point) <= within_px else None

    def _on_move(self, position: Any) -> None:
        view = self.plot.getViewBox()
        self._cursor = position if view.sceneBoundingRect().contains(position) else None
        if self._cursor is None:
            self.cursor_moved.emit("")
            return
        at = view.mapSceneToView(position)
        text = f"{at.y():.2f} m   {at.x():+.2f} m/s"
        if self._picture and (cells := self._picture.map):
            axes = (cells.range_m, at.y()), (cells.velocity_mps, at.x())
            if all(theme.cell_edges(axis)[0] <= x <= theme.cell_edges(axis)[1] for axis, x in axes):
                cell = tuple(np.argmin(abs(axis - x)) for axis, x in axes)
                text += f"   {cells.layers[self._picture.layer][cell]:.1f} dB"
        if peak := self._nearest("rejected", position, _HOVER_PX):
            text += f"   rejected: {peak.get('reason', '')}"
        self.cursor_moved.emit(text)

    def leaveEvent(self, event: Any) -> None:
        super().leaveEvent(event)
        self._on_move(QtCore.QPointF(-1, -1))

    def _on_click(self, event: Any) -> None:
        if event.double():
            self._shows_all = not (self._following and self._shows_all)
            self._following = True
            self.zoomed.emit()
        elif track := self._nearest("tracks", event.scenePos(), 2 * _HOVER_PX):
            self.track_clicked.emit(track["id"])

    def _on_zoom(self) -> None:
        self._following = False
        self.zoomed.emit()


def _snr_db(point: Point) -> float:
    return snr_db if isinstance(snr_db := point.get("snr_db"), int | float) else 0.0


def _within(edges: tuple[float, float], low: float, high: float) -> tuple[float, float]:
    """The part of an axis between two bounds, or all of it if it lies outside them."""
    low, high = max(edges[0], low), min(edges[1], high)
    return (low, high) if low < high else edges
