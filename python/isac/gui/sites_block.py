# SPDX-License-Identifier: GPL-3.0-or-later
"""The Fusion Display block."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from ..messages import MessageBlock
from .block import hold, require_application

_BACKLOG = 256
_KEYS = {"time_s", "tracks", "sites", "unplaced", "silent", "out_of_step", "unused_angles"}


class fusion_display(MessageBlock):
    """Shows the Fusion block's `tracks` and its sites from above; `qwidget()` is the window."""

    def __init__(self) -> None:
        require_application("fusion_display")
        from .sites_view import SitesView

        super().__init__("fusion_display")
        self._inbox: deque[Mapping[str, Any]] = deque(maxlen=_BACKLOG)
        self.add_input("tracks", self._take)
        self._window = SitesView(lambda: [self._inbox.popleft() for _ in range(len(self._inbox))])
        hold(self._window)

    def qwidget(self) -> Any:
        return self._window

    def _take(self, step: Any) -> None:
        if not isinstance(step, Mapping) or not step.keys() >= _KEYS:
            raise ValueError("it is no step of a Fusion block")
        self._inbox.append(step)
