# SPDX-License-Identifier: GPL-3.0-or-later
"""Range and velocity of the tracks against time, and the chosen track's Doppler spectrum."""

from typing import Any

import numpy as np

from . import theme
from .picture import Picture
from .qt import QtCore, pg

_DOPPLER_COLUMNS = 300
_MAX_LINES = 32
_MIN_SPAN_CELLS = 6
_TIME, _RANGE, _VELOCITY = range(3)


class HistoryView(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setBackground(theme.BACKGROUND)
        self.ci.setContentsMargins(12, 10, 10, 0)
        self.plots = {
            _RANGE: theme.new_plot("Range (m)"),
            _VELOCITY: theme.new_plot("Velocity (m/s)"),
        }
        self.doppler = theme.new_plot("Doppler (m/s)", "Time (s)")
        for row, plot in enumerate((*self.plots.values(), self.doppler)):
            plot.setMouseEnabled(False, False)
            self.addItem(plot, row, 0)
        self._lines = {
            column: theme.Pool(plot, lambda: pg.PlotCurveItem(antialias=True))
            for column, plot in self.plots.items()
        }
        self._ids = {
            column: theme.Pool(plot, lambda: pg.TextItem(anchor=(0, 0.5)))
            for column, plot in self.plots.items()
        }
        self.image = theme.Image()
        self.doppler.addItem(self.image)
        self._captions = [self._add_caption(plot) for plot in (*self.plots.values(), self.doppler)]

    @staticmethod
    def _add_caption(plot: Any) -> Any:
        caption = pg.TextItem(color=theme.MUTED, fill=pg.mkBrush(theme.PLOT + "c0"))
        caption.setParentItem(plot.getViewBox())
        caption.setPos(QtCore.QPointF(2, 2))
        return caption

    def draw(self, picture: Picture) -> None:
        times_s = [snapshot.time_s for snapshot in picture.history] or [0.0]
        span_s = max(times_s[-1] - times_s[0], 10 * picture.grid.duration_s)
        # The margin on the right holds the ids.
        for plot in (*self.plots.values(), self.doppler):
            plot.setXRange(times_s[0], times_s[0] + 1.1 * span_s, padding=0)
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
        for label, (key, path) in zip(self._ids[column].take(len(tracks)), tracks, strict=True):
            label.setText(f"#{key}", theme.track_colour(key))
            label.setPos(path[-1, _TIME], path[-1, column])

    def _draw_doppler(self, picture: Picture) -> None:
        caption, track_id = self._captions[2], picture.chosen_id
        spectra = picture.spectra.get(track_id, []) if track_id is not None else []
        self.image.setVisible(bool(spectra))
        if track_id is None or not spectra:
            waiting = "Connect the map port for this view" if not picture.map else "No track"
            caption.setText(waiting if picture.snapshot else "No track", theme.MUTED)
            return
        caption.setText(f"At the range of #{track_id}", theme.track_colour(track_id))
        velocity_mps = spectra[-1].velocity_mps
        spectra = [row for row in spectra if row.velocity_mps.size == velocity_mps.size]
        # Maps come at uneven times, so each is held until the next.
        times_s = np.array([row.time_s for row in spectra])
        even_s = np.linspace(times_s[0], times_s[-1] + picture.grid.duration_s, _DOPPLER_COLUMNS)
        held = np.searchsorted(times_s, even_s, side="right") - 1
        values_db = np.stack([row.layers[picture.layer] for row in spectra], axis=1)[:, held]
        self.doppler.setYRange(*theme.cell_edges(velocity_mps), padding=0)
        self.image.show_cells(values_db, even_s, velocity_mps, picture.levels_db)


def _unbroken(path: Any, cell_m: float) -> Any:
    """Whether each row leads on to the next. A simulated target may jump, as by a slider."""
    moved = np.diff(path, axis=0, append=path[-1:])
    return abs(moved[:, _RANGE]) <= cell_m + 2 * abs(path[:, _VELOCITY] * moved[:, _TIME])
