# SPDX-License-Identifier: GPL-3.0-or-later
"""What the display knows: recent messages, checked and matched by frame. No Qt here."""

import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import finite, shown
from ..detection import Sensitivity
from ..detection.array_notes import array_notes
from ..detection.watch import Outlook, Watch, sensitivity_of
from ..doppler.spectrum import Profiles
from ..doppler.windows import RecentFrames, window_symbols
from ..grid import Grid
from ..tracking import Tracker
from .spectra import Spectra

LAYERS = ("raw", "cleaned", "residual")
_FRAMES_KEPT = 512
_HISTORY_POINTS = 600
_STALE_S = 1.0

Point = dict[str, Any]


@dataclass
class Map:
    frame: int
    range_m: NDArray[np.float64]
    velocity_mps: NDArray[np.float64]
    layers: dict[str, NDArray[np.float32]]
    profiles: Profiles | None
    arrived_s: float = field(default_factory=time.monotonic)


@dataclass
class Snapshot:
    """One frame's detections."""

    frame: int
    time_s: float
    targets: list[Point]
    rejected: list[Point]
    tracks: list[Point]
    set_aside: list[Point]
    truth: list[Point]
    truncated: bool
    learning: bool
    sensitivity: Sensitivity | None
    array_notes: list[str]


class Model:
    """A malformed message raises ValueError and changes nothing."""

    def __init__(self, frame: Any, history_s: float, doppler_window_s: float | None = None) -> None:
        self.history_s, self._window_s = history_s, doppler_window_s
        self.history: deque[Snapshot] = deque()
        self._awaits_grid = frame is None
        self._sent_grid: Mapping[str, Any] = {}
        self.spectra = Spectra(history_s, self._take_grid(frame))
        self.latest: Snapshot | None = None
        self.map: Map | None = None
        self._status = self.advice = ""
        self._presence: Mapping[str, Any] = {}
        self.watch = Watch()
        self._frames: dict[int, Snapshot] = {}
        self._truth: dict[int, list[Point]] = {}
        self._waiting: deque[Map] = deque(maxlen=4)

    def _take_grid(self, frame: Any) -> RecentFrames:
        """None stands for one that is still to come."""
        window_s = self._window_s
        if frame is None:
            frame, window_s = Grid(1e9, 15e3, 72, 1e-3, np.ones(100)), None
        tracker, grid = Tracker(frame), getattr(frame, "grid", frame)
        window = window_symbols(grid, window_s, "doppler_window_s")
        self._tracker, self.grid = tracker, grid
        return RecentFrames(grid, window)

    def add_truth(self, message: Mapping[str, Any]) -> None:
        frame, points = _frame(message), _points(message, "targets")
        _remember(self._truth, frame, points)
        if frame in self._frames:
            self._frames[frame].truth = points

    def add_status(self, message: Mapping[str, Any]) -> None:
        if "people" in message:  # A Presence Detector's, which must not replace a radio's.
            self._presence = message
            return
        self._status, self.advice = str(message.get("text", "")), str(message.get("advice") or "")

    @property
    def status(self) -> str:
        presence = f"Presence: {self._presence.get('text', '')}" if self._presence else ""
        return "\n".join(filter(None, (self._status, presence)))

    @property
    def outlook(self) -> Outlook:
        """A scene is not empty with someone in it who keeps still."""
        is_wrong = self.watch.outlook.state == "empty" and self._presence.get("people")
        return Outlook("clear") if is_wrong else self.watch.outlook

    def add_detections(self, message: Mapping[str, Any]) -> None:
        frame, time_s = _frame(message), finite("time_s", message.get("time_s"))
        targets, rejected = _points(message, "targets"), _points(message, "rejected")
        seen, notes = sensitivity_of(message), list(array_notes(message))
        tracked = message if "tracks" in message else self._tracker.update(message)
        tracks, aside = _points(tracked, "tracks"), _points(tracked, "set_aside")
        for track in tracks:
            track["id"] = int(finite("a track's id", track.get("id")))
        if self.latest and time_s < self.latest.time_s:  # The source has started again.
            self.history.clear()
            self.spectra.recent.clear()
            self._frames.clear()
        truth = self._truth.get(frame, [])
        flags = bool(message.get("truncated")), bool(message.get("learning"))
        self.latest = Snapshot(
            frame, time_s, targets, rejected, tracks, aside, truth, *flags, seen, notes
        )
        self.watch.update(message)
        if isinstance(presence := message.get("presence"), Mapping):
            self._presence = presence
        _remember(self._frames, frame, self.latest)
        if not self.history or time_s - self.history[-1].time_s >= self._history_step_s:
            self.history.append(self.latest)
        while self.history[0].time_s < time_s - self.history_s:
            self.history.popleft()
        self._match_maps()

    def add_map(self, message: Mapping[str, Any]) -> None:
        axes = [np.asarray(message.get(key, ()), float) for key in ("range_m", "velocity_mps")]
        if not all(axis.ndim == 1 and axis.size and np.isfinite(axis).all() for axis in axes):
            raise ValueError("a map's range_m and velocity_mps must be finite and not empty")
        layers = {}
        for name in LAYERS:
            values = np.asarray(message.get(f"{name}_db", ()), np.float32)
            if values.size != axes[0].size * axes[1].size:
                raise ValueError(
                    f"{name}_db must hold {axes[0].size} x {axes[1].size} cells, got {values.size}"
                )
            layers[name] = values.reshape(axes[0].size, axes[1].size)
        if "grid" in message and not _is_same(message["grid"], self._sent_grid):
            self.spectra.frames = self._take_grid(Grid(**message["grid"]))
            self._sent_grid = message["grid"]
        elif self._awaits_grid and not self._sent_grid:
            raise ValueError("the map has no grid, so the display needs the frame")
        profiles = Profiles(self.grid, message) if "profiles" in message else None
        self._waiting.append(Map(_frame(message), axes[0], axes[1], layers, profiles))
        self._match_maps()

    def shown(self) -> Snapshot | None:
        """The detections of the frame on the map, or the newest when maps have stopped coming."""
        if self.map and time.monotonic() - self.map.arrived_s < _STALE_S:
            return self._frames.get(self.map.frame, self.latest)
        return self.latest

    @property
    def _history_step_s(self) -> float:
        return self.history_s / _HISTORY_POINTS

    def _match_maps(self) -> None:
        """A map waits for its detections, which may take the longer way through a tracker."""
        while self._waiting:
            snapshot = self._frames.get(self._waiting[0].frame)
            if self.latest and not snapshot and len(self._waiting) < 4:
                return
            self.map = self._waiting.popleft()
            if snapshot:
                self.spectra.add(snapshot.time_s, self.map, snapshot.tracks)


