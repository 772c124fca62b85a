# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells an echo from a high point on a ridge: interference along all ranges at one Doppler.

Whatever other cells repeat in every period, and `neighbours` has not cancelled, is such a ridge at
each multiple of 1 / period. CFAR averages across Doppler, so it takes a ridge for less than it is.
The median over range measures the power P(f) at one Doppler, and half-way to the next ridge there
is noise alone. So a peak of amplitude a at f stands over

    1 / SINR = 1 / SNR + (P(f) - P(f + 1 / (2 period))) / |a|^2

Unlike the noise, the ridge does not fall with integration over several frames.
"""

import numpy as np

from ..detection import Peak
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from .ofdm import fft, phasors, power
from .sequences import Array

# Two standard deviations of the median of n exponential variables are this share over sqrt(n).
_MEDIAN_SPREAD = 2 / np.log(2)


def sinrs(peaks: list[Peak], grid: Grid, csi: Array, weights: Array, period_s: float) -> Array:
    """As ratios, and infinite where no ridge shows. `csi` is (antennas, rows, subcarriers)."""
    doppler_hz = np.array([2 * peak.velocity_mps for peak in peaks]) * grid.carrier_hz
    doppler_hz = np.add.outer([0, 0.5 / period_s], doppler_hz / SPEED_OF_LIGHT_MPS)
    here, beside = _power_along_range(doppler_hz, np.asarray(grid.symbol_times_s), csi, weights)
    cells = np.count_nonzero(weights, axis=1).max() / 2
    ridges = here / (1 + _MEDIAN_SPREAD / np.sqrt(cells)) - beside
    echoes = np.array([np.mean(np.abs(_amplitudes(peak)) ** 2) for peak in peaks])
    noises = echoes / 10 ** (np.array([peak.snr_db for peak in peaks]) / 10)
    return np.where(ridges > 0, echoes / (noises + ridges.clip(0)), np.inf)


def _amplitudes(peak: Peak) -> Array:
    return np.asarray(getattr(peak, "amplitudes", None) or peak.amplitude)


def _power_along_range(doppler_hz: Array, times_s: Array, csi: Array, weights: Array) -> Array:
    """In the units of a peak's squared amplitude."""
    used = np.flatnonzero(weights.any(axis=0))
    turns = phasors(-np.outer(np.append(doppler_hz, 0), times_s))
    sums, totals = (turns @ (csi * weights))[..., used], (turns @ weights)[:, used]
    moving = sums[:, :-1] - totals[:-1] * (sums[:, -1:] / totals[-1])
    # The taper keeps echoes to a few ranges, and is scaled to leave the noise as it is.
    taper = np.sin(np.pi * (used + 0.5) / weights.shape[1]) ** 2
    spectra = np.zeros((*moving.shape[:2], weights.shape[1]), np.complex64)
    spectra[..., used] = moving * taper / (np.sqrt(np.mean(taper**2)) * weights.sum())
    medians = np.median(power(fft(spectra, inverse=True)), axis=-1)
    return np.asarray(medians.mean(axis=0) / np.log(2)).reshape(doppler_hz.shape)
