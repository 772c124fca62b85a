# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what users pass into what the compiled code takes, or says what is wrong with it."""

from numbers import Real

import numpy as np


def number(name: str, value: object) -> float:
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, got {value!r}")
    return float(value)


def whole(name: str, value: object, limit: int = 2**31) -> int:
    """An integer under `limit` in size. Whole floats pass, since GRC sliders give floats."""
    real = number(name, value)
    if not real.is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    if abs(real) >= limit:
        raise ValueError(f"{name} is too large, got {value!r}")
    return int(value) if isinstance(value, int | np.integer) else int(real)
