# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing, frequency and channel from a known symbol that repeats, as either standard's PSS does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .ofdm import Band, Clock, fast_size, fft, phasors, power, windows
from .sequences import Array

# A crystal without compensation is within 100 ppm.
MOST_OFFSET_HZ = 200e3
MOST_CLOCK_ERROR = 220e-6
# In symbols from the strongest path: where a channel has its paths. A prefix is 0.07.
_DELAYS = (-0.02, 0.06)
_OVERSAMPLING = 4


@dataclass(frozen=True)
class Beacon:
    """`values` has a row for each of the three sectors. The band's rate is `size` spacings."""

    spacing_hz: float
    size: int
    bins: Array
    values: Array
    period_s: float

    def waveform(self, sector: int, offset_hz: float) -> Array:
        spectrum = np.zeros(self.size, np.complex64)
        spectrum[self.bins] = self.values[sector] / np.sqrt(self.size * self.bins.size)
        turns = offset_hz / self.spacing_hz * np.arange(self.size) / self.size
        return np.asarray(fft(spectrum, inverse=True) * phasors(turns))

    def times_s(self, band: Band, clock: Clock) -> Array:
        """Of those in the band, if there is one at time 0."""
        count = int(band.duration_s / self.period_s) + 1
        times_s = np.arange(-count, count + 1) * self.period_s
        return np.asarray(times_s[band.holds(clock, times_s, self.spacing_hz)])

    def channel(self, band: Band, clock: Clock, sector: int, times_s: Array) -> Array:
        heard = band.read(clock, times_s, self.spacing_hz, self.bins)
        return smoothed(heard * self.values[sector].conj(), self.bins, self.bins)


def likeliest(
    band: Band, beacon: Beacon, clocks: Iterable[tuple[float, Sequence[float]]], count: int
) -> list[tuple[int, Clock]]:
    """Sectors and their clocks, with a beacon at time 0. `clocks` has each offset's stretches.

    The measure is the share of a symbol's power that the beacon explains, summed over the periods.
    A loud terminal nearby therefore counts no more than noise does.
    """
    size, hop = beacon.size, 7 * beacon.size
    usable = band.samples.size - size
    padded = np.pad(band.samples, (0, hop + size))
    spectra = fft(windows(padded, np.arange(0, usable, hop), hop + size))
    sums = np.cumsum(power(band.samples), dtype=float)
    energy = sums[size:] - sums[:-size]
    scale = (1 / (energy + 1e-3 * energy.mean() + 1e-30)).astype(np.float32)
    peaks = []
    for offset_hz, stretches in clocks:
        for sector in range(3):
            kernel = fft(beacon.waveform(sector, offset_hz - band.centre_hz), hop + size).conj()
            share = power(fft(spectra * kernel, inverse=True)[:, :hop]).ravel()[:usable] * scale
            for stretch in stretches:
                folded = _folded(share, beacon.period_s * band.rate_hz * stretch)
                for _ in range(2):
                    place = int(folded.argmax())
                    clock = Clock(band.start_s + place / band.rate_hz, stretch, offset_hz)
                    peaks.append((float(folded[place]), sector, clock))
                    folded[max(place - size // 16, 0) : place + size // 16] = 0
    peaks.sort(key=lambda peak: -peak[0])
    return [(sector, clock) for _, sector, clock in peaks[:count]]


def _folded(values: Array, period: float) -> Array:
    folded = np.zeros(int(period) + 1, np.float32)
    for first in np.rint(np.arange(0, values.size, period)).astype(int):
        part = values[first : first + folded.size]
        folded[: part.size] += part
    return folded


def retimed(band: Band, beacon: Beacon, sector: int, clock: Clock, stretch_error: float) -> Clock:
    """With the straight line through the beacons' times that gathers the most power."""
    times_s = beacon.times_s(band, clock)
    drift = stretch_error * np.ptp(times_s) * band.rate_hz
    reach = int(2 * drift) + beacon.size // 16
    positions = band.positions(clock, times_s)
    firsts = np.rint(positions).astype(int)
    size = fast_size(beacon.size + 2 * reach + 2)
    pieces = windows(np.pad(band.samples, (reach, size)), firsts, size)
    kernel = fft(beacon.waveform(sector, clock.offset_hz - band.centre_hz), size).conj()
    bins = np.fft.fftfreq(size, 1 / size).astype(int)
    spectra = np.zeros((firsts.size, _OVERSAMPLING * size), np.complex64)
    spectra[:, bins] = fft(pieces) * kernel * phasors(np.outer(positions - firsts, bins) / size)
    profiles = power(fft(spectra, inverse=True))

    steps = int(drift * _OVERSAMPLING)
    slopes = np.arange(-steps, steps + 1) / max(np.ptp(times_s), beacon.period_s)
    width = int(_OVERSAMPLING * (reach - drift))
    lags = (
        np.rint(np.outer(slopes, times_s - times_s[0])).astype(int) + _OVERSAMPLING * reach - width
    )
    lines = sum(windows(row, at, 2 * width + 1) for row, at in zip(profiles, lags.T, strict=True))
    slope, lag = np.unravel_index(np.argmax(lines), np.shape(lines))
    step_s = 1 / (_OVERSAMPLING * band.rate_hz)
    start_s = clock.start_s + (lag - width - slopes[slope] * times_s[0]) * step_s
    return replace(
        clock, start_s=float(start_s), stretch=float(clock.stretch + slopes[slope] * step_s)
    )


def retuned(
    band: Band, clock: Clock, times_s: Array, spacing_hz: float, bins: Array, sent: Array
) -> Clock:
    """With the offset at which a smooth channel explains the most of the symbols `sent`."""
    for step_hz in (spacing_hz / 4, spacing_hz / 8):
        below, here, above = (
            power(smoothed(heard * sent.conj(), bins, bins)).sum()
            for side in (-1, 0, 1)
            for heard in [band.read(clock.retuned(side * step_hz), times_s, spacing_hz, bins)]
        )
        bend = max(2 * here - below - above, 1e-30)
        clock = clock.retuned(step_hz * np.clip((above - below) / (2 * bend), -1.5, 1.5))
    return clock


def smoothed(values: Array, bins: Array, wanted: Array) -> Array:
    """The channel on the bins `wanted`, by a Wiener filter for paths anywhere in the prefix."""
    matrix = _wiener(tuple(bins.tolist()), tuple(wanted.tolist()))
    return np.asarray(values.reshape(-1, bins.size) @ matrix).reshape(*values.shape[:-1], -1)


@lru_cache(maxsize=64)
def _wiener(bins: tuple[int, ...], wanted: tuple[int, ...], noise: float = 0.05) -> Array:
    def covariance(others: tuple[int, ...]) -> Array:
        apart = -np.subtract.outer(bins, others)
        return np.asarray(np.sinc(apart * np.ptp(_DELAYS)) * phasors(-apart * np.mean(_DELAYS)))

    matrix = np.linalg.solve(covariance(bins) + noise * np.eye(len(bins)), covariance(wanted))
    return matrix.astype(np.complex64)


def best_match(products: Array, sequences: Array) -> tuple[int, complex, float]:
    """The row of `sequences` that fits best, its sum, and its power over the others' mean."""
    sums = sequences @ products.real + 1j * (sequences @ products.imag)
    powers = power(sums)
    best = int(powers.argmax())
    return best, complex(sums[best]), float(powers[best] / (np.delete(powers, best).mean() + 1e-30))


def decibels(ratio: float) -> float:
    return float(10 * np.log10(max(ratio, 1e-30)))
