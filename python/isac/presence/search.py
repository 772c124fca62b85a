# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the range cells in which something moves.

A cell's real and imaginary parts on all antennas are a real vector x of p values a step. Noise, and
what a radio does anew in each packet, is independent from step to step, so successive differences
give its covariance R. With X(f) the windowed transform of x, without its trend,

    T(f) = X(f)^H R^-1 X(f)

is Hotelling's statistic: in an empty room it has an F distribution whatever R is, and a direction
in which the radio is unsteady counts for little. The strongest cell over the threshold is a person.
Its series is regressed out of the others, which takes sidelobes and reflections with it.

Brisk motion also changes anew in each step, so T takes it for noise. It is told from the radio by
its size: well over the thermal noise, and over what a radio's flaws make of the static echoes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .cells import MAIN_LOBE_CELLS, Cells

Reals = NDArray[np.float64]

# Of a reading of an empty room: about once a day.
_FALSE_ALARM_CHANCE = 1e-5
# An echo that swings by less than this share of the static echo in its cell, which is micrometres
# of a wall's or a cable's, is nobody.
_LEAST_SWING = 1e-3
# Brisk motion's variance over the thermal noise's, and its swing against the static echoes nearby.
_BRISK_OVER_NOISE = 10.0
# On recorded ESP32 clips, swings from 0.003 to 0.04 gave the same verdicts.
_BRISK_SWING = 0.01
# The first sidelobe of the window over the band.
_DYNAMIC_RANGE = 10**-3.1
_BODY_DEPTH_M = 0.5
_MOST_PEOPLE = 8
_PADDING = 2
# Successive differences overlap, so n of them are worth 2 n / 3 independent ones.
_FREEDOM_PER_STEP = 2 / 3


@dataclass(frozen=True)
class Motion:
    """`series` is the cell's, as (steps, antennas), and `whitened` its parts in units of noise."""

    range_m: float
    snr_db: float
    series: NDArray[np.complex128]
    whitened: Reals


def fewest_steps(antennas: int) -> int:
    """Enough for twice as many degrees of freedom as R has rows, and ten more."""
    return int((4 * antennas + 10) / _FREEDOM_PER_STEP)


def without(basis: Reals, series: Reals) -> Reals:
    """What the columns of `basis` do not explain of (..., steps, parts)."""
    return np.asarray(series - basis @ (np.linalg.pinv(basis, 1e-6) @ series))


def trend(steps: NDArray[np.int64]) -> Reals:
    return np.vander((steps - steps.mean()) / np.ptp(steps), 2)


def motions_in(cells: Cells, cell_m: float) -> Iterator[Motion]:
    """Strongest first."""
    parts = without(trend(cells.steps), np.ascontiguousarray(cells.series).view(np.float64))
    transform = _transform(cells.steps)
    threshold = _threshold(parts.shape, len(transform))
    floor = (_LEAST_SWING**2 * cells.static + 1e-12 * cells.static.max()) * cells.steps.size
    free, least_power = np.ones(len(parts), bool), 0.0
    nearby = abs(cells.range_m[:, None] - cells.range_m) <= MAIN_LOBE_CELLS * cell_m
    flaws = _BRISK_SWING**2 * (nearby * cells.static).max(axis=1)
    brisk = np.maximum(_BRISK_OVER_NOISE * cells.noise, flaws)
    for _ in range(_MOST_PEOPLE):
        whitened = _whitened(parts, floor / threshold)
        peaks = _power(transform, whitened).max(axis=1)
        powers = _power(transform, parts).sum(axis=1) / cells.kept
        variances = 2 * np.var(parts, axis=1).mean(axis=1)
        found = free & ((peaks > threshold) | (variances > brisk)) & (powers > least_power)
        if not found.any():
            return
        row = int(np.where(found, powers, 0).argmax())
        snr_db = 10 * np.log10(max(peaks[row] / parts.shape[2], variances[row] / cells.noise[row]))
        yield Motion(float(cells.range_m[row]), float(snr_db), cells.series[row], whitened[row])
        free &= abs(cells.range_m - cells.range_m[row]) > MAIN_LOBE_CELLS * cell_m + _BODY_DEPTH_M
        least_power = max(least_power, _DYNAMIC_RANGE * powers[row])
        parts = without(parts[row], parts)


def _transform(steps: NDArray[np.int64]) -> NDArray[np.complex128]:
    """From two cycles in all to a quarter of the steps' rate, and with unit gain for noise."""
    along = (steps - steps[0] + 1) / (np.ptp(steps) + 2)
    cycles = np.arange(2, np.ptp(steps) / np.median(np.diff(steps)) / 4, 1 / _PADDING)
    window = np.sin(np.pi * along) ** 2
    return np.exp(-2j * np.pi * np.outer(cycles, along)) * window / np.linalg.norm(window)


def _power(transform: NDArray[np.complex128], parts: Reals) -> Reals:
    spectra = np.tensordot(np.stack([transform.real, transform.imag]), parts, (2, 1))
    return np.asarray(np.einsum("cfrp,cfrp->rf", spectra, spectra))


def _whitened(parts: Reals, floor: Reals) -> Reals:
    changes = np.diff(parts, axis=1)
    variances, axes = np.linalg.eigh(changes.transpose(0, 2, 1) @ changes / (2 * changes.shape[1]))
    return np.asarray(parts @ axes / np.sqrt(np.maximum(variances, floor[:, None]))[:, None])


def _threshold(shape: tuple[int, ...], frequencies: int) -> float:
    from scipy.special import betaincinv

    rows, steps, parts = shape
    freedom = _FREEDOM_PER_STEP * steps
    # 2 T is taken as Hotelling's T^2 of 2 p values, which errs on the safe side.
    spare = max(freedom - 2 * parts + 1, 1)
    unexplained = betaincinv(spare / 2, parts, _FALSE_ALARM_CHANCE / (rows * frequencies))
    return float(freedom / 2 * (1 / unexplained - 1))
