# SPDX-License-Identifier: GPL-3.0-or-later
"""Range and velocity of the tracks against time, and the micro-Doppler of a track or a span."""

from functools import partial
from typing import Any

import numpy as np

from ..doppler.picture import lit_velocities
from ..messages import is_utc
from . import theme
from .labels import Label, Labels
from .picture import Picture
from .qt import QtCore, QtWidgets, pg
from .spectra import COLUMNS

_MAX_LINES = 32
_MIN_SPAN_CELLS = 6
_TIME, _RANGE, _VELOCITY = range(3)
_LEAST_PLOT_PX, _TIME_AXIS_PX, _GAP_PX, _IDS_PX = 130, 38, 12, 32


class HistoryView(QtWidgets.QWidget):
    """Shows as many of its plots as have room. `chooser` has a button for each, if not all do."""

    chosen = QtCore.pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground(theme.BACKGROUND)
        self.canvas.ci.setContentsMargins(4, 10, 4, 0)
        self.canvas.ci.setSpacing(0)
        self.plots = {
            _RANGE: theme.new_plot("Range (m)"),
            _VELOCITY: theme.new_plot("Velocity (m/s)"),
        }
        self.doppler = theme.new_plot("Doppler (m/s)")
        self._named = {
            "Range": self.plots[_RANGE],
            "Velocity": self.plots[_VELOCITY],
            "Micro-Doppler": self.doppler,
        }
        for plot in self._named.values():
            plot.setMouseEnabled(False, False)
            plot.getAxis("bottom").tickStrings = _time_labels
            self.canvas.addItem(plot, len(self.canvas.ci.items), 0)
        self._by_preference = ["Micro-Doppler", "Range", "Velocity"]
        self.shown = list(self._named)
        self._arranged: object = None
        self.chooser, self.buttons = self._make_chooser()
        self._column = QtWidgets.QVBoxLayout(self, spacing=0)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self.chooser)
        self._column.addWidget(self.canvas, 1)
        self._lines = {
            column: theme.Pool(plot, lambda: pg.PlotCurveItem(antialias=True))
            for column, plot in self.plots.items()
        }
        self._ids = {column: Labels(plot) for column, plot in self.plots.items()}
        self.image = theme.Image()
        self.doppler.addItem(self.image)
        self._captions = [theme.add_caption(plot) for plot in (*self.plots.values(), self.doppler)]

    def _make_chooser(self) -> tuple[Any, dict[str, Any]]:
        chooser = QtWidgets.QWidget()
        row = QtWidgets.QHBoxLayout(chooser)
        row.setContentsMargins(0, 0, 4, 0)
        row.addStretch()
        buttons = {name: QtWidgets.QPushButton(name, checkable=True) for name in self._named}
        for name, button in buttons.items():
            button.setFocusPolicy(QtCore.Qt.TabFocus)
            button.clicked.connect(partial(self._prefer, name))
            row.addWidget(button)
        return chooser, buttons

    def _prefer(self, name: str, *_: object) -> None:
        self._by_preference.remove(name)
        self._by_preference.insert(0, name)
        self.chosen.emit()

    def _arrange(self, time_title: str) -> None:
        """The plots share the lowest one's time axis."""
        wanted = self._by_preference[: max(1, (self.height() - _TIME_AXIS_PX) // _LEAST_PLOT_PX)]
        shown = [name for name in self._named if name in wanted]
        self.chooser.setVisible(len(shown) < len(self._named))
        for name, button in self.buttons.items():
            button.setChecked(name in shown)
        state = shown, time_title, self.height()
        if state == self._arranged:
            return
        self.shown, self._arranged = shown, state
        self._column.activate()
        each_px = (self.canvas.height() - _TIME_AXIS_PX) / len(shown)
        for row, (name, plot) in enumerate(self._named.items()):
            is_lowest, axis = name == shown[-1], plot.getAxis("bottom")
            axis.setStyle(showValues=is_lowest)
            axis.setLabel(time_title, color=theme.MUTED)
            axis.showLabel(is_lowest)
            axis.setHeight(_TIME_AXIS_PX if is_lowest else _GAP_PX)
            plot.setVisible(name in shown)
            height_px = (each_px + is_lowest * (_TIME_AXIS_PX - _GAP_PX)) * (name in shown)
            self.canvas.ci.layout.setRowFixedHeight(row, height_px)
        self.canvas.ci.layout.activate()

    def draw(self, picture: Picture) -> None:
        times_s = [snapshot.time_s for snapshot in picture.history] or [0.0]
        self._arrange("UTC (min:s)" if is_utc(times_s[-1]) else "Time (s)")
        span_s = max(times_s[-1] - times_s[0], 10 * picture.grid.duration_s)
        # The margin on the right holds the ids.
        width_px = max(self._named[self.shown[0]].getViewBox().width(), 2 * _IDS_PX)
        span_s *= width_px / (width_px - _IDS_PX)
        for plot in self._named.values():
            plot.setXRange(times_s[0], times_s[0] + span_s, padding=0)
        self._draw_paths(picture, _RANGE, picture.grid.range_resolution_m)
        self._draw_paths(picture, _VELOCITY, picture.grid.velocity_resolution_mps)
        self._draw_doppler(picture)
        for caption in self._captions[:2]:
            caption.setText("No confirmed track")
            caption.setVisible(not picture.tracks)

    def _draw_paths(self, picture: Picture, column: int, cell: float) -> None:
        tracks = list(picture.tracks.items())[-_MAX_LINES:]
        truth = [] if "truth" in picture.hidden else list(picture.truth.values())[:_MAX_LINES]
        lines = [(path, theme.line_pen(theme.track_colour(key), 3.0)) for key, path in tracks]
        lines += [(path, theme.line_pen(theme.TEXT, dashed=True)) for path in truth]
        curves = self._lines[column].take(len(lines))
        for curve, (path, pen) in zip(curves, lines, strict=True):
            # Wide lines are slow to draw, and more points than pixels show nothing more.
            path = path[:: -(1 + len(path) // 200)][::-1]
            joined = _unbroken(path, picture.grid.range_resolution_m)
            curve.setData(path[:, _TIME], path[:, column], pen=pen, connect=joined)
        if lines:
            values = np.concatenate([path[:, column] for path, _ in lines])
            middle = (values.max() + values.min()) / 2
            half = 0.6 * max(np.ptp(values), _MIN_SPAN_CELLS * cell)
            self.plots[column].setYRange(middle - half, middle + half, padding=0)
        # Living tracks come first, should there be no room for all.
        self._ids[column].draw_column(
            [
                Label(path[-1, _TIME], path[-1, column], f"#{key}", theme.track_colour(key), 4)
                for key, path in sorted(tracks, key=lambda track: -track[1][-1, _TIME])
            ]
        )

    def _draw_doppler(self, picture: Picture) -> None:
        caption, subject = self._captions[2], picture.subject
        rows = [(row, row.power_db) for row in picture.doppler if row.power_db is not None]
        self.image.setVisible(bool(rows))
        if picture.snapshot and not picture.map:
            caption.setText("Connect the map port for this view", theme.MUTED)
        elif isinstance(subject, tuple):
            caption.setText("From {:g} to {:g} m".format(*subject), theme.MUTED)
        elif subject:
            caption.setText(f"Track #{subject}", theme.track_colour(subject))
        else:
            caption.setText("No track", theme.MUTED)
        if not rows:
            self.doppler.setYRange(-1, 1)
            return
        velocity_mps = rows[-1][0].velocity_mps
        rows = [(row, power_db) for row, power_db in rows if power_db.size == velocity_mps.size]
        # Maps come at uneven times, so each is held until the next.
        times_s = np.array([row.time_s for row, _ in rows])
        even_s = np.linspace(times_s[0], times_s[-1] + picture.grid.duration_s, COLUMNS)
        held = np.searchsorted(times_s, even_s, side="right") - 1
        power_db = np.stack([power_db for _, power_db in rows])
        self.doppler.setYRange(*lit_velocities(power_db, velocity_mps), padding=0)
        self.image.show_cells(power_db[held].T, even_s, velocity_mps, picture.levels_db)


def _time_labels(times_s: list[float], _scale: float, step_s: float) -> list[str]:
    digits = max(0, int(np.ceil(-np.log10(step_s))))

    def label(time_s: float) -> str:
        if not is_utc(time_s):
            return f"{time_s:.{digits}f}"
        minutes, seconds = divmod(round(time_s, digits) % 3600, 60)
        return f"{minutes:02.0f}:{seconds:0{digits + 3 if digits else 2}.{digits}f}"

    return [label(time_s) for time_s in times_s]


def _unbroken(path: Any, cell_m: float) -> Any:
    """Whether each row leads on to the next. A simulated target may jump, as by a slider."""
    moved = np.diff(path, axis=0, append=path[-1:])
    return abs(moved[:, _RANGE]) <= cell_m + 2 * abs(path[:, _VELOCITY] * moved[:, _TIME])
