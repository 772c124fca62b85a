# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames in the samples of an OFDM transmitter, from its cyclic prefixes alone.

The measure is van de Beek's: a prefix correlates with what comes one FFT length later.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..frames import Frame
from .recording import Complex
from .samples import Samples

# A correlation coefficient: 1 for a clean prefix, and SNR / (SNR + 1) in noise.
_LEAST_FIT = 0.6
_LEAST_SYMBOL_FIT = 0.4
_KEPT_FIT = 0.8
_PROBES = 24
_LARGEST = 1e15
_FRAMES_SEARCHED_FIRST = 50


@dataclass(frozen=True)
class Lock:
    """A frame's first sample, the prefixes' correlation there, and the symbols that have power."""

    start: int
    fit: complex
    active: NDArray[np.bool_]


class FrameFinder:
    """Frames start with a downlink burst or, with `match_mask`, where the frame's mask fits."""

    def __init__(self, sent: Samples, frame: Frame, match_mask: bool) -> None:
        self._sent = sent
        self._frame = frame
        self._mask = frame.mask if match_mask else None
        self._prefixes = prefixes = frame.prefix_samples
        self._starts = symbol_starts(frame)
        self._margin = max(1, int(prefixes.min()) // 2)
        # The prefixes repeat after this many symbols, so they tell time only within that.
        self._period = next(
            count
            for count in range(1, frame.symbols + 1)
            if frame.symbols % count == 0 and np.array_equal(prefixes, np.roll(prefixes, count))
        )
        self._locked_once = False
        self._failures = 0

    def frames(self, begin: int, end: int) -> Iterator[Lock]:
        """Follows a drifting clock, and searches anew where the signal pauses or jumps."""
        position, lock = begin, None
        while position + self._needed(self._mask) <= end + self._margin:
            lock = (lock and self._follow(lock)) or self._acquire(position, end)
            if lock is None:
                if not self._locked_once and self._failures >= _FRAMES_SEARCHED_FIRST:
                    return
                position += self._frame.samples
                continue
            if self._mask is None:
                self._mask = lock.active
            if lock.start + self._needed(self._mask) > end + self._margin:
                return
            self._locked_once = True
            yield lock
            position = lock.start + self._frame.samples

    def _needed(self, mask: NDArray[np.bool_] | None) -> int:
        """A file may end with the last downlink symbol."""
        return int(self._starts[1 if mask is None else np.flatnonzero(mask)[-1] + 1])

    def _read(self, start: int, count: int) -> Complex:
        samples = self._sent.read(start, count)
        samples[~is_sane(samples)] = 0
        return samples

    def _acquire(self, position: int, end: int) -> Lock | None:
        frame, size = self._frame, self._frame.fft_size
        blocks = self._read(position, frame.samples // size * size).reshape(-1, size)
        if not blocks.any():
            return None
        onset = position + size * max(0, int(np.argmax(_active(_power(blocks).sum(axis=1)))) - 1)
        if self._mask is not None:
            onset = max(position, onset - int(self._starts[np.argmax(self._mask)]))
        origin = onset - self._margin
        offset, fit = self._symbol_timing(self._read(origin, frame.samples + size))
        if abs(fit) < _LEAST_FIT:
            self._failures += 1
            return None
        first = self._lock_at(origin + offset, fit, end)
        symbol = self._first_symbol(first.active)
        burst = Lock(first.start + int(self._starts[symbol]), fit, np.roll(first.active, -symbol))
        if self._mask is not None:
            return burst
        # The signal's own first frame may open with empty symbols, and should not be lost for that.
        opening = first.start - int(self._starts[self._period]) * (first.start > onset + 2 * size)
        if opening >= position - self._margin and opening != burst.start:
            whole = self._lock_at(opening, fit, end)
            burst = max(burst, whole, key=lambda lock: self._room(lock, end))
        # One frame that starts anywhere is better than none.
        return burst if self._room(burst, end) > 0 else first

    def _lock_at(self, start: int, fit: complex, end: int) -> Lock:
        count = self._frame.samples
        power = _power(self._read(start, count))
        # What the file lacks at the end of this frame, it may hold one frame earlier.
        if (lacking := start + count - end) > 0:
            power[-lacking:] = _power(self._read(end - count, lacking))[-count:]
        return Lock(start, fit, _active(np.add.reduceat(power, self._starts[:-1])))

    def _room(self, lock: Lock, end: int) -> int:
        """How many frames fit from there on."""
        spare = end + self._margin - lock.start - self._needed(lock.active)
        return spare // self._frame.samples + 1

    def _symbol_timing(self, samples: Complex) -> tuple[int, complex]:
        """Where the pattern of prefixes starts, and how well it fits there."""
        size, length = self._frame.fft_size, int(self._starts[self._period])
        product, energy = (
            values.reshape(-1, length).sum(axis=0, dtype=complex)
            for values in _correlation(samples[:-size], samples[size:])
        )
        template = np.zeros(length)
        for start, prefix in zip(self._starts[: self._period], self._prefixes, strict=False):
            template[start : start + prefix] = 1
        # A tone correlates everywhere, and a prefix must stand out from that.
        background = abs(product.sum()) / max(energy.sum().real, 1e-300)
        spectrum = np.fft.fft(template).conj()
        product, energy = (np.fft.ifft(np.fft.fft(v) * spectrum) for v in (product, energy))
        offset = int(np.argmax(np.abs(product) - energy.real / 2))
        fit = complex(product[offset] / max(energy[offset].real, 1e-300))
        return offset, fit if abs(fit) - background > (1 - template.mean()) / 3 else 0j

    def _first_symbol(self, active: NDArray[np.bool_]) -> int:
        """Which symbol of one frame's worth starts a frame."""
        candidates = np.arange(0, active.size, self._period)
        if self._mask is not None:
            wanted = np.fft.rfft(np.where(self._mask, 1.0, -1.0)).conj()
            agreement = np.fft.irfft(np.fft.rfft(active) * wanted, active.size).round()
            return int(candidates[np.argmax(agreement[candidates])])
        used = np.flatnonzero(active)
        gaps = np.zeros(active.size)
        gaps[used] = np.diff(used, prepend=used[-1] - active.size) - 1
        return int(candidates[np.argmax(gaps[candidates] >= 0.75 * gaps[candidates].max())])

    def _follow(self, last: Lock) -> Lock | None:
        """The next frame, if a few symbols show it close to where it is due."""
        size, margin = self._frame.fft_size, self._margin
        due = last.start + self._frame.samples
        used = np.flatnonzero(last.active)
        product, energy = np.zeros(2 * margin + 1, complex), np.zeros(2 * margin + 1)
        for symbol in np.unique(used[np.linspace(0, used.size - 1, _PROBES).astype(int)]):
            window = np.ones(self._prefixes[symbol])
            count = window.size + 2 * margin
            samples = self._read(due + int(self._starts[symbol]) - margin, count + size)
            products, energies = _correlation(samples[:count], samples[size:])
            product += np.convolve(products, window, "valid")
            energy += np.convolve(energies, window, "valid")
        lag = int(np.argmax(np.abs(product) - energy / 2))
        if abs(product[lag]) <= _KEPT_FIT * abs(last.fit) * energy[lag]:
            return None
        return Lock(due + lag - margin, last.fit, last.active)


def is_sane(values: Complex) -> NDArray[np.bool_]:
    """Finite, and small enough to square. Integers that are read as floats are not."""
    return np.asarray((np.abs(values.real) < _LARGEST) & (np.abs(values.imag) < _LARGEST))


def symbol_starts(frame: Frame) -> NDArray[np.int64]:
    """Of each prefix, and then the frame's end."""
    return np.concatenate([[0], np.cumsum(frame.prefix_samples + frame.fft_size)])


def aligned_symbols(samples: Complex, frame: Frame) -> NDArray[np.bool_]:
    """Which symbols of a frame's samples have their prefix in its place."""
    places = symbol_starts(frame)[:-1, None] + np.arange(frame.prefix_samples.min())
    product, energy = _correlation(samples[places], samples[places + frame.fft_size])
    return np.asarray(np.abs(product.sum(axis=1)) >= _LEAST_SYMBOL_FIT * energy.sum(axis=1))


def _correlation(early: Complex, late: Complex) -> tuple[NDArray[Any], NDArray[Any]]:
    return late * early.conj(), (_power(early) + _power(late)) / 2


def _power(samples: Complex) -> NDArray[Any]:
    return np.asarray(samples.real**2 + samples.imag**2)


def _active(power: NDArray[Any]) -> NDArray[np.bool_]:
    """Halfway, in dB, between the quietest and the strongest."""
    top = float(power.max())
    return np.asarray(power >= np.clip(np.sqrt(float(power.min()) * top), top / 1e3, top / 4))
