# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectra of one track or span of range, frame after frame."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import finite, shown, whole
from ..figures import draw
from ..files.creation import PathName
from ..grid import Grid
from .spectrum import Profiles, Span, span_of, spectrum_db
from .windows import RecentFrames, window_symbols

# A Hann window loses nothing between rows that are a quarter of it apart.
_ROWS_PER_WINDOW = 4


class MicroDoppler:
    """Doppler against time, of the track `track_id` or of the ranges `span_m` = (near, far).

    With neither, it takes the first track that appears. A row is one frame, unless `window_s` asks
    for windows of that length, which overlap and span frames. Without `fill_gaps` it gives the
    plain periodogram, replicas and all.
    """

    def __init__(
        self,
        grid: Any,
        *,
        track_id: int | None = None,
        span_m: Sequence[float] | None = None,
        fill_gaps: bool = True,
        window_s: float | None = None,
    ) -> None:
        cells = grid if isinstance(grid, Grid) else getattr(grid, "grid", None)
        if not isinstance(cells, Grid):
            raise ValueError(f"grid must be an isac.Grid or an isac.Frame, got {shown(grid)}")
        if track_id is not None and span_m is not None:
            raise ValueError("give track_id or span_m, not both")
        self.grid = cells
        self.track_id = None if track_id is None else checked_track_id(track_id, "track_id")
        self.span_m = None if span_m is None else checked_span(span_m, "span_m")
        self.velocity_mps: NDArray[np.float64] = np.empty(0)
        self._fill_gaps = bool(fill_gaps)
        self._frames = RecentFrames(cells, window_symbols(cells, window_s, "window_s"))
        self._rows_per_frame = 1
        if window_s is not None:
            self._rows_per_frame = math.ceil(_ROWS_PER_WINDOW * cells.symbols / self._frames.window)
        # The spans and first symbols of the rows whose windows reach into frames to come.
        self._waiting: deque[tuple[Span, int]] = deque()
        self._times_s: list[float] = []
        self._spectra: list[NDArray[np.float32]] = []

    @property
    def time_s(self) -> NDArray[np.float64]:
        """When each row starts. It lasts until the next, and its window is centred on that."""
        return np.array(self._times_s)

    @property
    def power_db(self) -> NDArray[np.float32]:
        """Levels over the noise, one row a time and one column a velocity."""
        spectra = self._spectra + [self._spectrum(*row) for row in self._waiting]
        return np.array(spectra, np.float32).reshape(len(spectra), self.velocity_mps.size)

    def add(self, maps: Any, detections: Mapping[str, Any]) -> None:
        """Takes a frame's maps, and its dict from the tracker; for a span, `time_s` is enough.

        A frame adds no row if it has no maps, or lacks the track, or the span was not searched.
        """
        if not isinstance(detections, Mapping):
            raise ValueError(f"detections must be a dict, got {shown(detections)}")
        time_s = finite("time_s", detections.get("time_s"))
        if maps is None and _was_not_searched(detections):
            return
        profiles = Profiles(self.grid, maps)
        span = self.span_m or self._span_of_track(detections)
        frames = self._frames
        if not frames.is_next(profiles, time_s):
            self._finish_rows(math.inf)
        frames.add(profiles, time_s)
        if span and profiles.rows(span):
            if not self._times_s:
                self.velocity_mps = profiles.velocities_mps(frames.window)
            hop = self.grid.symbols / self._rows_per_frame
            for row in range(self._rows_per_frame):
                middle = frames.end - self.grid.symbols + (row + 0.5) * hop
                self._waiting.append((span, max(round(middle - frames.window / 2), 0)))
                self._times_s.append(time_s + row * hop * self.grid.symbol_s)
        self._finish_rows(frames.end)

    def plot(self, path: PathName | None = None, *, axes: Any = None) -> Any:
        """Draws velocity against time."""
        from .picture import paint

        if not self.time_s.size:
            raise ValueError("there is no row to draw yet")
        return draw(lambda axes: paint(axes, self), path, axes)

    def _finish_rows(self, end: float) -> None:
        while self._waiting and self._waiting[0][1] + self._frames.window <= end:
            self._spectra.append(self._spectrum(*self._waiting.popleft()))

    def _spectrum(self, span: Span, start: int) -> NDArray[np.float32]:
        rows = self._frames.rows(span, start)
        assert rows
        return spectrum_db(rows, self._frames.window, self.velocity_mps.size, self._fill_gaps)

    def _span_of_track(self, detections: Mapping[str, Any]) -> Span | None:
        if "tracks" not in detections:
            raise ValueError("detections must come from a Tracker, unless span_m is given")
        for track in detections["tracks"]:
            if self.track_id in (None, track["id"]):
                self.track_id = track["id"]
                return span_of(track)
        return None


def _was_not_searched(detections: Mapping[str, Any]) -> bool:
    blind = (detections.get("sensitivity") or {}).get("state") == "blind"
    return blind or bool(detections.get("learning"))


def checked_track_id(track_id: object, name: str) -> int:
    if (checked := whole(name, track_id)) < 1:
        raise ValueError(f"{name} must be a track's id, from 1 on, got {checked}")
    return checked


def checked_span(span_m: Any, name: str) -> Span:
    try:
        near_m, far_m = (finite(name, end) for end in span_m)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be two ranges, (near, far), got {shown(span_m)}") from None
    if far_m < near_m:
        raise ValueError(f"{name} must go from near to far, got {shown(span_m)}")
    return near_m, far_m
