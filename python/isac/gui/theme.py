# SPDX-License-Identifier: GPL-3.0-or-later
"""Colours and shapes. The map keeps to blues, which leaves every other hue to the markers."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from .qt import QtCore, QtGui, pg

BACKGROUND = "#10151d"
PANEL = "#182029"
PLOT = "#070b12"
LINE = "#364252"
TEXT = "#dbe2ea"
MUTED = "#93a1b3"
GOOD = "#4ade80"
WARNING = "#ffc24b"
BAD = "#ff6b6b"
# The desktop's own size may be too large for a window with so many axes.
_FONT_PT = 9
_MOST_TICKS = 14
_TRACK_COLOURS = ("#ffc24b", "#ff8ad8", "#6fe3ff", "#ff9558", "#bda6ff", "#e6f06a")

COLOUR_MAP = pg.ColorMap(
    [0.0, 0.12, 0.33, 0.6, 0.85, 1.0],
    [pg.mkColor(c) for c in (PLOT, "#111f45", "#1c4f9c", "#3f9fdc", "#a9e2f5", "#ffffff")],
)
COLOUR_TABLE = COLOUR_MAP.getLookupTable(nPts=256, alpha=False)

STYLE_SHEET = f"""
QWidget {{ background: {BACKGROUND}; color: {TEXT}; font-size: {_FONT_PT}pt; }}
QPushButton, QComboBox {{
    background: {PANEL}; border: 1px solid {LINE}; border-radius: 4px; padding: 4px 10px; }}
