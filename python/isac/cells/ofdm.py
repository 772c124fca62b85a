# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a cell's OFDM symbols from samples at any rate, by the cell's own clock."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .sequences import Array

FRAME_S = 0.01
FRAME_NUMBERS = 1024
# In symbols. The window opens this early, within a prefix of 0.07, for paths before the strongest.
_EARLY = 0.02
# In subcarriers. Under this at the band's edge, an FFT leaks less than -33 dB over the band.
_NEGLIGIBLE_SHIFT = 0.02


def phasors(turns: ArrayLike) -> Array:
    """exp(j 2 pi turns), several times faster than NumPy's."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    values = np.empty(angles.shape, np.complex64)
    values.real, values.imag = np.cos(angles), np.sin(angles)
    return values


def power(values: Array) -> Array:
    return np.asarray(values.real**2 + values.imag**2)


def energy(values: Array) -> float:
    return float(np.vdot(values, values).real)


def fft(
    values: Array, size: int | None = None, inverse: bool = False, in_place: bool = False
) -> Array:
    """Along the last axis, without scaling. SciPy's keeps single precision."""
    import scipy.fft

    if inverse:
        return np.asarray(scipy.fft.ifft(values, size, norm="forward", overwrite_x=in_place))
    return np.asarray(scipy.fft.fft(values, size, overwrite_x=in_place))


def fast_size(least: int) -> int:
    import scipy.fft

    return int(scipy.fft.next_fast_len(least, real=True))


def windows(samples: Array, firsts: Array, size: int) -> Array:
    return np.asarray(np.lib.stride_tricks.sliding_window_view(samples, size, -1)[..., firsts, :])


@dataclass(frozen=True)
class Clock:
    """The cell's time t is the receiver's start_s + stretch t, and its bin 0 is at `offset_hz`."""

    start_s: float
    stretch: float = 1.0
    offset_hz: float = 0.0

    def at(self, times_s: ArrayLike) -> Array:
        return np.asarray(self.start_s + self.stretch * np.asarray(times_s))

    def later(self, time_s: float) -> "Clock":
        """The same clock, with the cell's time counted from `time_s`."""
        return replace(self, start_s=float(self.at(time_s)))

    def retuned(self, by_hz: float) -> "Clock":
        return replace(self, offset_hz=self.offset_hz + float(by_hz))


