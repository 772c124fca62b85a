# SPDX-License-Identifier: GPL-3.0-or-later
"""The Tracker block."""

from typing import Any

import pmt

from ..messages import MessageBlock, from_pmt, to_pmt
from ..settings import keywords
from .multi_target import Tracker
from .settings import SETTINGS


class tracker(MessageBlock):
    """Adds `objects`, `tracks` and `set_aside` to `detections`. Keywords are those of `Tracker`."""

    @keywords(SETTINGS)
    def __init__(self, frame: Any, **settings: Any) -> None:
        try:
            self._tracker = Tracker(frame, **settings)
        except ValueError as error:
            raise ValueError(f"tracker: {error}") from None
        super().__init__("tracker")
        self.add_input("detections", self._track, raw=True)
        self.add_output("detections")

    def _track(self, message: Any) -> None:
        """Converts only what the tracker reads and adds: the rest would cost more than tracking."""
        if message is None or not pmt.is_dict(message):
            raise ValueError("detections must be a dict")
        read = {
            name: from_pmt(pmt.dict_ref(message, key, pmt.PMT_NIL))
            for name in ("time_s", "targets", "unambiguous_speed_mps", "synchronised")
            if pmt.dict_has_key(message, key := pmt.intern(name))
        }
        for name, added in self._tracker.update(read).items():
            if name not in read:
                message = pmt.dict_add(message, pmt.intern(name), to_pmt(added))
        self.publish_pmt("detections", message)
