# SPDX-License-Identifier: GPL-3.0-or-later
"""The Fusion block."""

from functools import partial
from typing import Any

from ..messages import MessageBlock
from ..settings import keywords
from ..tracking.settings import SHARED
from .layout import layout_of
from .steps import Fusion


class fusion(MessageBlock):
    """Takes each site's detections on `site0`, `site1` and so on, and sends each step on `tracks`.

    The arguments are those of `Fusion`. `inputs`, if given, must be the number of its sites. Each
    step also has `sites`, their names and places.
    """

    @keywords(SHARED)
    def __init__(self, layout: Any, inputs: int | None = None, **settings: Any) -> None:
        try:
            layout = layout_of(layout)
            if inputs not in (None, len(layout.sites)):
                raise ValueError(
                    f"the layout has {len(layout.sites)} sites, and inputs is {inputs}"
                )
            self._fusion = Fusion(layout, **settings)
        except ValueError as error:
            raise ValueError(f"fusion: {error}") from None
        super().__init__("fusion")
        keys = "name", "receiver_m", "transmitter_m", "heading_deg"
        self._sites = [
            {key: value for key in keys if (value := getattr(site, key)) is not None}
            for site in layout.sites
        ]
        for index in range(len(layout.sites)):
            self.add_input(f"site{index}", partial(self._take, index))
        if len(layout.sites) == 1:
            # Companion does not number a single port.
            self.add_input("site", partial(self._take, 0))
        self.add_output("tracks")

    def _take(self, site: int, detections: Any) -> None:
        for step in self._fusion.update(site, detections):
            self.publish("tracks", step | {"sites": self._sites})