@dataclass(frozen=True)
class Band:
    """Samples, as ([antennas,] count), of the band around `centre_hz` from the tuned frequency."""

    samples: Array
    rate_hz: float
    centre_hz: float = 0.0
    start_s: float = 0.0

    @property
    def duration_s(self) -> float:
        return float(self.samples.shape[-1] / self.rate_hz)

    @cached_property
    def _spectrum(self) -> Array:
        return fft(self.samples, fast_size(self.samples.size))

    def narrowed(self, centre_hz: float, rate_hz: float) -> "Band":
        """A part of one antenna's band, at a centre and a rate within a bin of those asked for."""
        size = self._spectrum.size
        bin_hz = self.rate_hz / size
        count, centre = round(rate_hz / bin_hz), round((centre_hz - self.centre_hz) / bin_hz)
        taken = np.fft.ifftshift(np.arange(count) - count // 2) + centre
        part = self._spectrum[taken % size] * (np.abs(taken) < size / 2) / np.float32(size)
        samples = fft(part, inverse=True)[: self.samples.size * count // size]
        return Band(samples, count * bin_hz, self.centre_hz + centre * bin_hz, self.start_s)

    def positions(self, clock: Clock, times_s: ArrayLike) -> Array:
        return np.asarray((clock.at(times_s) - self.start_s) * self.rate_hz)

    def holds(self, clock: Clock, times_s: ArrayLike, spacing_hz: float) -> Array:
        """Whether each symbol is here, with room for any prefix and for a correction of `clock`."""
        size, positions = self.rate_hz / spacing_hz, self.positions(clock, times_s)
        return np.asarray(
            (positions > size / 2) & (positions + 1.25 * size < self.samples.shape[-1])
        )

    def read(self, clock: Clock, times_s: Array, spacing_hz: float, bins: Array) -> Array:
        """The symbols whose prefixes end at `times_s`, as ([antennas,] *times, bins)."""
        reach = int(np.abs(bins).max())
        return self.symbols(clock, times_s.ravel(), spacing_hz, reach).take(
            np.arange(times_s.size).reshape(times_s.shape), bins
        )

    def symbols(self, clock: Clock, times_s: Array, spacing_hz: float, reach: int) -> "Symbols":
        """Transforms the bins within `reach` of bin 0."""
        period = self.rate_hz * clock.stretch / spacing_hz
        stride = _fft_stride(period, reach)
        window = np.ones(round(period)) if stride == 1 else _nyquist_window(period)
        positions = self.positions(clock, times_s)
        firsts = np.rint(positions - _EARLY * period - (window.size - period) / 2).astype(int)
        step = (clock.offset_hz - self.centre_hz) / self.rate_hz
        pieces = windows(self.samples, firsts, window.size)
        pieces *= phasors(-step * np.arange(window.size)) * (window / period).astype(np.float32)
        size = round(stride * period)
        spectra = fft(pieces, size, in_place=True) if stride else _chirp_z(pieces, period, reach)
        turns = -step * (firsts - self.positions(clock, 0.0))
        # An FFT's own error in frequency leaves the phase right in the middle of its window.
        slopes = (positions - firsts - window.size / 2) / period
        slopes += window.size / 2 / (size / stride if stride else period)
        return Symbols(spectra, stride or 1, turns, slopes)

    def subtract(
        self,
        clock: Clock,
        times_s: Array,
        spacing_hz: float,
        bins: Array,
        values: Array,
        prefix_s: float,
    ) -> None:
        """Takes symbols out of one antenna's samples, whose rate is a multiple of the spacing."""
        size, prefix = round(self.rate_hz / spacing_hz), round(prefix_s * self.rate_hz)
        positions = self.positions(clock, times_s.ravel())
        firsts = np.ceil(positions).astype(int)
        spectra = np.zeros((firsts.size, size), np.complex64)
        spectra[:, bins] = values.reshape(-1, bins.size) * phasors(
            np.outer(firsts - positions, bins) / size
        )
        within = np.arange(-prefix, size)
        places = firsts[:, None] + within
        step = (clock.offset_hz - self.centre_hz) / self.rate_hz
        carrier = phasors(step * (places - self.positions(clock, 0.0)))
        self.samples[places] -= fft(spectra, inverse=True)[:, within] * carrier


@dataclass(frozen=True)
class Symbols:
    """Spectra as transformed, and the phase that each still lacks: `turns` + `slopes` x bin."""

    spectra: Array
    stride: int
    turns: Array
    slopes: Array

    def take(self, symbols: Array, bins: Array) -> Array:
        """`bins` has a last axis of its own, and the others are broadcast against `symbols`."""
        symbols, size = symbols[..., None], self.spectra.shape[-1]
        flat = self.spectra.reshape(*self.spectra.shape[:-2], -1)
        values = flat.take(symbols * size + (self.stride * bins) % size, axis=-1)
        turns, slopes = (each.astype(np.float32)[symbols] for each in (self.turns % 1, self.slopes))
        values *= phasors(turns + slopes * bins.astype(np.float32))
        return np.asarray(values)


def _fft_stride(period: float, reach: int) -> int:
    """How many bins of an FFT make one subcarrier, or 0. At 20 MS/s LTE's are 3 of 4000."""
    for stride in (1, 3):
        if abs(round(stride * period) / (stride * period) - 1) * reach < _NEGLIGIBLE_SHIFT:
            return stride
    return 0


def _nyquist_window(period: float) -> Array:
    """Its copies a period apart sum to 1, so subcarriers stay orthogonal between whole samples."""
    edge = max(_EARLY * period, 3.0)
    places = np.arange(int(period + edge) + 1)
    ramp = np.clip(np.minimum(places, period + edge - places) / edge, 0, 1)
    return np.asarray(np.sin(np.pi / 2 * ramp) ** 2)


def _chirp_z(pieces: Array, period: float, reach: int) -> Array:
    """Bluestein's transform at k / period turns a sample for |k| <= reach, in an FFT's order."""
    count = pieces.shape[-1]
    size = fast_size(count + 2 * reach)

    def chirp(n: Array) -> Array:
        return phasors(-(n**2) / (2 * period))

    kernel = fft(chirp(np.arange(-reach - count + 1, reach + 1)).conj(), size) / np.float32(size)
    sums = fft(fft(pieces * chirp(np.arange(count)), size) * kernel, inverse=True)
    bins = np.fft.ifftshift(np.arange(-reach, reach + 1))
    return np.asarray(sums.take(bins + reach + count - 1, axis=-1) * chirp(bins))
