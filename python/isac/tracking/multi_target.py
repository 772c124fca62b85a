# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker: assignment, confirmation, coasting and deletion."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arguments import whole
from ..grid import Grid
from .kalman import GATE
from .objects import Echo, Scale, describe, finite, group, read_scatterer
from .track import Track

# However slow the frames, a track outlives this many misses in a row.
_COAST_FRAMES = 4
# How far an object's reflecting point wanders in a second, as a share of its size.
_WANDER_SHARE = 0.1
# The echo of an extended object may come from anywhere on it: a standard deviation, by extent.
_EXTENT_SHARE = 0.25
# Two targets are past each other after two reaches of relative travel.
_SLIP_REACHES = 4.0
# After a long gap a prediction this vague would claim any stranger.
_LOST_REACHES = 30.0
_FORBIDDEN = 1e6


class Tracker:
    """Follows several objects in range and radial velocity.

    `grid` is the Grid or Frame, which gives the resolutions. Scatterers within `object_size_m` and
    `object_spread_mps` of a neighbour form one object. `manoeuvre_mps` is how much a velocity
    typically changes in a second. A track is confirmed by `confirm_hits` detections in
    `confirm_frames` frames, and deleted after `coast_s` without one.
    """

    def __init__(
        self,
        grid: Any,
        *,
        object_size_m: float = 1.0,
        object_spread_mps: float = 3.0,
        manoeuvre_mps: float = 1.0,
        confirm_hits: int = 4,
        confirm_frames: int = 6,
        coast_s: float = 0.5,
    ) -> None:
        from scipy.optimize import linear_sum_assignment

        cells = grid if isinstance(grid, Grid) else getattr(grid, "grid", None)
        if not isinstance(cells, Grid):
            raise ValueError(f"grid must be an isac.Grid or an isac.Frame, got {grid!r:.60}")
        self._scale = Scale(
            cells.range_resolution_m,
            cells.velocity_resolution_mps,
            _amount("object_size_m", object_size_m),
            _amount("object_spread_mps", object_spread_mps),
        )
        self._manoeuvre_mps = _amount("manoeuvre_mps", manoeuvre_mps)
        self._coast_s = _amount("coast_s", coast_s)
        self._confirm_hits = whole("confirm_hits", confirm_hits)
        self._confirm_frames = whole("confirm_frames", confirm_frames)
        if not 1 <= self._confirm_hits <= self._confirm_frames:
            raise ValueError(
                f"confirm_hits must be from 1 to confirm_frames ({self._confirm_frames}), "
                f"got {confirm_hits!r}"
            )
        self._solve = linear_sum_assignment
        self._tracks: list[Track] = []
        self._ids = itertools.count(1)
        self._time_s = 0.0

    def update(self, detections: Mapping[str, Any]) -> dict[str, Any]:
        """Takes one frame's detections; returns a copy with `objects` and confirmed `tracks`.

        A malformed frame raises ValueError and leaves the tracker as it was.
        """
        time_s, scatterers = self._read(detections)
        step_s = self._predict(time_s)
        confirmed = [track for track in self._tracks if track.id]
        anchors = self._assign(confirmed, scatterers)
        objects = group(scatterers, anchors, self._scale)
        self._correct(objects, anchors, time_s)
        self._tracks = [track for track in self._tracks if self._alive(track, time_s)]
        self._drop_followers(step_s)
        self._confirm()
        tracks = sorted((track for track in self._tracks if track.id), key=lambda track: track.id)
        return {
            **detections,
            "objects": [describe(echo) for echo in objects],
            "tracks": [track.describe() for track in tracks],
        }

    def _read(self, detections: object) -> tuple[float, list[Echo]]:
        if not isinstance(detections, Mapping):
            raise ValueError(
                f"detections must be a dict, as from result.to_dict(), got {detections!r:.60}"
            )
        time_s = finite("time_s", detections.get("time_s"))
        targets = detections.get("targets")
        if not isinstance(targets, list | tuple):
            raise ValueError(f"targets must be a list, got {targets!r:.60}")
        return time_s, [read_scatterer(t, index, self._scale) for index, t in enumerate(targets)]

    def _predict(self, time_s: float) -> float:
        step_s, self._time_s = time_s - self._time_s, time_s
        if step_s < 0:  # The source has started again.
            self._tracks = []
        wander_m = _WANDER_SHARE * self._scale.object_size_m
        for track in self._tracks:
            track.state.predict(step_s, self._manoeuvre_mps, wander_m)
        vague_m2 = (_LOST_REACHES * self._scale.reach_m) ** 2
        self._tracks = [track for track in self._tracks if track.state.range_variance < vague_m2]
        return step_s

    def _assign(
        self, tracks: Sequence[Track], echoes: Sequence[Echo], parts: bool = False
    ) -> dict[int, Track]:
        """The most likely one-to-one pairing inside the gates, by index of echo.

        With `parts`, an echo outside the gate counts too if it could be a part of the object.
        """
        if not tracks or not echoes:
            return {}
        cost = np.full((len(tracks), len(echoes)), _FORBIDDEN)
        reach_m = self._scale.reach_m
        widest_m2 = max(e.range_std_m**2 + (_EXTENT_SHARE * e.range_extent_m) ** 2 for e in echoes)
        for row, track in enumerate(tracks):
            state = track.state
            window_m = max(reach_m, (GATE * (state.range_variance + widest_m2)) ** 0.5)
            for column, echo in enumerate(echoes):
                apart_m = echo.range_m - state.range_m
                if abs(apart_m) > window_m:
                    continue
                distance, log_determinant = state.distance(echo, _EXTENT_SHARE)
                if distance <= GATE:
                    cost[row, column] = distance + log_determinant
                elif parts and self._scale.one_body(apart_m, echo.velocity_mps, state.velocity_mps):
                    cost[row, column] = _FORBIDDEN / 1000 + np.log(distance)
        pairs = zip(*self._solve(cost), strict=True)
        return {int(column): tracks[row] for row, column in pairs if cost[row, column] < _FORBIDDEN}

    def _correct(self, objects: list[Echo], anchors: dict[int, Track], time_s: float) -> None:
        """Confirmed tracks choose first, then candidates; what is left starts new candidates."""
        found: dict[Track, Echo] = {}
        free = []
        for echo in objects:
            anchor = next((index for index in echo.targets if index in anchors), None)
            if anchor is None:
                free.append(echo)
            else:
                found[anchors[anchor]] = echo
        for confirmed in (True, False):
            waiting = [t for t in self._tracks if bool(t.id) == confirmed and t not in found]
            pairs = self._assign(waiting, free, parts=confirmed)
            found.update({track: free[index] for index, track in pairs.items()})
            free = [echo for index, echo in enumerate(free) if index not in pairs]
        for track in self._tracks:
            if track in found:
                track.hit(found[track], time_s)
            else:
                track.miss()
        self._tracks += [Track(echo, time_s, self._confirm_frames) for echo in free]

    def _alive(self, track: Track, time_s: float) -> bool:
        if not track.id:
            return track.hits.count(False) <= self._confirm_frames - self._confirm_hits
        # A track does not coast for longer than it has been seen.
        coast_s = min(self._coast_s, track.last_s - track.first_s)
        return track.misses <= _COAST_FRAMES or time_s - track.last_s <= coast_s

    def _drop_followers(self, step_s: float) -> None:
        """Of two tracks that stay together though their Dopplers differ, one is on a part."""
        confirmed = [track for track in self._tracks if track.id]
        reach_m = self._scale.reach_m
        for first, second in itertools.combinations(confirmed, 2):
            if abs(first.state.range_m - second.state.range_m) > reach_m:
                first.slip_m.pop(second.id, None)
                continue
            slip_m = first.slip_m.get(second.id, 0.0)
            slip_m += abs(first.state.velocity_mps - second.state.velocity_mps) * step_s
            # The first step does not count: they may have met only at its very end.
            first.slip_m[second.id] = slip_m if second.id in first.slip_m else 0.0
            weaker = min(second, first, key=lambda track: track.snr_db)
            if first.slip_m[second.id] > _SLIP_REACHES * reach_m and weaker in self._tracks:
                self._tracks.remove(weaker)

    def _confirm(self) -> None:
        ready = [
            track
            for track in self._tracks
            if not track.id and not track.misses and sum(track.hits) >= self._confirm_hits
        ]
        # Judged together, so that targets which appear together are confirmed together.
        cleared = [track for track in ready if not self._suspect(track)]
        for track in sorted(cleared, key=lambda track: -track.snr_db):
            track.id = next(self._ids)

    def _suspect(self, track: Track) -> bool:
        others = (other for other in self._tracks if other is not track)
        return any(track.may_be_part_of(other, self._scale) for other in others)


def _amount(name: str, value: object) -> float:
    amount = finite(name, value)
    if not 0 <= amount <= 1e6:
        raise ValueError(f"{name} must be from 0 to 1e6, got {value!r}")
    return amount
