# SPDX-License-Identifier: GPL-3.0-or-later
"""Presence and breathing rate on arrays of CSI."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import finite, shown
from ..grid import Grid
from ..settings import Setting, checked, keywords
from .alignment import Channels, Weights
from .breathing import breaths_per_min
from .cells import STEP_S, Steps, cells_of
from .search import fewest_steps, motions_in

SETTINGS = (
    Setting("window_s", float, 20.0, "how far back a reading looks; two breaths must fit", 2, 120),
    Setting("max_range_m", float, 30.0, "how far to search", 0, 300, excludes_low=True),
    Setting("synchronised", bool, True, "transmitter and receiver share a clock"),
)
_READING_S = 1.0
# The noise's covariance between more antennas cannot be learnt from one window.
_MOST_ANTENNAS = 8
# Bounds the memory that a long frame takes on its way.
_MOST_ELEMENTS = 1 << 17

Reading = dict[str, Any]


class PresenceDetector:
    """Finds people who keep still, and their breathing rates. It is no medical device."""

    @keywords(SETTINGS)
    def __init__(self, grid: Any, **settings: Any) -> None:
        self._grid: Grid = getattr(grid, "grid", grid)
        if not isinstance(self._grid, Grid):
            raise ValueError(f"grid must be an isac.Grid or an isac.Frame, got {shown(grid)}")
        values = checked(SETTINGS, settings)
        self._window_s, self._max_range_m = values["window_s"], values["max_range_m"]
        self._synchronised = values["synchronised"]
        self._last_s = math.inf
        self._start(0.0)

    def _start(self, time_s: float) -> None:
        self._steps = Steps(self._synchronised)
        self._first_s, self._readings = time_s, 0
        self._reading = _reading(time_s, 0.0, "waiting", [])

    def update(self, csi: ArrayLike, time_s: float, weights: ArrayLike | None = None) -> Reading:
        """Takes a frame as `Detector.detect` does, and its start. Returns the newest reading.

        That is made anew once a second. A time that goes back starts afresh.
        """
        time_s = finite("time_s", time_s)
        values, weighted = self._downlink(csi, weights)
        if time_s < self._last_s:
            self._start(time_s)
        self._last_s = time_s
        self._add_symbols(values, weighted, time_s - self._first_s)
        end_s = time_s + self._grid.duration_s
        if (due := int((end_s - self._first_s + STEP_S / 2) / _READING_S)) > self._readings:
            self._readings = due
            self._steps.forget_before(round((end_s - self._first_s - self._window_s) / STEP_S))
            self._reading = self._read(end_s)
        return self._reading

    def _downlink(self, csi: ArrayLike, weights: ArrayLike | None) -> tuple[Channels, Weights]:
        grid, values = self._grid, np.asarray(csi)
        shape = (grid.antennas, grid.symbols, grid.subcarriers)
        if values.dtype.kind != "c":
            raise ValueError(f"csi must be complex, got {values.dtype}")
        if shape not in (values.shape, (1, *values.shape)):
            wanted = shape if grid.antennas > 1 else shape[1:]
            raise ValueError(f"csi must have the grid's shape {wanted}, got {values.shape}")
        given = np.asarray(1 if weights is None else weights)
        if given.dtype.kind not in "biuf" or not (np.isfinite(given) & (given >= 0)).all():
            raise ValueError("weights must be real, finite and not negative")
        try:
            given = np.broadcast_to(given.astype(np.float32), shape)
        except ValueError:
            raise ValueError(f"weights must fit the shape {shape}, got {given.shape}") from None
        return values.reshape(shape)[:_MOST_ANTENNAS], given[:_MOST_ANTENNAS]

    def _add_symbols(self, values: Channels, weights: Weights, since_s: float) -> None:
        grid = self._grid
        symbols = np.flatnonzero(grid.mask)
        times_s = np.asarray(grid.symbol_times_s)[symbols] + since_s
        steps = np.floor(times_s / STEP_S + 1e-6).astype(int)
        most = max(_MOST_ELEMENTS // (len(values) * grid.subcarriers), 1)
        for step in np.unique(steps):
            own = symbols[steps == step]
            for some in np.split(own, range(most, own.size, most)):
                chunk = np.ascontiguousarray(values[:, some], np.complex64)
                if not np.isfinite(chunk.view(np.float32)).all():
                    chunk[~np.isfinite(chunk)] = 0
                weighted = np.ascontiguousarray(weights[:, some] * (chunk != 0))
                if not (used := weighted.any(axis=(0, 2))).all():
                    chunk, weighted = (each.compress(used, axis=1) for each in (chunk, weighted))
                if used.any():
                    self._steps.add(int(step), chunk, weighted)

    def _read(self, time_s: float) -> Reading:
        channels, grid = self._steps.channels, self._grid
        observed_s = (max(channels) - min(channels) + 1) * STEP_S if channels else 0.0
        needed = fewest_steps(min(grid.antennas, _MOST_ANTENNAS))
        has_waited = time_s - self._first_s > self._window_s - _READING_S / 2
        if len(channels) < needed:
            cause = f"{len(channels)} measurements in the window, and {needed} are needed"
            return _reading(time_s, observed_s, "blind" if has_waited else "waiting", [], cause)
        cells = cells_of(channels, grid, self._max_range_m, self._synchronised)
        if cells is None or cells.steps.size < needed:
            cause = "no static echo keeps its phase; check the transmitter, and the clocks"
            return _reading(time_s, observed_s, "blind", [], cause)
        people: list[dict[str, float]] = []
        for motion in motions_in(cells, grid.range_resolution_m):
            person = {"range_m": motion.range_m, "snr_db": motion.snr_db}
            if observed_s > self._window_s / 2 and (rate := breaths_per_min(motion, cells.steps)):
                people.append(person | {"breaths_per_min": rate})
            # One walker stirs many cells, so only the strongest motion without a rate is listed.
            elif all("breaths_per_min" in other for other in people):
                people.append(person)
        is_whole = observed_s > self._window_s - 2 * _READING_S and has_waited
        state = "present" if people else "empty" if is_whole else "waiting"
        return _reading(time_s, observed_s, state, people)


def _reading(
    time_s: float, observed_s: float, state: str, people: list[dict[str, float]], cause: str = ""
) -> Reading:
    text = {
        "waiting": f"nobody so far, after {observed_s:.0f} s",
        "empty": "nobody",
        "blind": f"blind: {cause}",
        "present": "; ".join(map(_described, people)),
    }[state]
    return {
        "time_s": time_s,
        "observed_s": observed_s,
        "state": state,
        "people": people,
        "text": text,
    }


def _described(person: dict[str, float]) -> str:
    if "breaths_per_min" not in person:
        return f"motion at {person['range_m']:.1f} m"
    return f"someone at {person['range_m']:.1f} m, {person['breaths_per_min']:.1f} breaths a minute"
