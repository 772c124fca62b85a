# SPDX-License-Identifier: GPL-3.0-or-later
"""What is wrong with a fused scene, in words."""

import math
from collections.abc import Mapping
from typing import Any

# A body gets its place within a few frames, if it can.
_PLACING_S = 0.5
_OF_SITES = {
    "out_of_step": "is left out, as its times are not the others'; date all sites by UTC, or give "
    "its offset_s",
    "silent": "is silent",
    "unused_angles": "measures angles, which are not used; they need its heading_deg, and "
    "calibrated antennas",
}
NO_PLACE = (
    "sites see movers whose place they cannot fix. That takes one site's angles, or ranges from "
    "three that are not in a line (four for a height, or give height_m), or start_m; check also "
    "the sites' places and times"
)


class Advice:
    def __init__(self) -> None:
        self._placed_s = math.nan

    def on(self, step: Mapping[str, Any]) -> list[str]:
        """All that holds at this step."""
        texts = [f"{name} {text}" for key, text in _OF_SITES.items() for name in step[key]]
        if step["tracks"] or not step["unplaced"] or math.isnan(self._placed_s):
            self._placed_s = step["time_s"]
        return texts + [NO_PLACE] * (step["time_s"] - self._placed_s > _PLACING_S)
