# SPDX-License-Identifier: GPL-3.0-or-later
"""What a cheap radio hears of simulated cells. Delays, Doppler and clocks are plain NumPy."""

import numpy as np
from scipy import fft

C = 299_792_458.0
# Range, velocity and level in dB: the direct path and two walls.
STREET = ((0, 0, 0), (45, 0, -8), (170, 0, -14))


def heard(
    station,
    rate_hz,
    carrier_hz,
    *,
    paths=STREET,
    frames=9,
    first_frame=0,
    late_s=1.3e-3,
    offset_hz=0.0,
    seed=0,
):
    """At unit power. One crystal puts the carrier `offset_hz` off, and the sample rate too."""
    rng = np.random.default_rng(seed)
    sent = station.samples(rate_hz * (1 - offset_hz / carrier_hz), frames, first_frame, seed)
    count = sent.shape[1]
    time_s, frequency_hz = np.arange(count) / rate_hz, fft.fftfreq(count, 1 / rate_hz)
    spectra, total = fft.fft(sent), np.zeros(count, np.complex64)
    for range_m, velocity_mps, level_db in paths:
        # Each port or beam has a phase of its own on each path.
        gains = 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random((len(sent), 1)))
        delay = _turns(-frequency_hz * (late_s + 2 * range_m / C))
        path = fft.ifft((spectra * gains.astype(np.complex64)).sum(axis=0) * delay)
        total += path * _turns((offset_hz + 2 * velocity_mps * carrier_hz / C) * time_s)
    return total / total.std()


def _turns(turns):
    angles = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def digitised(samples, snr_db=20, backoff_db=12, seed=0):
    """With noise, a DC offset and 8 bits. A small backoff clips."""
    noise = np.random.default_rng(seed).standard_normal(2 * samples.size, np.float32)
    parts = samples.astype(np.complex64).view(np.float32) + noise * 10 ** (-snr_db / 20) / 2**0.5
    parts = parts / parts.std() * 10 ** (-backoff_db / 20) + 0.03
    return (np.clip(np.round(128 * parts), -128, 127) / 128).astype(np.float32).view(np.complex64)
