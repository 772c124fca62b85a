# SPDX-License-Identifier: GPL-3.0-or-later
"""Beside the map: the weakest echo that is found at each range. Over it: a banner in trouble."""

import math
from typing import Any

import numpy as np

from . import theme
from .picture import Picture
from .qt import QtCore, pg

_WIDTH_PX = 92
# A tick at zero would run into the last one of the map.
_LOW_DB = 2.0
_STATE_COLOURS = {"empty": theme.GOOD, "short": theme.WARNING, "blind": theme.BAD}


class SensitivityStrip:
    """`plot` shares the range axis of `map_plot`."""

    def __init__(self, map_plot: Any) -> None:
        self._map_view = map_plot.getViewBox()
        self.plot = theme.new_plot("", "Min SNR (dB)")
        self.plot.hideAxis("left")
        self.plot.setFixedWidth(_WIDTH_PX)
        self.plot.setMouseEnabled(False, False)
        self.plot.setToolTip("The minimum detectable SNR. The dashed line is the thermal limit.")
        theme.style_axis(self.plot.getAxis("bottom"), gap_px=24)
        self._map_view.sigYRangeChanged.connect(self._follow)
        self._follow()
        self.curve = pg.PlotCurveItem(antialias=True)
        self.limit = pg.PlotCurveItem(pen=theme.line_pen(theme.MUTED, dashed=True))
        self._targets = pg.ScatterPlotItem(
            size=5, pen=None, brush=pg.mkBrush(theme.MARKERS["targets"].colour)
        )
        for item in (self.limit, self.curve, self._targets):
            self.plot.addItem(item)
        self._top_db = 30.0
        self.plot.setXRange(_LOW_DB, self._top_db + 2, padding=0)
        self.banner = pg.TextItem(anchor=(0.5, 0), fill=pg.mkBrush(theme.PLOT + "e0"))
        self.banner.setFont(theme.font())
        self.banner.setParentItem(self._map_view)
        self.banner.setZValue(10)
        self.banner.hide()

    def _follow(self, *_: object) -> None:
        self.plot.setYRange(*self._map_view.viewRange()[1], padding=0)

    def draw(self, picture: Picture) -> None:
        self._draw_banner(picture)
        seen = picture.snapshot.sensitivity if picture.snapshot else None
        for item in (self.limit, self.curve, self._targets):
            item.setVisible(bool(seen and seen.range_m))
        if not seen or not seen.range_m:
            return
        targets = [point for point in picture.points("targets") if _has_snr(point)]
        highest_db = max([*seen.weakest_db, *(point["snr_db"] for point in targets)])
        # It moves in steps, so that it rests.
        if not self._top_db - 20 < highest_db < self._top_db:
            self._top_db = max(30.0, 10.0 * math.ceil(highest_db / 10))
            self.plot.setXRange(_LOW_DB, self._top_db + 2, padding=0)
        pen = theme.line_pen(_STATE_COLOURS.get(seen.state, theme.TEXT), 1.6)
        self.curve.setData(np.array(seen.weakest_db), np.array(seen.range_m), pen=pen)
        self.limit.setData([seen.thermal_limit_db] * 2, [seen.range_m[0], seen.range_m[-1]])
        self._targets.setData([p["snr_db"] for p in targets], [p["range_m"] for p in targets])

    def _draw_banner(self, picture: Picture) -> None:
        state, text = picture.outlook.state, picture.outlook.text
        colour = _STATE_COLOURS.get(state)
        self.banner.setVisible(colour is not None)
        if colour is not None:
            self.banner.setText(text[:1].upper() + text[1:].replace(": ", ":\n"), colour)
            self.banner.setPos(QtCore.QPointF(self._map_view.width() / 2, 6))
        frame = colour if picture.outlook.is_trouble else None
        self._map_view.setBorder(
            theme.line_pen(frame, 2.0) if frame else theme.line_pen(theme.LINE)
        )


def _has_snr(point: dict[str, Any]) -> bool:
    snr_db = point.get("snr_db")
    return isinstance(snr_db, int | float) and math.isfinite(snr_db)
