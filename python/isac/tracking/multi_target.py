# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker on dicts. Its model is in lib/dsp/tracking."""

import re
from collections.abc import Mapping
from typing import Any

from .. import isac_python as native
from ..arguments import shown
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..settings import keywords
from .records import entries, native_settings, read_targets
from .settings import SETTINGS

_OF_PLACE = re.compile("v?[xyz]+_")
# For each hypothesis of lib/dsp/tracking/hypotheses.h: its name, and why it is set aside.
_VERDICTS = (
    *(("mover", ""), ("mover", ""), ("rotor", ""), ("mover", ""), ("mover", "")),
    *(("foliage", "goes_nowhere"), ("clutter", "goes_nowhere"), ("limb", "")),
    *(("multipath", "multipath"), ("multipath", "second_bounce")),
)


class Tracker:
    """Follows several bodies in range and radial velocity, and with azimuths in the plane.

    `grid` is the Grid or Frame, which gives the resolutions.
    """

    @keywords(SETTINGS)
    def __init__(self, grid: Any, **settings: Any) -> None:
        cells = grid if isinstance(grid, Grid) else getattr(grid, "grid", None)
        if not isinstance(cells, Grid):
            raise ValueError(f"grid must be an isac.Grid or an isac.Frame, got {shown(grid)}")
        self._grid = cells
        self._knows_site = settings.get("baseline_m") is not None
        self._native = native.tracker(
            cell_m=cells.range_resolution_m,
            cell_mps=cells.velocity_resolution_mps,
            wavelength_m=SPEED_OF_LIGHT_MPS / cells.carrier_hz,
            **native_settings(SETTINGS, settings),
        )

    def update(self, detections: Mapping[str, Any]) -> dict[str, Any]:
        """Takes one frame's detections; returns a copy with `objects`, `tracks` and `set_aside`.

        A malformed frame raises ValueError and leaves the tracker as it was.
        """
        time_s, targets, limit_mps = read_targets(detections)
        # Pilots alone may allow less than the grid does.
        if not self._grid.velocity_resolution_mps <= limit_mps < self._grid.unambiguous_speed_mps:
            limit_mps = self._grid.unambiguous_speed_mps
        records, owners, followed = self._native.update(time_s, targets, 2 * limit_mps)
        objects: list[dict[str, Any]] = [entry | {"targets": []} for entry in entries(records)]
        for index, owner in enumerate(owners.tolist()):
            objects[owner]["targets"].append(index)
        tracks, aside = [], []
        if detections.get("synchronised") is False and not self._knows_site:
            # A transmitter with a clock of its own stands somewhere else.
            followed = followed[[key for key in followed.dtype.names if not _OF_PLACE.match(key)]]
        for entry in entries(followed):
            entry["taken_for"], reason = _VERDICTS[entry.pop("verdict")]
            if reason:
                aside.append(entry | {"reason": reason})
            else:
                del entry["body_id"]
                tracks.append(entry)
        objects.sort(key=lambda entry: -entry["snr_db"])
        return {**detections, "objects": objects, "tracks": tracks, "set_aside": aside}
