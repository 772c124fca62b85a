# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes of the two broadcast channels: LTE's of TS 36.212, and NR's of TS 38.212.

Soft bits are positive for a zero. The decoders work on all rows of their input at once.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

from .sequences import Array

# 36.212 5.1.3.1, with the newest bit highest.
_GENERATORS = (0o133, 0o171, 0o165)
_LTE_BITS = 40
# 36.212 table 5.1.4-2.
_COLUMNS = np.array([int(f"{n ^ 16:05b}"[::-1], 2) for n in range(32)])

# fmt: off
# The 56 most reliable of 512 places, by 38.212 table 5.3.1.2-1.
_INFORMATION = np.array([
    247, 253, 254, 255, 367, 375, 379, 381, 382, 383, 415, 431, 439, 441, 443, 444, 445, 446, 447,
    463, 469, 470, 471, 473, 474, 475, 476, 477, 478, 479, 483, 485, 486, 487, *range(489, 496),
    *range(497, 512),
])
# 38.212 table 5.3.1.1-1, for 56 bits.
_INPUT_ORDER = np.array([
    0, 2, 3, 5, 7, 10, 11, 12, 14, 15, 18, 19, 21, 24, 26, 30, 31, 32, 1, 4, 6, 8, 13, 16, 20, 22,
    25, 27, 33, 9, 17, 23, 28, 34, 29, *range(35, 56),
])
# 38.212 table 5.4.1.1-1.
_SUB_BLOCKS = np.array([
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25,
    26, 28, 27, 29, 30, 31,
])
# fmt: on
_POLAR_BITS = 512
_POLAR_ORDER = (16 * _SUB_BLOCKS[:, None] + np.arange(16)).ravel()
PBCH_BITS = 864


def _crc(bits: Iterable[int], polynomial: int, width: int) -> int:
    register = 0
    for bit in bits:
        feedback = register >> (width - 1) ^ int(bit)
        register = (register << 1 ^ polynomial * feedback) % (1 << width)
    return register


def crc16(bits: Iterable[int]) -> int:
    """36.212 5.1.1."""
    return _crc(bits, 0x1021, 16)


def crc24c(bits: Iterable[int]) -> int:
    """38.212 5.1."""
    return _crc(bits, 0xB2B117, 24)


@cache
def _rate_matching() -> Array:
    """36.212 5.1.4.2: for each bit of the circular buffer, its place among (40 steps, 3 codes)."""
    steps = (_COLUMNS[:, None] + [0, 32]).ravel() - (64 - _LTE_BITS)
    return np.asarray(3 * steps[steps >= 0] + np.arange(3)[:, None]).ravel()


@cache
def _outputs() -> Array:
    """The three coded bits, for each value of the encoder's seven."""
    return np.array([[(n & taps).bit_count() % 2 for taps in _GENERATORS] for n in range(128)])


def convolve(bits: Array) -> Array:
    """The tail-biting code of 40 bits, as the 120 of the circular buffer."""
    registers = sum(np.roll(bits, age) << (6 - age) for age in range(7))
    return np.asarray(_outputs()[registers].ravel()[_rate_matching()])


def viterbi(soft: Array) -> Array:
    """The reverse of `convolve`. It goes round three times, and keeps the middle round."""
    ordered = np.empty_like(soft)
    ordered[:, _rate_matching()] = soft
    gains = (ordered.reshape(-1, 3) @ (1.0 - 2 * _outputs().T)).reshape(len(soft), _LTE_BITS, 128)
    metrics, choices = np.zeros((len(soft), 64)), []
    for step in range(3 * _LTE_BITS):
        # A register's low six bits are the state before, and its high six the state after.
        paths = np.tile(metrics, 2) + gains[:, step % _LTE_BITS]
        choices.append(paths[:, 1::2] > paths[:, ::2])
        metrics = np.maximum(paths[:, 1::2], paths[:, ::2])
    rows, states = np.arange(len(soft)), metrics.argmax(axis=1)
    bits = np.empty((len(soft), _LTE_BITS), np.int8)
    for step in reversed(range(_LTE_BITS, 3 * _LTE_BITS)):
        bits[:, step % _LTE_BITS] = states >> 5
        states = (2 * states + choices[step][rows, states]) % 64
    return bits


def _polar_transform(bits: Array) -> Array:
    """It is its own inverse."""
    bits = bits.copy()
    for stage in range(9):
        pairs = bits.reshape(-1, 2, 1 << stage)
        pairs[:, 0] ^= pairs[:, 1]
    return bits


def polar_encode(bits: Array) -> Array:
    """38.212 7.1.4 and 7.1.5: 56 bits to 864."""
    places = np.zeros(_POLAR_BITS, np.int8)
    places[_INFORMATION] = bits[_INPUT_ORDER]
    return np.resize(_polar_transform(places)[_POLAR_ORDER], PBCH_BITS)


def polar_decode(soft: Array) -> Array:
    """The reverse of `polar_encode`, by successive cancellation (Arikan, 2009)."""
    combined = np.empty((len(soft), _POLAR_BITS))
    combined[:, _POLAR_ORDER] = soft[:, :_POLAR_BITS]
    combined[:, _POLAR_ORDER[: PBCH_BITS - _POLAR_BITS]] += soft[:, _POLAR_BITS:]
    word = _cancel(combined, np.isin(np.arange(_POLAR_BITS), _INFORMATION))
    bits = np.empty((len(soft), _INPUT_ORDER.size), np.int8)
    bits[:, _INPUT_ORDER] = _polar_transform(word)[:, _INFORMATION]
    return bits


def _cancel(soft: Array, is_free: Array) -> Array:
    """The code word of the sub-code whose free places are `is_free`."""
    if is_free.all() or not is_free.any():
        return np.asarray((soft < 0) & is_free, np.int8)
    half = is_free.size // 2
    first, second = soft[:, :half], soft[:, half:]
    sums = _cancel(np.abs(first + second) - np.abs(first - second), is_free[:half])
    rest = _cancel(second + (1 - 2 * sums) * first, is_free[half:])
    return np.concatenate([sums ^ rest, rest], axis=1)
