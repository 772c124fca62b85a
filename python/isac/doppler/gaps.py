# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives slow-time series back what the gaps and the clutter filter took from their movers.

The measured part y of each series is modelled as A x, plus a constant in each frame, plus noise of
variance s. The columns of A are tones on a grid twice as fine as the Doppler resolution, and x_k
has the variance p_k in all the series. With Q the projection that takes out each frame's mean,
sparse Bayesian learning alternates

    C = (A^H Q A / s + diag(1 / p))^-1      x = C A^H Q y / s
    p_k <- mean |x_k|^2 / (1 - C_kk / p_k)

and A x in the gaps is then the Wiener interpolation. A replica gets no variance, since the tone
that it comes from explains it. The constants are the static scene. Plain means would also hold part
of a slow mover, whose loss draws a mirror band at the opposite velocity.

Tones enter where the residual's spectrum is highest, so the cost follows the width of the body's
spectrum and not the length of the series. A^H Q A comes from the transforms of the frames' masks,
so it holds for any gaps.
"""

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.complex128]

_OVERSAMPLING = 2
# Each round admits tones down to this share of the residual's peak. It lies over the first replica
# of any pattern with more than 70% downlink; a replica that does get in is starved out again.
_ADMITTED_SHARE = 0.15
# Together with the share above, enough for the dynamic range below.
_ROUNDS = 10
_DYNAMIC_RANGE = 1e6
# A tone enters at this power over the noise, and leaves at that.
_ENTRY_SNR, _EXIT_SNR = 8.0, 0.1
# A tone of which Q leaves less is part of the static scene. That is an eighth of a turn a frame.
_LEAST_KEPT = 0.05
# Bounds the work. The weakest tones beyond it keep their replicas.
_MOST_TONES = 160


def movers_in(series: Series, noise: float, frames: NDArray[np.int64]) -> Series:
    """`series` is (rows, symbols), with zeros in the gaps, and `frames` numbers each symbol's.

    `noise` is a sample's variance.
    """
    from scipy.fft import fft, ifft, next_fast_len

    measured = series.any(axis=0)
    count, symbols = int(measured.sum()), measured.size
    masks = (frames == np.unique(frames[measured])[:, None]) & measured
    constants = masks / np.sqrt(masks.sum(axis=1, keepdims=True))

    def projected(values: Series) -> Series:
        return np.asarray(values * measured - values @ constants.T @ constants)

    size = next_fast_len(_OVERSAMPLING * symbols)
    gram, lost, matched = fft(measured, size), fft(constants, size), fft(projected(series), size)
    kept = 1 - np.sum(abs(lost) ** 2, axis=0) / count
    # Powers are those of a tone's amplitude.
    scale = np.where(kept > _LEAST_KEPT, 1 / (count**2 * np.maximum(kept, _LEAST_KEPT)), 0)
    left = np.mean(abs(matched) ** 2, axis=0) * scale
    floor = max(noise / count, left.max() / _DYNAMIC_RANGE)
    variances, model = np.zeros(size), np.zeros_like(series)
    for _ in range(_ROUNDS):
        entering = left > max(_ADMITTED_SHARE * left.max(), _ENTRY_SNR * floor)
        variances[entering] += left[entering] / _OVERSAMPLING
        tones = np.flatnonzero(variances > _EXIT_SNR * floor)
        if not tones.size:
            break
        tones = tones[np.argsort(-variances[tones], kind="stable")[:_MOST_TONES]]
        overlaps = gram[tones[:, None] - tones] - lost[:, tones].T @ lost[:, tones].conj()
        covariance = np.linalg.inv(overlaps / (floor * count) + np.diag(1 / variances[tones]))
        amplitudes = np.zeros_like(matched)
        amplitudes[:, tones] = found = matched[:, tones] @ covariance.T / (floor * count)
        determined = 1 - covariance.diagonal().real / variances[tones]
        variances = np.zeros(size)
        variances[tones] = np.mean(abs(found) ** 2, axis=0) / np.maximum(determined, 1e-6)
        model = ifft(amplitudes, norm="forward")[:, :symbols]
        left = np.mean(abs(fft(projected(series - model), size)) ** 2, axis=0) * scale
    return model + projected(series - model)