def _is_same(grid: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return all(np.array_equal(value, other.get(key, ())) for key, value in grid.items())


def _frame(message: Mapping[str, Any]) -> int:
    return int(finite("frame", message.get("frame")))


def _points(message: Mapping[str, Any], key: str) -> list[Point]:
    entries = message.get(key, [])
    if not isinstance(entries, list | tuple) or not all(isinstance(e, Mapping) for e in entries):
        raise ValueError(f"{key} must be a list of dicts, got {shown(entries)}")
    for entry in entries:
        finite(f"range_m in {key}", entry.get("range_m"))
        finite(f"velocity_mps in {key}", entry.get("velocity_mps"))
    return [dict(entry) for entry in entries]


def _remember(recent: dict[int, Any], frame: int, value: object) -> None:
    recent.pop(frame, None)
    recent[frame] = value
    if len(recent) > _FRAMES_KEPT:
        del recent[next(iter(recent))]


def paths(history: list[Snapshot], kind: str) -> dict[Any, NDArray[np.float64]]:
    """Rows of time, range and velocity for each id among `tracks` or `truth`."""
    rows: dict[Any, list[tuple[float, float, float]]] = {}
    for snapshot in history:
        for index, point in enumerate(getattr(snapshot, kind)):
            key = point.get("id", index)
            row = snapshot.time_s, point["range_m"], point["velocity_mps"]
            rows.setdefault(key if isinstance(key, int | str) else index, []).append(row)
    return {key: np.array(path) for key, path in rows.items()}
