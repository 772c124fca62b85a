# SPDX-License-Identifier: GPL-3.0-or-later
"""The breathing rate in a range cell's series.

A chest that moves by d turns its echo by 4 pi d / wavelength, along a circle about the cell's
static echo. On a short arc the series itself follows the breath. At millimetre waves it goes round,
and the breath is the unwrapped phase about the circle's centre. Both are tried. After the noise is
filtered out, the period is the first lag at which the series repeats, by

    repeat(lag) = 2 sum x(t) x(t + lag) / sum (x(t)^2 + x(t + lag)^2)

which, unlike a spectrum's highest line, is not misled by strong harmonics.
"""

import numpy as np
from numpy.typing import NDArray

from .cells import STEP_S
from .search import Motion, Reals, trend, without

_FASTEST_PER_MIN = 60
# What repeats must outweigh what does not.
_LEAST_REPEAT = 2 / 3
# A lag that repeats nearly as well as a multiple of it is the period.
_NEARLY = 0.85
# Of the energy in each half of the window. Who walks through a cell leaves a burst in one.
_LEAST_SHARE = 0.15
# A cloud of noise has 0.52, and is no circle.
_MOST_RADIUS_SPREAD = 0.3
# Noise alone tops this level once in e^6 bins.
_GATE = 6.0


def breaths_per_min(motion: Motion, steps: NDArray[np.int64]) -> float | None:
    """None if the motion does not repeat at least twice."""
    candidates = [_denoised(motion.whitened, steps), *_arc_phase(motion.series, steps)]
    repeat, period_steps = max(map(_period, candidates))
    return 60 / (period_steps * STEP_S) if repeat > _LEAST_REPEAT else None


def _arc_phase(series: NDArray[np.complex128], steps: NDArray[np.int64]) -> list[Reals]:
    """Without its noise. Nothing if the series is no arc, or jumps about on it."""
    points = np.linalg.svd(series - series.mean(axis=0), full_matrices=False)[0][:, 0]
    terms = np.column_stack([2 * points.real, 2 * points.imag, np.ones(points.size)])
    x, y, _ = np.linalg.lstsq(terms, abs(points) ** 2, rcond=None)[0]
    radii = points - complex(x, y)
    if not np.std(abs(radii)) < _MOST_RADIUS_SPREAD * np.mean(abs(radii)):
        return []
    phase = without(trend(steps), np.unwrap(np.angle(radii))[:, None])
    smooth = _denoised(phase / np.sqrt(np.mean(np.diff(phase, axis=0) ** 2) / 2), steps)
    return [smooth] if np.var(smooth) > 1 else []


def _denoised(parts: Reals, steps: NDArray[np.int64]) -> Reals:
    """On even steps, with only those lines of the spectrum that stand out of a noise of 1."""
    even = np.column_stack([np.interp(range(steps[0], steps[-1] + 1), steps, p) for p in parts.T])
    spectra = np.fft.rfft(even, 4 * len(even), axis=0)
    # The direction that holds most is the breath; the next is the bend of its arc.
    spectra = spectra @ np.linalg.eigh((spectra.conj().T @ spectra).real)[1][:, -2:]
    power = abs(spectra) ** 2 / np.sum(np.gradient(steps) ** 2)
    gains = np.maximum(1 - _GATE / np.maximum(power, _GATE), 0)
    return np.fft.irfft(spectra * gains, 4 * len(even), axis=0)[: len(even)]


def _period(parts: Reals) -> tuple[float, float]:
    """How well the series repeats, and after how many steps."""
    count = len(parts)
    lags = np.arange(count * 11 // 20)
    spectrum = (abs(np.fft.rfft(parts, 2 * count, axis=0)) ** 2).sum(axis=1)
    energy = np.concatenate([[0], np.cumsum((parts**2).sum(axis=1))])
    both = energy[count - lags] + energy[-1] - energy[lags]
    if np.diff(energy[np.linspace(0, count, 3, dtype=int)]).min() <= _LEAST_SHARE * energy[-1]:
        return 0.0, np.inf
    repeat = 2 * np.fft.irfft(spectrum)[lags] / np.where(both > 0, both, np.inf)
    before, at, after = repeat[:-2], repeat[1:-1], repeat[2:]
    has_fallen = np.minimum.accumulate(at) < 0
    peaks = np.flatnonzero((at > before) & (at >= after) & (at > 0) & has_fallen)
    if not peaks.size:
        return 0.0, np.inf
    first = peaks[at[peaks] >= _NEARLY * at[peaks].max()][0]
    shift = (before[first] - after[first]) / (2 * (before[first] - 2 * at[first] + after[first]))
    period = float(first + 1 + shift)
    return (float(at[first]), period) if period * STEP_S * _FASTEST_PER_MIN > 60 else (0.0, np.inf)
