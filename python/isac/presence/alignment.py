# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries gain, phase and timing over many seconds, against the static scene.

Steadying works within a frame. Here each measurement x of the channel is modelled as

    x[k] = g exp(-j 2 pi k d) h[k] + noise

with the static scene h, a complex gain g and, with separate clocks, a delay d for all
antennas. Both are fitted by least squares. Arrays are (antennas, times, subcarriers), and an
element's weight is zero where it was not measured.
"""

import numpy as np
from numpy.typing import NDArray

Channels = NDArray[np.complex64]
Weights = NDArray[np.float32]

# Noise alone reaches this SNR against the scene once in e^10 times.
_LEAST_SNR = 10.0
_DELAY_PADDING = 4
_NEWTON_STEPS = 2


def without_delays(values: Channels, weights: Weights, scene: Channels) -> Channels:
    from scipy.fft import ifft, next_fast_len

    subcarriers = values.shape[-1]
    products = values * weights * scene.conj()[:, None]
    size = next_fast_len(_DELAY_PADDING * subcarriers)
    coarse = (abs(ifft(products, size)) ** 2).sum(axis=0).argmax(axis=-1)
    delays = (coarse / size + 0.5) % 1 - 0.5
    rates = 2j * np.pi * (np.arange(subcarriers) - subcarriers / 2)
    for _ in range(_NEWTON_STEPS):
        turned = products * np.exp(np.outer(delays, rates))
        fit, slope, bend = (turned @ rates**order for order in range(3))
        rise = (fit.conj() * slope).real.sum(axis=0)
        fall = -(abs(slope) ** 2 + (fit.conj() * bend).real).sum(axis=0)
        delays += np.clip(rise / np.where(fall > 0, fall, np.inf), -1 / size, 1 / size)
    return np.asarray(values * np.exp(np.outer(delays, rates)), np.complex64)


def gains_against(values: Channels, weights: Weights, scene: Channels, shared: bool) -> Channels:
    """As (antennas, times), or one row if `shared`. Zero where the noise hides the scene."""
    weighted = values * weights
    terms = (
        (weighted @ scene.conj()[:, :, None])[..., 0],
        (weights @ (abs(scene) ** 2)[:, :, None])[..., 0],
        np.einsum("atk,atk->at", weighted.view(np.float32), values.view(np.float32)),
        np.count_nonzero(weights, axis=-1),
    )
    matched, energy, total, count = (t.sum(axis=0, keepdims=True) if shared else t for t in terms)
    gains = quotient(matched, energy)
    explained = abs(gains * matched)
    return np.where(explained * count > _LEAST_SNR * (total - explained), gains, np.complex64(0))


def summed(values: Channels, weights: Weights, gains: Channels) -> tuple[Channels, Weights]:
    """The two sums over time whose quotient is the channel's least-squares estimate."""
    sums = (gains.conj()[:, None] @ (values * weights))[:, 0]
    return sums, ((abs(gains) ** 2)[:, None] @ weights)[:, 0]


def quotient(sums: Channels, weights: Weights) -> Channels:
    return np.asarray(sums / np.where(weights > 0, weights, np.inf), np.complex64)
