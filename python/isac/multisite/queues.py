# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the sites' frames in the order of their time, and knows which sites to wait for."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from .frames import SiteFrame

MOST_WAITING = 256
# A site is silent after this long, and after so many of its frames.
_SILENCE_S, _SILENT_FRAMES = 1.0, 4
# Clocks that differ by more, beyond the latency, count from different starts.
_APART_S = 5.0


@dataclass
class _Queue:
    waiting: deque[SiteFrame] = field(default_factory=deque)
    last_s: float = math.nan
    step_s: float = 0.0
    is_out_of_step: bool = False


class Queues:
    def __init__(self, sites: int, latency_s: float) -> None:
        self._queues = [_Queue() for _ in range(sites)]
        self._latency_s = latency_s
        self._clock_s = self._first_s = math.nan
        self._refused = 0

    @property
    def has_restarted(self) -> bool:
        """Whether every frame has been out of step for a while: the clock itself has jumped."""
        return self._refused > _SILENT_FRAMES * len(self._queues)

    def add(self, site: int, frame: SiteFrame) -> None:
        queue = self._queues[site]
        own_s = queue.waiting[-1].time_s if queue.waiting else queue.last_s
        others = (other for other in self._queues if other is not queue)
        times_s = [self._clock_s, *(other.waiting[0].time_s for other in others if other.waiting)]
        now_s = next((time_s for time_s in times_s if not math.isnan(time_s)), frame.time_s)
        reach_s = self._latency_s + _APART_S + _SILENT_FRAMES * queue.step_s
        is_near = abs(frame.time_s - now_s) <= reach_s or 0 <= frame.time_s - own_s <= reach_s
        queue.is_out_of_step = (
            not is_near or frame.time_s <= own_s or frame.time_s < now_s - reach_s
        )
        self._refused = self._refused + 1 if queue.is_out_of_step else 0
        if not queue.is_out_of_step:
            queue.waiting.append(frame)

    def due(self, to_the_end: bool = False) -> Iterator[tuple[int, SiteFrame]]:
        """Frames wait for the other sites' until a newer one is `latency_s` ahead of them."""
        while heads := [(q.waiting[0].time_s, n) for n, q in enumerate(self._queues) if q.waiting]:
            time_s, site = min(heads)
            queue = self._queues[site]
            if not (to_the_end or self._is_due(time_s)):
                return
            queue.step_s = 0.0 if math.isnan(queue.last_s) else time_s - queue.last_s
            queue.last_s = time_s
            self._first_s = min(time_s, self._first_s)
            self._clock_s = max(time_s, self._clock_s)
            yield site, queue.waiting.popleft()

    def silent(self) -> list[int]:
        return [n for n, queue in enumerate(self._queues) if self._is_silent(queue)]

    def out_of_step(self) -> list[int]:
        return [n for n, queue in enumerate(self._queues) if queue.is_out_of_step]

    def _is_due(self, time_s: float) -> bool:
        filled = [queue.waiting for queue in self._queues if queue.waiting]
        if any(len(q) >= MOST_WAITING or q[-1].time_s - time_s > self._latency_s for q in filled):
            return True
        # A site's next frame comes a step after its last.
        return all(
            q.waiting or q.last_s + q.step_s / 2 >= time_s or self._is_silent(q)
            for q in self._queues
        )

    def _is_silent(self, queue: _Queue) -> bool:
        since_s = self._first_s if math.isnan(queue.last_s) else queue.last_s
        return self._clock_s - since_s > max(_SILENCE_S, _SILENT_FRAMES * queue.step_s)
