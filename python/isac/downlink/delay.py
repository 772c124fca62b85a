# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds by how many samples a received signal lags the sent one, from the direct path.

A piece of the sent signal is correlated with the received one. The direct path is the earliest
peak within 20 dB of the strongest that stands still and that the piece's own autocorrelation does
not explain.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files.recording import Complex
from ..files.samples import Samples
from ..frames import Frame
from .timing import sane_samples

MAX_LAG_SAMPLES = 1 << 23

_PIECE_SAMPLES = 1 << 16
_TRANSFORM_SAMPLES = 1 << 19
_PIECES_TRIED = 48
# In power over the mean of the other lags. Noise passes this at one lag in 10^13.
_LEAST_PEAK = 30
# Of the strongest path's power: the rule of lib/dsp/waveform/paths.h.
_WEAKEST_DIRECT_SHARE = 0.01
# Pilots repeat with every frame, so a lag that is further away has to be clearly better.
_CLEARLY_BETTER = 1.3
_WATCHED_SAMPLES = 1 << 21
# Of the received power. Within the prefix, anything less could be a wall.
_DOMINANT_SHARE = 0.9


@dataclass(frozen=True)
class Delay:
    samples: float = 0.0
    notes: tuple[str, ...] = ()


def find_delay(received: Samples, sent: Samples, frame: Frame) -> Delay:
    """Zero, unless there is a direct path and it cannot be taken for an echo."""
    start, piece = _loudest_piece(sent)
    if not piece.any():
        return Delay()
    strongest = _strongest_lag(received, start, piece)
    if strongest is None:
        mirrored = replace(received, is_mirrored=not received.is_mirrored)
        if _strongest_lag(mirrored, start, piece) is not None:
            remedy = "leave --mirrored out" if received.is_mirrored else "give --mirrored"
            return Delay(notes=(f"the spectrum of RX is a mirror image of that of TX: {remedy}",))
        return Delay(
            notes=(
                f"no direct path shows within {MAX_LAG_SAMPLES} samples, so RX is taken not to "
                "lag TX; if it does, give --delay",
            )
        )
    prefix = int(frame.prefix_samples.min())
    for lag, share in _paths(received, start + strongest, piece, frame.fft_size // 2):
        lag = round(lag + strongest, 2)
        if not _stands_still(received, sent, start, round(lag)):
            continue
        if abs(lag) < 1:
            return Delay()
        if 0 < lag <= prefix and share < _DOMINANT_SHARE:
            note = f"the first static echo lags by {lag} samples; if that is the direct path, give"
            return Delay(notes=(f"{note} --delay {lag}",))
        return Delay(lag, (f"ranges count from the direct path, found at --delay {lag}",))
    if 0 <= strongest <= prefix:
        return Delay()
    note = f"there is no direct path to tell the delay by, and a moving echo lags by {strongest}"
    return Delay(notes=(f"{note} samples; if that is not all its range, give --delay",))


def _extent(signal: Samples) -> tuple[int, int]:
    return (signal.spans[0].start, signal.spans[-1].end) if signal.spans else (0, 0)


def _loudest_piece(sent: Samples) -> tuple[int, Complex]:
    """From the middle of the file if that will do, since the other file may lack either end."""
    begin, end = _extent(sent)
    size = max(1, min(_PIECE_SAMPLES, (end - begin) // 2))
    middle = (begin + end - size) // 2
    best = middle, np.zeros(size, np.complex64)
    for step in range(_PIECES_TRIED):
        start = middle + (step + 1) // 2 * (size // 2) * (-1) ** step
        if begin <= start <= end - size:
            piece = sane_samples(sent, start, size)
            # A converter's offset would correlate at every lag.
            piece -= piece.mean()
            if _energy(piece) > 2 * _energy(best[1]):
                best = start, piece
    return best


def _energy(samples: Complex) -> float:
    return float(np.sum(np.abs(samples).astype(float) ** 2))


def _cross_spectrum(samples: Complex, piece: Complex) -> NDArray[Any]:
    size = 1 << (samples.size - 1).bit_length()
    ours, theirs = (np.fft.fft(x.astype(complex), size) for x in (piece, samples))
    return np.asarray(theirs * ours.conj())


def _strongest_lag(received: Samples, start: int, piece: Complex) -> int | None:
    begin, end = _extent(received)
    span = _TRANSFORM_SAMPLES - piece.size
    lags = range(-span // 2 - MAX_LAG_SAMPLES // span * span, MAX_LAG_SAMPLES, span)
    best, best_power = None, 0.0
    for first in sorted(lags, key=lambda lag: abs(lag + span // 2)):
        if start + first >= end or start + first + _TRANSFORM_SAMPLES <= begin:
            continue
        samples = sane_samples(received, start + first, _TRANSFORM_SAMPLES)
        power = np.abs(np.fft.ifft(_cross_spectrum(samples, piece))[:span]) ** 2
        tied = np.flatnonzero(power * _CLEARLY_BETTER >= power.max())
        peak = int(tied[np.argmin(np.abs(first + tied))])
        peak = max(peak - 4, 0) + int(np.argmax(power[max(peak - 4, 0) : peak + 5]))
        around = power[max(peak - 2048, 0) : peak + 2048]
        floor = float(np.median(around)) / np.log(2)
        if power[peak] > max(_LEAST_PEAK * floor, _CLEARLY_BETTER * best_power):
            best, best_power = first + peak, float(power[peak])
            whole = _energy(piece) * _energy(samples[peak : peak + piece.size])
            if best_power * _CLEARLY_BETTER > whole:
                break
    return best


def _paths(received: Samples, place: int, piece: Complex, reach: int) -> list[tuple[float, float]]:
    """The lags from the strongest path, at `place`, and shares of the power. Earliest first."""
    samples = sane_samples(received, place - reach, piece.size + 2 * reach)
    spectrum = _cross_spectrum(samples, piece)
    heard = np.abs(np.fft.ifft(spectrum)[: 2 * reach + 1]) ** 2
    own = np.abs(np.fft.ifft(_cross_spectrum(np.pad(piece, reach), piece))[: heard.size]) ** 2
    # A delay between two samples turns the nulls of the autocorrelation into sidelobes.
    envelope = np.max([np.roll(own, shift) for shift in range(-2, 3)], axis=0) / own[reach]
    envelope += 0.1 / np.maximum(np.abs(np.arange(heard.size) - reach), 1) ** 2
    shares = np.maximum(4 * envelope, _WEAKEST_DIRECT_SHARE)
    least = np.maximum(_LEAST_PEAK * np.median(heard) / np.log(2), shares * heard[reach])
    earlier = [n for n in range(1, reach) if least[n] < heard[n] == heard[n - 1 : n + 2].max()]
    # An earlier path has sidelobes of its own.
    earlier = [
        n
        for n in earlier
        if all(heard[n] > 4 * envelope[reach + n - m] * heard[m] for m in earlier if m > n)
    ]
    whole = _energy(piece) * _energy(samples[reach : reach + piece.size])
    refined = (_refined(spectrum, lag) for lag in [*earlier[:3], reach])
    return [(lag - reach, power / whole) for lag, power in refined]


def _refined(spectrum: NDArray[Any], lag: float) -> tuple[float, float]:
    """The top of a peak and its power, by parabolas through ever closer points."""
    frequencies = np.fft.fftfreq(spectrum.size, 1.0)
    for step in (0.5, 0.1):
        before, here, after = (
            abs(np.mean(spectrum * np.exp(2j * np.pi * frequencies * (lag + offset))))
            for offset in (-step, 0, step)
        )
        if (bend := 2 * here - before - after) > 0:
            lag += step * float(np.clip((after - before) / (2 * bend), -1, 1))
    return lag, here**2


def _stands_still(received: Samples, sent: Samples, start: int, lag: int) -> bool:
    """Whether the path's Doppler spectrum is as high at zero as anywhere, or nearly."""
    (begin, end), theirs = _extent(sent), _extent(received)
    begin = max(begin, theirs[0] - lag, start - _WATCHED_SAMPLES // 2)
    count = min(end, theirs[1] - lag, begin + _WATCHED_SAMPLES) - begin
    step = max(1, count // 4096)
    count -= count % step
    if count <= 0:
        return False
    product = sane_samples(received, begin + lag, count) * sane_samples(sent, begin, count).conj()
    series = product.reshape(-1, step).sum(axis=1, dtype=complex)
    power = np.abs(np.fft.fft(series, 4 * series.size)) ** 2
    return bool(power[0] > 0.8 * power.max())
