# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's detector returns, as the message that ours gives."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..arguments import shown
from .detector import Detections

_IN_ORDER = ("range_m", "velocity_mps", "snr_db")
_KEYS = (
    *_IN_ORDER,
    "score",
    "azimuth_deg",
    "elevation_deg",
    "range_std_m",
    "velocity_std_mps",
    "azimuth_std_deg",
)


def as_message(result: Any, frame: int, time_s: float) -> dict[str, Any]:
    """`result` is Detections, a message, or targets: a table, or a list of objects, of dicts, or
    of (range_m, velocity_mps[, snr_db])."""
    if isinstance(result, Detections):
        return result.to_dict(frame, time_s)
    message = dict(result) if isinstance(result, Mapping) else {"targets": result}
    entries = message.get("targets")
    if hasattr(entries, "columns"):
        entries = entries.to_dict("records")  # type: ignore[union-attr]
    if not isinstance(entries, Iterable) or isinstance(entries, str | bytes | Mapping):
        raise ValueError(f"a detector must return a list of targets, got {shown(result)}")
    targets = [_target(entry) for entry in entries]
    return {"rejected": [], **message, "frame": frame, "time_s": time_s, "targets": targets}


def _target(entry: Any) -> dict[str, Any]:
    if isinstance(entry, Mapping):
        target = dict(entry)
    elif hasattr(entry, "range_m"):
        target = {key: getattr(entry, key, None) for key in _KEYS}
    elif isinstance(entry, list | tuple | np.ndarray) and np.shape(entry) in ((2,), (3,)):
        target = dict(zip(_IN_ORDER, entry, strict=False))
    else:
        target = {}
    numbers = {key: value for key in _KEYS if (value := target.pop(key, None)) is not None}
    are_real = all(isinstance(value, Real) for value in numbers.values())
    if not (are_real and all(math.isfinite(numbers.get(key, math.nan)) for key in _IN_ORDER[:2])):
        raise ValueError(
            "a target must be (range_m, velocity_mps[, snr_db]), or have those as keys or "
            f"attributes, in finite real numbers; got {shown(entry)}"
        )
    return {key: float(value) for key, value in numbers.items() if not math.isnan(value)} | target
