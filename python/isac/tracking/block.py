# SPDX-License-Identifier: GPL-3.0-or-later
"""The Tracker block."""

from typing import Any

from ..messages import MessageBlock
from .multi_target import Tracker


class tracker(MessageBlock):
    """Adds `objects` and `tracks` to each `detections` message. Keywords are those of `Tracker`."""

    def __init__(self, frame: Any, **settings: Any) -> None:
        try:
            self._tracker = Tracker(frame, **settings)
        except ValueError as error:
            raise ValueError(f"tracker: {error}") from None
        super().__init__("tracker")
        self.add_input("detections", self._track)
        self.add_output("detections")

    def _track(self, detections: Any) -> None:
        self.publish("detections", self._tracker.update(detections))
