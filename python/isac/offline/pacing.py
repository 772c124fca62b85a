# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a file's frames to the pace at which they were recorded."""

import time
from collections.abc import Iterator

from ..grid import Grid

_POLL_S = 0.05
_LONGEST_PAUSE_S = 1.0


class Pace:
    """A pause in the file is cut to a second, and a run that is late does not hurry afterwards."""

    def __init__(self, grid: Grid) -> None:
        self._longest_s = grid.duration_s + _LONGEST_PAUSE_S
        self._last: tuple[float, float] | None = None

    def waits(self, time_s: float) -> Iterator[None]:
        """Sleeps until the frame of `time_s` is due, in steps between which a run can stop."""
        due_s = time.monotonic()
        if self._last:
            last_time_s, last_due_s = self._last
            due_s = max(due_s, last_due_s + min(time_s - last_time_s, self._longest_s))
        self._last = time_s, due_s
        while (left_s := due_s - time.monotonic()) > 0:
            time.sleep(min(left_s, _POLL_S))
            yield
