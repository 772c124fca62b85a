# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures over many frames, each with its 95% confidence interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .scoring import COUNTS, ERRORS, FrameScore

_Z = 1.959964


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} [{self.low:.3f}, {self.high:.3f}]"


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def share(parts: NDArray[np.float64], wholes: NDArray[np.float64]) -> Estimate:
    """sum(parts) / sum(wholes) with Wilson's interval, from one part and one whole a frame.

    Errors come in bunches within a frame, so the sample size is the effective one that the
    scatter between frames shows. Without scatter, each frame counts as one sample.
    """
    total = wholes.sum()
    if total == 0:
        return UNKNOWN
    value = float(parts.sum() / total)
    variance = np.sum((parts - value * wholes) ** 2) / total**2
    size = min(total, value * (1 - value) / variance) if variance else np.count_nonzero(wholes)
    centre = (value + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * math.sqrt(value * (1 - value) * size + _Z**2 / 4) / (size + _Z**2)
    return Estimate(
        value, float(np.clip(centre - half, 0, value)), float(np.clip(centre + half, value, 1))
    )


class Tally:
    """The scores of one method on the frames of one scene."""

    def __init__(self, scores: Sequence[Sequence[float]], expected_false_alarms: float) -> None:
        """`expected_false_alarms` is Pfa times the resolution cells searched in a frame."""
        self.frames = len(scores)
        self._columns = dict(zip(FrameScore._fields, np.array(scores, float).T, strict=True))
        self._expected_false_alarms = expected_false_alarms

    def count(self, field: str) -> int:
        return int(self._columns[field].sum())

    @property
    def missed(self) -> Estimate:
        """The probability of missed detection."""
        hits, misses = self._columns["hits"], self._columns["misses"]
        return share(misses, hits + misses)

    @property
    def f1(self) -> Estimate:
        # F1 rises with the share of hits among hits, misses and false alarms, J, as 2J / (1 + J).
        hits = self._columns["hits"]
        events = hits + self._columns["misses"] + self._columns["false_alarms"]
        return Estimate(*(2 * j / (1 + j) for j in share(hits, events)))

    @property
    def false_alarm_ratio(self) -> Estimate:
        """False alarms over those that Pfa promises, with the exact Poisson interval."""
        from scipy.special import gammaincinv

        count = self.count("false_alarms")
        low, high = gammaincinv(count, 0.025) if count else 0, gammaincinv(count + 1, 0.975)
        expected = self.frames * self._expected_false_alarms
        return Estimate(*(float(bound / expected) for bound in (count, low, high)))

    def rms(self, field: str) -> Estimate:
        """The root mean square of one of FrameScore's normalised errors."""
        squares, hits = self._columns[field], self._columns["hits"]
        if hits.sum() < 2 or not np.isfinite(squares).all():
            return UNKNOWN
        mean = squares.sum() / hits.sum()
        # The interval is symmetric in the logarithm, since squared errors are skewed.
        spread = np.sqrt(np.sum((squares - mean * hits) ** 2)) / squares.sum()
        return Estimate(*(math.sqrt(mean * math.exp(z * spread)) for z in (0, -_Z, _Z)))

    def __str__(self) -> str:
        counts = ", ".join(f"{self.count(name)} {name}" for name in COUNTS)
        errors = ", ".join(f"{name} {self.rms(name).value:.2f}" for name in ERRORS)
        return (
            f"F1 {self.f1}, missed {self.missed.value:.3f}, {counts}, "
            f"false alarms / Pfa {self.false_alarm_ratio.value:.2f}, {errors}"
        )
