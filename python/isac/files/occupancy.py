# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the elements that a transmitter used from those that hold only its tap's noise."""

import numpy as np
from numpy.typing import NDArray

from .recording import Complex

_SPAN_DB = 120
_LARGE_FRAME = 1 << 19
# Keeping every point of 1024-QAM costs 5 dB, and its weakest lie 25 dB under the mean.
_MOST_LOSS = 10 ** (7 / 10)
_DEEPEST_DB = 30
_LEAST_OCCUPANCY = 0.005
_SURE_OCCUPANCY = 0.2


def occupied_elements(symbols: Complex) -> NDArray[np.bool_]:
    """Of a frame of demodulated symbols, whatever their constellations and their scale."""
    power = symbols.real**2 + symbols.imag**2
    threshold = _threshold(power)
    occupied = power > threshold
    # Noise alone passes here and there, but only just.
    share, level = occupied.mean(axis=1), (power * occupied).mean(axis=1)
    least = max(_LEAST_OCCUPANCY, 1.5 / symbols.shape[1])
    sent = (share > _SURE_OCCUPANCY) | ((share > least) & (level > 3 * threshold * share))
    return np.asarray(occupied & sent[:, None])


def _threshold(power: NDArray[np.float32]) -> float:
    """The emptiest power level under which dividing by an element would cost too much.

    Dividing by n elements leaves an SNR in proportion to n^2 / sum(1 / power). That is greatest
    without the small points of a constellation, but each hole raises the sidelobes of strong
    echoes. So the cut goes lower, to the valley between the points and the noise.
    """
    # Seven does not fall into step with resource blocks of twelve.
    values = power.ravel()[:: 7 if power.size > _LARGE_FRAME else 1]
    values = values[values > 0]
    if not values.size:
        return 0.0
    top = float(values.max())
    depth_db = (10 * (np.log10(top) - np.log10(values))).astype(int)
    counts = np.bincount(depth_db.clip(0, _SPAN_DB), minlength=_SPAN_DB + 2)
    snr = np.cumsum(counts) ** 2.0 / np.cumsum(counts * 10 ** (np.arange(counts.size) / 10))
    best = int(np.argmax(snr))
    affordable = np.minimum.accumulate(snr[best:-1][:_DEEPEST_DB]) >= snr[best] / _MOST_LOSS
    below = counts[best + 1 :][: np.count_nonzero(affordable)]
    valley = best + below.size - int(np.argmin(below[::-1]))
    return float(top * 10 ** (-valley / 10))
