# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the frames in the samples of an OFDM transmitter, from its cyclic prefixes alone.

The measure is van de Beek's: a prefix correlates with what comes one FFT length later.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files.recording import Complex
from ..files.samples import Samples
from ..frames import Frame

# A correlation coefficient: 1 for a clean prefix, and SNR / (SNR + 1) in noise.
_SURE_FIT = 0.6
# A poorer fit must be this many standard deviations of what noise alone would give.
_LEAST_DEVIATIONS = 5.5
_LEAST_SYMBOL_FIT = 0.4
_KEPT_FIT = 0.8
_SILENT_FIT = 0.15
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
        position, last = begin, None
        while position + self._needed(self._mask) <= end + self._margin:
            lock = (last and self._follow(last, position)) or self._acquire(position, end)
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
            position, last = lock.start + self._frame.samples, lock

    def _needed(self, mask: NDArray[np.bool_] | None) -> int:
        """A file may end with the last downlink symbol."""
        return int(self._starts[1 if mask is None else np.flatnonzero(mask)[-1] + 1])

    def _read(self, start: int, count: int) -> Complex:
        return sane_samples(self._sent, start, count)

    def _acquire(self, position: int, end: int) -> Lock | None:
        frame, size = self._frame, self._frame.fft_size
        blocks = self._read(position, frame.samples // size * size).reshape(-1, size)
        if not blocks.any():
            return None
        onset = position + size * max(0, int(np.argmax(_active(_power(blocks).sum(axis=1)))) - 1)
        if self._mask is not None:
            onset = max(position, onset - int(self._starts[np.argmax(self._mask)]))
        origin = onset - self._margin
        samples = self._read(origin, frame.samples + size)
        offset, fit = self._symbol_timing(samples)
        if not fit:
            offset, fit = self._symbol_timing(_bursts_only(samples, size))
        if not fit:
            self._failures += 1
            return None
        first = self._lock_at(self._with_signal(origin + offset, position), fit, end)
        symbol = self._first_symbol(first.active)
        burst = Lock(first.start + int(self._starts[symbol]), fit, np.roll(first.active, -symbol))
        if self._mask is not None:
            return burst
        # The signal's own first frame may open with empty symbols, and should not be lost for that.
        opening = first.start - int(self._starts[self._period]) * (first.start > onset + 2 * size)
        if opening >= position - self._margin and opening != burst.start:
            whole = self._lock_at(opening, fit, end)
            burst = max(burst, whole, key=lambda lock: self._room(lock, end))
        # Nor should one whose first symbols carry little but pilots.
        period = int(self._starts[self._period])
        earliest = first.start - (first.start - position + self._margin) // period * period
        whole = self._lock_at(earliest, fit, end)
        if self._room(whole, end, pilots=True) > self._room(burst, end, pilots=True):
            used = self._sent_symbols(earliest)
            if used.size and used[0] < self._period and self._measure(earliest, used)[2]:
                burst = whole
        # One frame that starts anywhere is better than none.
        return burst if self._room(burst, end) > 0 else first

    def _with_signal(self, start: int, position: int) -> int:
        """Earlier by some symbols, if a short burst just before `start` is all that there is."""
        if self._measure(start, self._sent_symbols(start))[2]:
            return start
        earlier = start - int(self._starts[self._period]) + self._starts[: self._period]
        for place in earlier[earlier >= position - self._margin].tolist():
            lag, _, shows = self._measure(place, self._sent_symbols(place))
            if shows:
                return int(place + lag)
        return start

    def _sent_symbols(self, start: int) -> NDArray[Any]:
        return np.flatnonzero(~silent_symbols(self._read(start, self._frame.samples), self._frame))

    def _lock_at(self, start: int, fit: complex, end: int) -> Lock:
        count = self._frame.samples
        power = _power(self._read(start, count))
        # What the file lacks at the end of this frame, it may hold one frame earlier.
        if (lacking := start + count - end) > 0:
            power[-lacking:] = _power(self._read(end - count, lacking))[-count:]
        return Lock(start, fit, _active(np.add.reduceat(power, self._starts[:-1])))

    def _room(self, lock: Lock, end: int, pilots: bool = False) -> int:
        """How many frames fit from there on. With `pilots`, their weak symbols must fit too."""
        used = lock.active.copy()
        if pilots:
            used[self._sent_symbols(lock.start)] = True
        spare = end + self._margin - lock.start - self._needed(used)
        return spare // self._frame.samples + 1

    def _symbol_timing(self, samples: Complex) -> tuple[int, complex]:
        """Where the pattern of prefixes starts, and how well it fits there: 0 if not at all."""
        size, length = self._frame.fft_size, int(self._starts[self._period])
        products, energies = prefix_correlation(samples[:-size], samples[size:])
        template = np.zeros(length)
        for start, prefix in zip(self._starts[: self._period], self._prefixes, strict=False):
            template[start : start + prefix] = 1
        spectrum = np.fft.fft(template).conj()
        product, energy, variance = (
            np.fft.ifft(np.fft.fft(values.reshape(-1, length).sum(0, dtype=complex)) * spectrum)
            for values in (products, energies, np.abs(products).astype(float) ** 2)
        )
        offset, fit, shows = _best_fit(product, energy.real, variance.real)
        # A tone correlates everywhere, and wrong prefixes smear the peak.
        beside = (offset + np.array([-1, 1]) * int(self._prefixes.max())) % length
        share = float(np.abs(product[beside]).max() / max(abs(product[offset]), 1e-300))
        sharp = share < ((1 + template.mean()) / 2 if abs(fit) >= _SURE_FIT else 1 / 3)
        return offset, fit if shows and sharp else 0j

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

    def _follow(self, last: Lock, due: int) -> Lock | None:
        """The next frame, if its symbols show it close to where it is due. A few mostly do."""
        used = np.flatnonzero(last.active)
        probes = np.unique(used[np.linspace(0, used.size - 1, _PROBES).astype(int)])
        lag, fit, shows = self._measure(due, probes)
        if shows and abs(fit) > _KEPT_FIT * abs(last.fit):
            return Lock(due + lag, last.fit, last.active)
        # The load has changed, or the timing.
        lag, fit, shows = self._measure(due, self._sent_symbols(due))
        in_place = shows and abs(lag) <= self._margin // 2
        return Lock(due + lag, last.fit, last.active) if in_place else None

    def _measure(self, start: int, symbols: NDArray[Any]) -> tuple[int, complex, bool]:
        """`_best_fit` of some symbols of a frame, at lags of up to half a prefix from `start`."""
        size, margin = self._frame.fft_size, self._margin
        sums = np.zeros((3, 2 * margin + 1), complex)
        for symbol in symbols:
            window = np.ones(self._prefixes[symbol])
            count = window.size + 2 * margin
            samples = self._read(start + int(self._starts[symbol]) - margin, count + size)
            products, energies = prefix_correlation(samples[:count], samples[size:])
            terms = products, energies, np.abs(products).astype(float) ** 2
            sums += [np.convolve(values, window, "valid") for values in terms]
        lag, fit, shows = _best_fit(sums[0], sums[1].real, sums[2].real)
        return lag - margin, fit, shows


def _best_fit(
    product: NDArray[Any], energy: NDArray[Any], variance: NDArray[Any]
) -> tuple[int, complex, bool]:
    """The likeliest lag, the correlation coefficient there, and whether it is more than noise."""
    size = np.abs(product)
    rough = size.max() / max(energy[np.argmax(size)], 1e-300)
    lag = int(np.argmax(size - min(rough, 1) * energy / 2))
    fit = complex(product[lag] / max(energy[lag], 1e-300))
    return lag, fit, abs(fit) >= _SURE_FIT or size[lag] ** 2 > _LEAST_DEVIATIONS**2 * variance[lag]


def _quiet(power: NDArray[Any], size: int) -> NDArray[np.bool_]:
    """Which mean powers of `size` samples each are as low as the lowest, but for chance."""
    return np.asarray(power <= np.quantile(power, 0.1) * (1 + 7 / np.sqrt(size)))


def _bursts_only(samples: Complex, size: int) -> Complex:
    """Without the noise between them, which would drown an idle cell's few symbols."""
    starts = np.arange(0, samples.size, size)
    loud = ~_quiet(np.add.reduceat(_power(samples), starts), size)
    loud |= np.roll(loud, 1) | np.roll(loud, -1)
    return np.asarray(samples * np.repeat(loud, size)[: samples.size])


def sane_samples(signal: Samples, start: int, count: int) -> Complex:
    samples = signal.read(start, count)
    samples[~is_sane(samples)] = 0
    return samples


def is_sane(values: Complex) -> NDArray[np.bool_]:
    """Finite, and small enough to square. Integers that are read as floats are not."""
    return np.asarray((np.abs(values.real) < _LARGEST) & (np.abs(values.imag) < _LARGEST))


def symbol_starts(frame: Frame) -> NDArray[np.int64]:
    """Of each prefix, and then the frame's end."""
    return np.concatenate([[0], np.cumsum(frame.prefix_samples + frame.fft_size)])


def aligned_symbols(samples: Complex, frame: Frame, signal_share: Any) -> NDArray[np.bool_]:
    """Which symbols have their prefix in its place, given how much of their power is signal."""
    product, energy = _prefix_sums(samples, frame)
    return np.asarray(np.abs(product) >= _LEAST_SYMBOL_FIT * signal_share * energy)


def silent_symbols(samples: Complex, frame: Frame) -> NDArray[np.bool_]:
    """The quietest symbols of a frame's samples, if together they show no prefix."""
    lengths = frame.prefix_samples + frame.fft_size
    power = np.add.reduceat(_power(samples), symbol_starts(frame)[:-1]) / lengths
    quiet = _quiet(power, frame.fft_size)
    if not (prefix := int(frame.prefix_samples.min())):
        return np.asarray(power == 0)
    product, energy = (values[quiet].sum() for values in _prefix_sums(samples, frame))
    most = max(_SILENT_FIT, min(3 / np.sqrt(max(prefix * quiet.sum(), 1)), _LEAST_SYMBOL_FIT))
    return np.asarray(quiet & (abs(product) <= most * energy))


def _prefix_sums(samples: Complex, frame: Frame) -> tuple[NDArray[Any], NDArray[Any]]:
    places = symbol_starts(frame)[:-1, None] + np.arange(frame.prefix_samples.min())
    product, energy = prefix_correlation(samples[places], samples[places + frame.fft_size])
    return product.sum(axis=1), energy.sum(axis=1)


def prefix_correlation(early: Complex, late: Complex) -> tuple[NDArray[Any], NDArray[Any]]:
    return late * early.conj(), (_power(early) + _power(late)) / 2


def _power(samples: Complex) -> NDArray[Any]:
    return np.asarray(samples.real**2 + samples.imag**2)


def _active(power: NDArray[Any]) -> NDArray[np.bool_]:
    """Halfway, in dB, between the quietest and the strongest."""
    top = float(power.max())
    return np.asarray(power >= np.clip(np.sqrt(float(power.min()) * top), top / 1e3, top / 4))
