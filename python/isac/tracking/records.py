# SPDX-License-Identifier: GPL-3.0-or-later
"""Between dicts and the compiled tracker's records, in which NaN stands for an absent key."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import isac_python as native
from ..arguments import finite, shown
from ..settings import Setting, checked

_TARGET = native.tracker.target
_NEEDED = ("range_m", "velocity_mps")


def native_settings(declared: Sequence[Setting], given: Mapping[str, Any]) -> dict[str, Any]:
    values = checked(declared, given)
    if values["confirm_hits"] > values["confirm_frames"]:
        raise ValueError(
            f"confirm_hits must be from 1 to confirm_frames ({values['confirm_frames']}), "
            f"got {values['confirm_hits']}"
        )
    is_bistatic = values.pop("bistatic", False) or values.get("transmitter_azimuth_deg") is not None
    if values.get("baseline_m") is None and not is_bistatic:
        values |= {"baseline_m": 0.0, "transmitter_azimuth_deg": 0.0}
    return {name: math.nan if value is None else value for name, value in values.items()}


def read_targets(detections: object) -> tuple[float, NDArray[Any], float]:
    """The time, the targets, and the unambiguous speed or 0."""
    if not isinstance(detections, Mapping):
        raise ValueError(
            f"detections must be a dict, as from result.to_dict(), got {shown(detections)}"
        )
    time_s = finite("time_s", detections.get("time_s"))
    targets = detections.get("targets")
    if not isinstance(targets, list | tuple):
        raise ValueError(f"targets must be a list, got {shown(targets)}")
    records = np.array([_record(*numbered) for numbered in enumerate(targets)], _TARGET)
    limit_mps = finite("unambiguous_speed_mps", detections.get("unambiguous_speed_mps") or 0)
    return time_s, records, limit_mps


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


def entries(records: NDArray[Any]) -> list[dict[str, Any]]:
    keys = records.dtype.names or ()
    # NaN is the one value that is unequal to itself.
    return [
        {key: value for key, value in zip(keys, row, strict=True) if value == value}
        for row in records.tolist()
    ]
