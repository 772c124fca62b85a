# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel of each short step of time, and from many of those each range cell's series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..grid import SPEED_OF_LIGHT_MPS, Grid
from .alignment import Channels, Weights, gains_against, quotient, summed, without_delays

# A chest that moves at 2 cm/s turns an echo at 60 GHz by under half a turn in a step.
STEP_S = 0.05
_ROWS_PER_CELL = 4
# The half width of the Hann window's main lobe.
MAIN_LOBE_CELLS = 2


class Steps:
    """Averages the symbols of each step. `channels` has the finished ones, by their number."""

    def __init__(self, synchronised: bool) -> None:
        self.channels: dict[int, Channels] = {}
        self._synchronised = synchronised
        self._scene: Channels | None = None
        self._open: tuple[int, Channels, Weights] | None = None

    def add(self, step: int, values: Channels, weights: Weights) -> None:
        if self._open and self._open[0] != step:
            self.channels[self._open[0]] = last = quotient(*self._open[1:])
            assert self._scene is not None
            self._scene = np.where(last != 0, _of_unit_power(last), self._scene)
            self._open = None
        if self._scene is None:
            self._scene = _of_unit_power(values[:, 0])
        if not self._synchronised:
            values = without_delays(values, weights, self._scene)
        gains = gains_against(values, weights, self._scene, shared=True)
        if not gains.any():
            gains += _rms(values)
        elif not gains.all():
            # Pilots on subcarriers that the scene lacks so far take the gain of the symbol before.
            is_new = ~((weights > 0) & (self._scene[:, None] != 0)).any(axis=(0, 2))
            known = np.flatnonzero(gains[0])
            before = known[np.maximum(np.searchsorted(known, np.flatnonzero(is_new)) - 1, 0)]
            gains[0, is_new] = gains[0, before]
        sums, total = summed(values, weights, gains)
        if self._open:
            sums, total = sums + self._open[1], total + self._open[2]
        self._open = step, sums, total

    def forget_before(self, step: int) -> None:
        self.channels = {key: value for key, value in self.channels.items() if key >= step}


def _rms(values: Channels) -> float:
    """Of what was measured."""
    return float(np.linalg.norm(values) / np.sqrt(max(np.count_nonzero(values), 1)))


def _of_unit_power(channel: Channels) -> Channels:
    return channel / np.complex64(_rms(channel) or 1)


@dataclass(frozen=True)
class Cells:
    """`series` is (rows, steps, antennas), without the static scene, whose power is `static`.

    `kept` is the share of an echo at each row that the fit of the gains has left in it. `noise` is
    the variance of a row's thermal noise, and infinite where that is unknown.
    """

    steps: NDArray[np.int64]
    range_m: NDArray[np.float64]
    series: NDArray[np.complex128]
    static: NDArray[np.float64]
    kept: NDArray[np.float64]
    noise: NDArray[np.float64]


def cells_of(
    channels: dict[int, Channels], grid: Grid, max_range_m: float, synchronised: bool
) -> Cells | None:
    """None if most steps show no static scene."""
    values = np.stack(list(channels.values()), axis=1)
    measured = values != 0
    values, measured = (each[measured.mean(axis=2).mean(axis=1) > 0] for each in (values, measured))
    weights = measured * np.hanning(grid.subcarriers + 2)[1:-1].astype(np.float32)
    scene = values[:, values.shape[1] // 2]
    for _ in range(2):
        aligned = values if synchronised else without_delays(values, weights, scene)
        gains = gains_against(aligned, weights, scene, shared=False)
        scene = quotient(*summed(aligned, weights, gains))
    live = np.mean(gains != 0, axis=1) > 0.5
    shown = gains[live].all(axis=0)
    if not (live.any() and shown.any()):
        return None
    aligned, weights, gains = (each[live][:, shown] for each in (aligned, weights, gains))
    scene, window = scene[live], weights.mean(axis=(0, 1))
    range_m, steering = _rows(grid, max_range_m, None if synchronised else scene * window)
    moving = (aligned / gains[..., None] - scene[:, None]) * weights
    series = np.transpose(moving @ steering, (2, 1, 0)) / window.sum()
    static = np.mean(abs(scene * window @ steering / window.sum()) ** 2, axis=0)
    power = np.mean(abs(scene) ** 2 @ window) / window.sum()
    kept = np.maximum(1 - static / power, 1e-3)
    # Most delays hold no echo.
    noise = np.full(kept.size, np.median(np.var(np.fft.ifft(moving), axis=1).mean(axis=0)))
    noise /= window.mean() ** 2
    if len(scene) > 1:
        # Whoever shares the cell of the strongest static echo went into the gains.
        series = np.concatenate([series, power**0.5 * _log_ratios(gains)[None]])
        range_m = np.append(range_m, range_m[static.argmax()])
        static, kept, noise = np.append(static, power), np.append(kept, 1), np.append(noise, np.inf)
    steps = np.fromiter(channels, np.int64)[shown]
    return Cells(steps, np.maximum(range_m, 0), series.astype(complex), static, kept, noise)


def _log_ratios(gains: Channels) -> NDArray[np.complex128]:
    """Between the antennas, as (steps, antennas). A receiver's gain steps add up in logarithms."""
    ratios = gains / gains[0]
    logs = np.log(ratios * ratios.mean(axis=1, keepdims=True).conj(), dtype=complex)
    return np.asarray((logs - logs.mean(axis=0)).T)


def _rows(
    grid: Grid, max_range_m: float, scene: Channels | None
) -> tuple[NDArray[np.float64], Channels]:
    """Ranges, and their steering vectors. With a `scene` they count from its strongest echo."""
    step_m, size = grid.range_resolution_m / _ROWS_PER_CELL, _ROWS_PER_CELL * grid.subcarriers
    first, zero_m = 0, 0.0
    if scene is not None:
        first = -MAIN_LOBE_CELLS * _ROWS_PER_CELL
        zero_m = step_m * int((abs(np.fft.ifft(scene, size)) ** 2).sum(axis=0).argmax())
    # Even a search of less than a cell needs rows that the fit of the gains has not emptied.
    last = max(int(max_range_m / step_m), _ROWS_PER_CELL)
    range_m = step_m * np.arange(first, min(last + 1, size + first))
    offset_hz = np.arange(grid.subcarriers) * grid.spacing_hz
    turns = 2 * np.outer(offset_hz, range_m + zero_m) / SPEED_OF_LIGHT_MPS
    return range_m, np.exp(2j * np.pi * turns).astype(np.complex64)
