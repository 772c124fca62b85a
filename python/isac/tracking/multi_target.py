# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker on dicts. Its model is in lib/dsp/tracking."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import isac_python as native
from ..arguments import finite, shown
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..settings import checked, keywords
from .settings import SETTINGS

_TARGET = native.tracker.target
_NEEDED = ("range_m", "velocity_mps")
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
        values = checked(SETTINGS, settings)
        if values["confirm_hits"] > values["confirm_frames"]:
            raise ValueError(
                f"confirm_hits must be from 1 to confirm_frames ({values['confirm_frames']}), "
                f"got {values['confirm_hits']}"
            )
        is_bistatic = values.pop("bistatic") or values["transmitter_azimuth_deg"] is not None
        if values["baseline_m"] is None and not is_bistatic:
            values["baseline_m"] = 0.0
        self._grid = cells
        self._knows_site = settings.get("baseline_m") is not None
        self._native = native.tracker(
            cell_m=cells.range_resolution_m,
            cell_mps=cells.velocity_resolution_mps,
            wavelength_m=SPEED_OF_LIGHT_MPS / cells.carrier_hz,
            **{name: math.nan if value is None else value for name, value in values.items()},
        )

    def update(self, detections: Mapping[str, Any]) -> dict[str, Any]:
        """Takes one frame's detections; returns a copy with `objects`, `tracks` and `set_aside`.

        A malformed frame raises ValueError and leaves the tracker as it was.
        """
        records, owners, followed = self._native.update(*self._read(detections))
        objects = [entry | {"targets": []} for entry in _entries(records)]
        for index, owner in enumerate(owners.tolist()):
            objects[owner]["targets"].append(index)
        tracks, aside = [], []
        if detections.get("synchronised") is False and not self._knows_site:
            # A transmitter with a clock of its own stands somewhere else.
            followed = followed[[key for key in followed.dtype.names if not _OF_PLACE.match(key)]]
        for entry in _entries(followed):
            entry["taken_for"], reason = _VERDICTS[entry.pop("verdict")]
            if reason:
                aside.append(entry | {"reason": reason})
            else:
                del entry["body_id"]
                tracks.append(entry)
        objects.sort(key=lambda entry: -entry["snr_db"])
        return {**detections, "objects": objects, "tracks": tracks, "set_aside": aside}

    def _read(self, detections: object) -> tuple[float, NDArray[Any], float]:
        """The time, the targets, and the span of unambiguous velocities."""
        if not isinstance(detections, Mapping):
            raise ValueError(
                f"detections must be a dict, as from result.to_dict(), got {shown(detections)}"
            )
        time_s = finite("time_s", detections.get("time_s"))
        targets = detections.get("targets")
        if not isinstance(targets, list | tuple):
            raise ValueError(f"targets must be a list, got {shown(targets)}")
        records = np.array([_record(*numbered) for numbered in enumerate(targets)], _TARGET)
        # Pilots alone may allow less than the grid does.
        limit_mps = finite("unambiguous_speed_mps", detections.get("unambiguous_speed_mps") or 0)
        most_mps = self._grid.unambiguous_speed_mps
        is_known = self._grid.velocity_resolution_mps <= limit_mps < most_mps
        return time_s, records, 2 * (limit_mps if is_known else most_mps)


def _record(index: int, target: object) -> tuple[float, ...]:
    if type(target) is not dict and not isinstance(target, Mapping):
        raise ValueError(f"targets[{index}] must be a dict, got {shown(target)}")
    record = []
    for key in _TARGET.names:
        value = target.get(key)
        if value is None and key not in _NEEDED:
            value = math.nan
        elif type(value) is not float or not math.isfinite(value):
            value = finite(f"targets[{index}].{key}", value)
        record.append(value)
    return tuple(record)


def _entries(records: NDArray[Any]) -> list[dict[str, Any]]:
    """NaN, the one value that is unequal to itself, stands for an absent key."""
    keys = records.dtype.names or ()
    return [
        {key: value for key, value in zip(keys, row, strict=True) if value == value}
        for row in records.tolist()
    ]
