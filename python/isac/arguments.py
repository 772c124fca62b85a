# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what users pass into what the compiled code takes, or says what is wrong with it."""

import math
import reprlib
from numbers import Real

import numpy as np

_SHOWN_CHARACTERS = 60
_brief = reprlib.Repr()
_brief.maxlevel = 3
_brief.maxstring = _brief.maxother = _brief.maxlong = _SHOWN_CHARACTERS


def shown(value: object) -> str:
    """A value for an error message. It never builds the whole text, which aliases can make huge."""
    return _brief.repr(value)[:_SHOWN_CHARACTERS]


def number(name: str, value: object) -> float:
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, got {shown(value)}")
    return float(value)


def finite(name: str, value: object) -> float:
    real = number(name, value)
    if not math.isfinite(real):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return real


def numbers(name: str, values: object) -> list[float]:
    """None stands for no numbers."""
    if values is None:
        return []
    if not isinstance(values, list | tuple | range | np.ndarray) or getattr(values, "ndim", 1) != 1:
        raise ValueError(f"{name} must be a list of numbers, got {shown(values)}")
    return [number(f"{name}[{index}]", value) for index, value in enumerate(values)]


def whole(name: str, value: object, limit: int = 2**31) -> int:
    """An integer under `limit` in size. Whole floats pass, since GRC sliders give floats."""
    real = number(name, value)
    if not real.is_integer():
        raise ValueError(f"{name} must be a whole number, got {shown(value)}")
    if abs(real) >= limit:
        raise ValueError(f"{name} is too large, got {shown(value)}")
    return int(value) if isinstance(value, int | np.integer) else int(real)
