# SPDX-License-Identifier: GPL-3.0-or-later
"""The shift-register sequences that LTE and NR share: TS 36.211 7.2, and TS 38.211 5.2.1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import isac_python as native

Array = NDArray[Any]


def shift_register(first: Sequence[int], taps: Sequence[int], count: int) -> Array:
    """x(i + len(first)) is the sum of x(i + tap), modulo 2."""
    bits = list(first)
    for i in range(count - len(first)):
        bits.append(sum(bits[i + tap] for tap in taps) % 2)
    return np.array(bits)


def gold(c_init: ArrayLike, count: int) -> Array:
    """c(0) to c(count - 1), along a new last axis."""
    c_inits = np.asarray(c_init, np.int64) % 2**31
    rows = native.gold_bytes(c_inits.ravel().tolist(), count // 8 + 1)
    bits = np.unpackbits(rows, axis=1, count=count, bitorder="little")
    return bits.view(np.int8).reshape(*c_inits.shape, count)


def qpsk(bits: Array) -> Array:
    """Of pairs along the last axis."""
    levels = np.ascontiguousarray((1 - 2 * bits) * np.sqrt(0.5), np.float32)
    return levels.view(np.complex64)


def soft_bits(points: Array) -> Array:
    """The reverse of `qpsk`: positive for a zero."""
    return np.ascontiguousarray(points, np.complex64).view(np.float32)


def bits_of(value: int, count: int) -> list[int]:
    """The most significant first."""
    return [value >> shift & 1 for shift in reversed(range(count))]


def value_of(bits: ArrayLike) -> int:
    return sum(int(bit) << shift for shift, bit in enumerate(np.asarray(bits)[::-1]))