QPushButton:hover {{ border-color: {MUTED}; }}
QPushButton:checked {{ background: #1c4f9c; border-color: #3f9fdc; }}
QPushButton[legend=true] {{ background: none; border: none; padding: 4px 6px; color: #5b6778; }}
QPushButton[legend=true]:checked {{ color: {TEXT}; }}
QTableWidget {{ background: {PLOT}; border: 1px solid {LINE}; }}
QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: none; padding: 3px 4px; }}
QScrollBar:vertical {{ background: {PLOT}; width: 8px; }}
QScrollBar::handle:vertical {{ background: {LINE}; border-radius: 4px; min-height: 20px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSplitter::handle {{ background: {BACKGROUND}; }}
QToolTip {{ background: {PANEL}; color: {TEXT}; border: 1px solid {LINE}; }}
"""


def font() -> Any:
    made = QtGui.QFont()
    made.setPointSize(_FONT_PT)
    return made


def _shape(*strokes: list[tuple[float, float]]) -> Any:
    path = QtGui.QPainterPath()
    for first, *rest in strokes:
        path.moveTo(*first)
        for point in rest:
            path.lineTo(*point)
    return path


def _circle() -> Any:
    path = QtGui.QPainterPath()
    path.addEllipse(QtCore.QRectF(-0.5, -0.5, 1, 1))
    return path


class Marker(NamedTuple):
    label: str
    shape: Any
    size_px: int
    colour: str


_AXES = (0.5, 0.0), (0.0, 0.5), (-0.5, 0.0), (0.0, -0.5)
_CORNERS = (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)
_CROSS = _shape([(-0.5, -0.5), (0.5, 0.5)], [(-0.5, 0.5), (0.5, -0.5)])
# Hollow, and of different sizes, so that all can sit on one peak without hiding it.
MARKERS = {
    "targets": Marker("Accepted", _circle(), 11, GOOD),
    "rejected": Marker("Rejected", _CROSS, 7, BAD),
    "tracks": Marker("Tracks", _shape([*_AXES, _AXES[0]]), 24, _TRACK_COLOURS[0]),
    "set_aside": Marker("Set aside", _shape([*_CORNERS, _CORNERS[0]]), 17, MUTED),
    "truth": Marker("Truth", _shape(*([(x, y), (x * 0.7, y * 0.7)] for x, y in _AXES)), 36, TEXT),
}


def track_colour(track_id: int) -> str:
    return _TRACK_COLOURS[(track_id - 1) % len(_TRACK_COLOURS)]


def icon(kind: str, colour: str | None = None) -> Any:
    marker, size_px = MARKERS[kind], 16
    pixmap = QtGui.QPixmap(size_px, size_px)
    pixmap.fill(QtCore.Qt.transparent)
    painter = QtGui.QPainter(pixmap)
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    painter.setPen(pg.mkPen(colour or marker.colour, width=1.6))
    painter.translate(size_px / 2, size_px / 2)
    painter.scale(*[min(marker.size_px * 0.8 + 2, size_px - 1)] * 2)
    painter.drawPath(marker.shape)
    painter.end()
    return QtGui.QIcon(pixmap)


def _tick_spacing(gap_px: int, low: float, high: float, size_px: float) -> list[tuple[float, int]]:
    """One level of round steps. pyqtgraph's own choice often leaves a single number on an axis."""
    least = abs(high - low) / np.clip(size_px / gap_px, 1, _MOST_TICKS)
    if not 0 < least < np.inf:
        return []
    decade = 10 ** np.floor(np.log10(least))
    return [(next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= least), 0)]


def style_axis(axis: Any, label: str = "", gap_px: int | None = None) -> None:
    gap_px = gap_px or (60 if axis.orientation == "bottom" else 26)
    axis.tickSpacing = partial(_tick_spacing, gap_px)
    axis.setTickFont(font())
    axis.label.setFont(font())
    axis.setPen(LINE)
    axis.setTextPen(MUTED)
    axis.enableAutoSIPrefix(False)
    axis.setStyle(tickLength=4, hideOverlappingLabels=False)
    if label:
        axis.setLabel(label, color=MUTED)


def new_plot(left: str, bottom: str = "") -> Any:
    plot = pg.PlotItem(enableMenu=False)
    plot.hideButtons()
    plot.getViewBox().setBackgroundColor(PLOT)
    plot.getViewBox().setBorder(pg.mkPen(LINE))
    plot.disableAutoRange()
    style_axis(plot.getAxis("left"), left)
    style_axis(plot.getAxis("bottom"), bottom)
    plot.getAxis("left").setWidth(56)
    return plot


def add_markers(plot: Any, kind: str) -> Any:
    marker = MARKERS[kind]
    pen = pg.mkPen(marker.colour, width=1.6)
    item = pg.ScatterPlotItem(symbol=marker.shape, size=marker.size_px, pen=pen, brush=None)
    item.opts["antialias"] = True
    item.setZValue(2)
    plot.addItem(item)
    return item


def add_caption(plot: Any) -> Any:
    """In a plot's upper left corner."""
    caption = pg.TextItem(color=MUTED, fill=pg.mkBrush(PLOT + "c0"))
    caption.setFont(font())
    caption.setParentItem(plot.getViewBox())
    caption.setPos(QtCore.QPointF(2, 2))
    return caption


class Image(pg.ImageItem):
    """Decibels on evenly spaced axes, smoothed when enlarged; shrinking never loses a peak."""

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")
        self.setLookupTable(COLOUR_TABLE)

    def show_cells(self, values_db: Any, x: Any, y: Any, levels_db: tuple[float, float]) -> None:
        edges = [cell_edges(axis) for axis in (y, x)]
        view = self.getViewBox()
        spans = [high - low for low, high in reversed(view.viewRange())]
        for axis, pixels in enumerate((view.height(), view.width())):
            count = values_db.shape[axis]
            step = (edges[axis][1] - edges[axis][0]) / count
            merge = int(np.ceil(spans[axis] / abs(step) / max(pixels, 50)))
            if merge > 1:
                values_db = np.fmax.reduceat(values_db, np.arange(0, count, merge), axis)
                edges[axis] = edges[axis][0], edges[axis][0] + step * merge * values_db.shape[axis]
        low_db, high_db = levels_db
        shades = np.nan_to_num((values_db - low_db) * (255 / (high_db - low_db))).clip(0, 255)
        self.setImage(shades.astype(np.uint8), autoLevels=False, levels=None)
        (bottom, top), (left, right) = edges
        self.setRect(QtCore.QRectF(left, bottom, right - left, top - bottom))

    def paint(self, painter: Any, *rest: Any) -> None:
        painter.setRenderHint(QtGui.QPainter.SmoothPixmapTransform)
        super().paint(painter, *rest)


def cell_edges(centres: Any) -> tuple[float, float]:
    step = (centres[-1] - centres[0]) / max(len(centres) - 1, 1) or 1.0
    return float(centres[0] - step / 2), float(centres[-1] + step / 2)


class Pool:
    """Plot items that are used again from one drawing to the next, since making them is slow."""

    def __init__(self, plot: Any, make: Any) -> None:
        self._plot, self._make = plot, make
        self._items: list[Any] = []

    def take(self, count: int) -> list[Any]:
        while len(self._items) < count:
            self._items.append(self._make())
            self._plot.addItem(self._items[-1], ignoreBounds=True)
        for index, item in enumerate(self._items):
            item.setVisible(index < count)
        return self._items[:count]


# pyqtgraph caches a drawn marker by its pen's identity, so pens are made once.
@cache
def line_pen(colour: str, width_px: float = 1.0, dashed: bool = False) -> Any:
    style = QtCore.Qt.DashLine if dashed else QtCore.Qt.SolidLine
    return pg.mkPen(colour, width=width_px, style=style)


def track_pen(track_id: int, dashed: bool = False) -> Any:
    return line_pen(track_colour(track_id), 1.6, dashed)
