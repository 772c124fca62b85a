# SPDX-License-Identifier: GPL-3.0-or-later
"""Fusion on dicts. Its model is in lib/dsp/tracking/fusion.h."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from .. import isac_python as native
from ..arguments import shown, whole
from ..settings import keywords
from ..tracking.records import entries, native_settings
from ..tracking.settings import SHARED
from .frames import Cells, SiteFrame, cells_from_deviations, site_frame
from .layout import Place, layout_of
from .queues import Queues

Step = dict[str, Any]


class Fusion:
    """One set of tracks in x, y and z from the detections of several sites.

    `layout` is a layout file's name, a dict of what such a file holds, or its list of sites.
    """

    @keywords(SHARED)
    def __init__(self, layout: Any, **settings: Any) -> None:
        self._layout = layout_of(layout)
        self._settings = native_settings(SHARED, self._layout.tracker | settings)
        self._names = [site.name for site in self._layout.sites]
        # The filter's numbers stay small, even if the places are UTM's.
        self._centre_m = self._layout.sites[0].receiver_m[:2]
        self._last_id = 0
        self._start()

    def update(self, site: int | str, detections: Mapping[str, Any]) -> list[Step]:
        """Takes one frame of the site of that index or name, and returns the steps that are done.

        A malformed frame raises ValueError and changes nothing.
        """
        index = self._index(site)
        frame = site_frame(detections, self._layout.sites[index])
        self._queues.add(index, frame)
        steps = []
        if self._queues.has_restarted:
            steps = self.flush()
            self._start()
            self._queues.add(index, frame)
        return [*steps, *self._steps()]

    def flush(self) -> list[Step]:
        """The steps of the frames that still wait for other sites."""
        steps = list(self._steps(to_the_end=True))
        return [*steps, *self._step()]

    def _start(self) -> None:
        layout = self._layout
        height_m = layout.height_m
        if height_m is None:
            height_m = math.nan if layout.has_heights else 0.0
        start_m = layout.start_m and (*layout.start_m, layout.height_m or 0.0)[:3]
        self._native = native.fusion(
            [
                (
                    self._local(s.receiver_m),
                    self._local(s.transmitter_m),
                    s.heading_deg or 0,
                    s.tilt_deg,
                )
                for s in layout.sites
            ],
            height_m,
            layout.height_m is not None,
            start_m and self._local(start_m),
            **Cells()._asdict(),
            **self._settings,
        )
        self._queues = Queues(len(layout.sites), layout.latency_s)
        self._trackers: dict[int, tuple[Cells, Any]] = {}
        self._in_step: dict[int, SiteFrame] = {}
        self._ids_before, self._reported_s = self._last_id, -math.inf

    def _local(self, place_m: Place) -> Place:
        x_m, y_m, z_m = (*place_m, 0.0)[:3]
        return x_m - self._centre_m[0], y_m - self._centre_m[1], z_m

    def _index(self, site: object) -> int:
        if site in self._names:
            return self._names.index(str(site))
        if isinstance(site, str) or not 0 <= (index := whole("site", site)) < len(self._names):
            last = len(self._names) - 1
            raise ValueError(f"site must be a site's name, or from 0 to {last}, got {shown(site)}")
        return index

    def _steps(self, to_the_end: bool = False) -> Iterator[Step]:
        """A step ends when every site has given a frame, or before one gives its second."""
        for site, frame in self._queues.due(to_the_end):
            if site in self._in_step:
                yield from self._step()
            if tracker := self._tracker(site, frame):
                tracker.update(frame.time_s, frame.targets, frame.alias_mps)
                self._native.update(site, frame.time_s, tracker, frame.alias_mps)
            else:
                self._native.advance(frame.time_s)
            self._in_step[site] = frame
            if len(self._in_step) + len(self._queues.silent()) >= len(self._names):
                yield from self._step()

    def _tracker(self, site: int, frame: SiteFrame) -> Any:
        cells, tracker = self._trackers.get(site, (None, None))
        if frame.targets.size and (tracker is None or frame.cells not in (None, cells)):
            cells = frame.cells or cells_from_deviations(frame.targets)
            tracker = native.tracker(**cells._asdict(), **self._settings)
            self._trackers[site] = cells, tracker
        return tracker

    def _step(self) -> Iterator[Step]:
        """Late frames alone make none; what they tell is in the next."""
        frames, self._in_step = self._in_step, {}
        latest = max(frames.values(), key=lambda frame: frame.time_s, default=None)
        if latest is None or latest.time_s <= self._reported_s:
            return
        self._reported_s = latest.time_s
        records, unplaced = self._native.report()
        records["id"] += self._ids_before
        records["x_m"] += self._centre_m[0]
        records["y_m"] += self._centre_m[1]
        tracks = entries(records)
        for track in tracks:
            track["taken_for"] = "rotor" if track.pop("is_rotor") else "mover"
            self._last_id = max(self._last_id, track["id"])
        yield {
            "time_s": latest.start_s,
            "tracks": tracks,
            "unplaced": [body | {"site": self._names[body["site"]]} for body in entries(unplaced)],
            "silent": [self._names[site] for site in self._queues.silent()],
            "out_of_step": [self._names[site] for site in self._queues.out_of_step()],
            "unused_angles": [self._names[n] for n, one in frames.items() if one.has_unused_angles],
        }
