# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares one frame's detections with its truth."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..grid import Grid
from .echoes import cramer_rao_std
from .scenes import Trial


class FrameScore(NamedTuple):
    hits: int
    misses: int
    false_alarms: int
    truncated: int
    # Squared errors summed over the hits, in units of the Cramér-Rao bound of a lone target...
    range_over_bound: float
    velocity_over_bound: float
    # ... and in units of the standard deviations that the detector reported.
    range_over_reported: float
    velocity_over_reported: float


COUNTS, ERRORS = FrameScore._fields[:4], FrameScore._fields[4:]


def match(grid: Grid, truth: Sequence[Any], found: Sequence[Any]) -> list[tuple[int, int]]:
    """The most one-to-one (truth, found) pairs within one resolution cell, the closest such set."""
    from scipy.optimize import linear_sum_assignment

    def in_cells(points: Sequence[Any]) -> Any:
        cell_m, cell_mps = grid.range_resolution_m, grid.velocity_resolution_mps
        return np.array([complex(p.range_m / cell_m, p.velocity_mps / cell_mps) for p in points])

    distance = np.abs(np.subtract.outer(in_cells(truth), in_cells(found)))
    # One pair out of reach costs more than all pairs within reach together.
    rows, columns = linear_sum_assignment(np.where(distance <= 1, distance**2, len(truth) + 1))
    return [(int(i), int(j)) for i, j in zip(rows, columns, strict=True) if distance[i, j] <= 1]


def score_frame(grid: Grid, trial: Trial, result: Any) -> FrameScore:
    pairs = match(grid, trial.targets, result.targets)
    squares = np.zeros((2, 2))
    bound_at_0_db = np.array(cramer_rao_std(grid, trial.measured, 0))
    for i, j in pairs:
        target, peak = trial.targets[i], result.targets[j]
        errors = np.array([peak.range_m - target.range_m, peak.velocity_mps - target.velocity_mps])
        bound = bound_at_0_db / 10 ** (target.snr_db / 20)
        with np.errstate(divide="ignore", invalid="ignore"):
            squares += (errors / [bound, (peak.range_std_m, peak.velocity_std_mps)]) ** 2
    hits = len(pairs)
    misses, false_alarms = len(trial.targets) - hits, len(result.targets) - hits
    return FrameScore(hits, misses, false_alarms, int(result.truncated), *squares.ravel().tolist())
