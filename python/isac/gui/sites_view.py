# SPDX-License-Identifier: GPL-3.0-or-later
"""The plan view of several sites and their fused tracks."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..multisite.advice import Advice
from . import theme
from .labels import Label
from .plan_view import PlanView
from .qt import QtCore, pg

_REDRAW_MS = 50
_MOST_STEPS = 2000
_SITE_PX = 13
# The share of the sites' span that a heading's line is long.
_HEADING_SHARE = 0.08


class _Step(NamedTuple):
    time_s: float
    tracks: list[dict[str, Any]]


class SitesView(PlanView):
    """`receive` gives the steps that have come since it was last called."""

    def __init__(self, receive: Callable[[], Iterable[Mapping[str, Any]]]) -> None:
        super().__init__("x, east (m)", "y, north (m)")
        self.setMinimumSize(360, 300)
        self._receive, self._advice = receive, Advice()
        self._history: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self._corners = np.empty(0, complex)
        self.receivers = pg.ScatterPlotItem(symbol="t1", size=_SITE_PX, pen=None)
        self.transmitters = pg.ScatterPlotItem(
            symbol="o", size=1.6 * _SITE_PX, pen=theme.line_pen(theme.TEXT), brush=None
        )
        for item in (self.receivers, self.transmitters):
            self.plot.addItem(item)
        self._timer = QtCore.QTimer(self, timeout=self.refresh)
        self._timer.start(_REDRAW_MS)

    def refresh(self) -> None:
        last, texts = None, []
        for last in self._receive():
            texts = self._advice.on(last)
            self._history.append(_Step(last["time_s"], last["tracks"]))
        if last is None:
            return
        self._tracks = [(t, complex(t["x_m"], t["y_m"])) for t in last["tracks"]]
        self._draw_markers("tracks", self._tracks)
        labels = self._draw_sites(last["sites"], {*last["silent"], *last["out_of_step"]})
        self._draw_tracks(self._history, last["time_s"], labels)
        first_words = (text.replace(";", ".").partition(". ")[0] for text in texts[:4])
        self.caption.setText("\n".join(first_words), theme.WARNING)

    def _draw_sites(self, sites: list[dict[str, Any]], missing: set[str]) -> list[Label]:
        at, sent = (
            np.array([complex(*site[key][:2]) for site in sites])
            for key in ("receiver_m", "transmitter_m")
        )
        colours = [theme.WARNING if site["name"] in missing else theme.TEXT for site in sites]
        self.receivers.setData(at.real, at.imag, brush=[pg.mkBrush(each) for each in colours])
        self.transmitters.setData(sent[sent != at].real, sent[sent != at].imag)
        seen = np.concatenate([self._corners, at, sent, [place for _, place in self._tracks]])
        low, high = (complex(end(seen.real), end(seen.imag)) for end in (np.min, np.max))
        self._corners = np.array([low, high])
        if self._following:
            self.plot.setRange(xRange=self._corners.real, yRange=self._corners.imag, padding=0.12)
        turns = 1j * np.exp(-1j * np.radians([site.get("heading_deg", np.nan) for site in sites]))
        lines = (
            at[:, None] + np.outer(turns, [0, _HEADING_SHARE * abs(high - low), np.nan])
        ).ravel()
        self._bearings.setData(lines.real, lines.imag)
        return [
            Label(place.real, place.imag, str(site["name"]), colour, _SITE_PX, True)
            for site, place, colour in zip(sites, at, colours, strict=True)
        ]
