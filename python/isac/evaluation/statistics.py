# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures over many frames, each with its 95% confidence interval."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files.creation import PathName
from .scoring import ARRAY_ERRORS, COUNTS, ERRORS, FrameScore, Levels, padded
from .tracks import TrackMeasures, TrackScore, track_measures

_Z = 1.959964
# Fewer frames say too little about their own scatter.
_LEAST_COMPARED_FRAMES = 20


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} [{self.low:.3f}, {self.high:.3f}]"


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def _pulls(parts: NDArray[np.float64], wholes: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each frame pulls sum(parts) / sum(wholes). The squares add up to its variance."""
    return (parts - parts.sum() / wholes.sum() * wholes) / wholes.sum()


def share(parts: NDArray[np.float64], wholes: NDArray[np.float64]) -> Estimate:
    """sum(parts) / sum(wholes) with Wilson's interval, from one part and one whole a frame.

    Errors come in bunches within a frame, so the sample size is the effective one that the
    scatter between frames shows. Without scatter, each frame counts as one sample.
    """
    total = wholes.sum()
    if total == 0:
        return UNKNOWN
    value = float(parts.sum() / total)
    variance = np.sum(_pulls(parts, wholes) ** 2)
    frames = np.count_nonzero(wholes)
    size = min(total, value * (1 - value) / variance) if variance > 1e-20 else frames
    centre = (value + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * math.sqrt(value * (1 - value) * size + _Z**2 / 4) / (size + _Z**2)
    return Estimate(
        value, float(np.clip(centre - half, 0, value)), float(np.clip(centre + half, value, 1))
    )


class Roc(NamedTuple):
    """What is left at each threshold on the targets' `score` or `snr_db`, from the highest down."""

    threshold: NDArray[np.float64]
    false_alarms_per_cell: NDArray[np.float64]
    pd: NDArray[np.float64]


class Outcome(NamedTuple):
    """Of one method on one frame."""

    score: FrameScore
    levels: Levels | None = None
    tracks: TrackScore | None = None


class Tally:
    """The scores of one method on the frames of one scene.

    `pd`, `missed` and `f1` each have a `value` and its 95% interval, from `low` to `high`.
    `tracks` is None unless there were tracks to score.
    """

    def __init__(
        self,
        scores: Sequence[Sequence[float]],
        expected_false_alarms: float,
        cells: float = math.nan,
        levels: Sequence[Levels | None] = (None,),
        tracks: Sequence[TrackScore] = (),
    ) -> None:
        """`expected_false_alarms` is Pfa times the resolution `cells` searched in a frame."""
        self.frames, self.cells = len(scores), cells
        self.tracks: TrackMeasures | None = track_measures(tracks) if tracks else None
        self._levels = None if None in levels else [each for each in levels if each]
        columns = np.reshape([padded(score) for score in scores], (-1, len(FrameScore._fields))).T
        self._columns = dict(zip(FrameScore._fields, columns, strict=True))
        self._expected_false_alarms = expected_false_alarms

    @classmethod
    def of(cls, outcomes: Sequence[Outcome], pfa: float, cells: float) -> "Tally":
        scores, levels = [each.score for each in outcomes], [each.levels for each in outcomes]
        return cls(scores, pfa * cells, cells, levels, [o.tracks for o in outcomes if o.tracks])

    def count(self, field: str) -> int:
        return int(self._columns[field].sum())

    def _parts_and_wholes(self, figure: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        hits, misses, false_alarms = (self._columns[name] for name in COUNTS[:3])
        if figure == "missed":
            return misses, hits + misses
        # F1 rises with the share of hits among hits, misses and false alarms, J, as 2J / (1 + J).
        return hits, hits + misses + false_alarms

    @property
    def missed(self) -> Estimate:
        """The probability of missed detection."""
        return share(*self._parts_and_wholes("missed"))

    @property
    def pd(self) -> Estimate:
        """The probability of detection."""
        value, low, high = self.missed
        return Estimate(1 - value, 1 - high, 1 - low)

    @property
    def false_alarms_per_cell(self) -> float:
        """The measured Pfa."""
        return self.count("false_alarms") / (self.frames * self.cells or math.nan)

    def roc(self) -> Roc:
        """Without a level for each target there is one point, with a threshold of NaN."""
        if not self._levels or not self.count("hits") + self.count("false_alarms"):
            point = math.nan, self.false_alarms_per_cell, self.pd.value
            return Roc(*np.array(point)[:, None])
        hits, false = (np.sort(np.concatenate(kind)) for kind in zip(*self._levels, strict=True))
        thresholds = np.unique(np.concatenate([hits, false]))[::-1]
        found, alarms = (len(each) - np.searchsorted(each, thresholds) for each in (hits, false))
        targets = self.count("hits") + self.count("misses") or math.nan
        return Roc(thresholds, alarms / (self.frames * self.cells), found / targets)

    def plot(self, path: PathName | None = None, *, axes: Any = None, label: str = "") -> Any:
        """Draws the ROC curve."""
        from .curves import plot_roc

        return plot_roc({"": {label: [self]}}, path, axes)

    def to_dict(self) -> dict[str, float]:
        """All figures, as the columns of `results.csv`."""
        row = {"frames": self.frames} | {name: self.count(name) for name in COUNTS}
        figures = {name: getattr(self, name) for name in ("f1", "missed", "false_alarm_ratio")}
        figures |= {name: self.rms(name) for name in ERRORS + ARRAY_ERRORS}
        figures |= {"right": self.right, "pd": self.pd}
        ends = ("", "_low", "_high")
        intervals = {
            name + end: x for name in figures for end, x in zip(ends, figures[name], strict=True)
        }
        tracks = self.tracks._asdict() if self.tracks else {}
        return row | intervals | {"false_alarms_per_cell": self.false_alarms_per_cell} | tracks

    @property
    def f1(self) -> Estimate:
        return Estimate(*(2 * j / (1 + j) for j in share(*self._parts_and_wholes("f1"))))

    @property
    def right(self) -> Estimate:
        """The share of the frames with no miss and no false alarm."""
        wrong = self._columns["misses"] + self._columns["false_alarms"]
        return share((wrong == 0).astype(float), np.ones(self.frames))

    def compare(self, other: "Tally", figure: str) -> int:
        """1 if "missed" or "f1" is surely higher than `other`'s, -1 if surely lower, or else 0.

        Both saw the same frames, so the luck of the draw cancels frame by frame.
        """
        (ours, our_wholes), (theirs, their_wholes) = (
            tally._parts_and_wholes(figure) for tally in (self, other)
        )
        is_paired = self.frames == other.frames >= _LEAST_COMPARED_FRAMES
        if not is_paired or not (our_wholes.any() and their_wholes.any()):
            return 0
        lead = ours.sum() / our_wholes.sum() - theirs.sum() / their_wholes.sum()
        scatter = np.linalg.norm(_pulls(ours, our_wholes) - _pulls(theirs, their_wholes))
        return int(np.sign(lead)) if abs(lead) > _Z * scatter else 0

    @property
    def false_alarm_ratio(self) -> Estimate:
        """False alarms over those that Pfa promises, with the exact Poisson interval."""
        from scipy.special import gammaincinv

        count = self.count("false_alarms")
        low, high = gammaincinv(count, 0.025) if count else 0, gammaincinv(count + 1, 0.975)
        expected = self.frames * self._expected_false_alarms or math.nan
        return Estimate(*(float(bound / expected) for bound in (count, low, high)))

    def rms(self, field: str) -> Estimate:
        """The root mean square of one of FrameScore's normalised errors."""
        squares, hits = self._columns[field], self._columns["hits"]
        if np.count_nonzero(hits) < 2 or not (np.isfinite(squares).all() and squares.any()):
            return UNKNOWN
        mean = squares.sum() / hits.sum()
        # The interval is symmetric in the logarithm, since squared errors are skewed.
        spread = np.linalg.norm(_pulls(squares, hits)) / mean
        return Estimate(*(math.sqrt(mean * math.exp(z * spread)) for z in (0, -_Z, _Z)))

    def __repr__(self) -> str:
        tracks = f", GOSPA {self.tracks.gospa:.2f}" if self.tracks else ""
        return (
            f"<Tally of {self.frames} frames: Pd {self.pd.value:.3f}, F1 {self.f1.value:.3f}, "
            f"{self.count('false_alarms')} false alarms{tracks}>"
        )

    def __str__(self) -> str:
        counts = ", ".join(f"{self.count(name)} {name}" for name in COUNTS)
        errors = ", ".join(f"{name} {self.rms(name).value:.2f}" for name in ERRORS)
        return (
            f"F1 {self.f1}, missed {self.missed.value:.3f}, {counts}, "
            f"false alarms / Pfa {self.false_alarm_ratio.value:.2f}, {errors}"
        )
