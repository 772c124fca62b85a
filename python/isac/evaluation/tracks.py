# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares a run's tracks with its truth.

GOSPA is the generalised optimal sub-pattern assignment metric of Rahmathullah, García-Fernández
and Svensson (2017), with p = 2 and alpha = 2. Over the best pairing of bodies with tracks,

    GOSPA^2 = sum of d^2 over the pairs + c^2 / 2 x (bodies left over + tracks left over)

The distance d is in resolution cells, and no pair is as far apart as c. For a body, a cell is
widened so that c reaches as far beyond its parts.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..grid import Grid
from ..truth import Body
from .extents import extent

CUTOFF_CELLS = 3


class TrackScore(NamedTuple):
    """Of one frame. The squared errors are summed over the bodies that are tracked."""

    bodies: int
    tracked: int
    false_tracks: int
    id_switches: int
    gospa: float
    range_m2: float
    velocity_mps2: float


class TrackMeasures(NamedTuple):
    coverage: float
    false_tracks_per_frame: float
    id_switches: int
    gospa: float
    track_range_rms_m: float
    track_velocity_rms_mps: float


def score_tracks(
    grid: Grid, truths: Sequence[list[Body]], tracks: Sequence[Sequence[Any]]
) -> list[TrackScore]:
    """One score for each of consecutive frames. Foliage is no mover, and should have no track."""
    from scipy.optimize import linear_sum_assignment

    scores = []
    last_ids: dict[int, object] = {}
    cells = np.array([grid.range_resolution_m, grid.velocity_resolution_mps])
    for truth, listed in zip(_without_gaps(truths), tracks, strict=True):
        movers = [body for body in truth if body.kind != "foliage"]
        errors = _places(listed)[None] - _places(movers)[:, None]
        halves = np.reshape([np.ptp(extent(grid, body), axis=1) / 2 for body in movers], (-1, 1, 2))
        squares = ((errors / (cells + halves / CUTOFF_CELLS)) ** 2).sum(axis=-1)
        rows, columns = linear_sum_assignment(np.minimum(squares, CUTOFF_CELLS**2))
        are_near = squares[rows, columns] < CUTOFF_CELLS**2
        rows, columns = rows[are_near], columns[are_near]
        ids = {movers[i].id: listed[j]["id"] for i, j in zip(rows, columns, strict=True)}
        switches = sum(last_ids.get(body, track) != track for body, track in ids.items())
        last_ids.update(ids)
        left_over = len(movers) + len(listed) - 2 * len(rows)
        gospa = math.sqrt(squares[rows, columns].sum() + CUTOFF_CELLS**2 / 2 * left_over)
        counts = len(movers), len(rows), len(listed) - len(rows), switches
        scores.append(
            TrackScore(*counts, gospa, *(errors[rows, columns] ** 2).sum(axis=0).tolist())
        )
    return scores


def track_measures(scores: Sequence[TrackScore]) -> TrackMeasures:
    total = TrackScore._make(np.sum(scores, axis=0).tolist())
    tracked = total.tracked or math.nan
    return TrackMeasures(
        total.tracked / (total.bodies or math.nan),
        total.false_tracks / len(scores),
        int(total.id_switches),
        total.gospa / len(scores),
        math.sqrt(total.range_m2 / tracked),
        math.sqrt(total.velocity_mps2 / tracked),
    )


def _places(entries: Sequence[Any]) -> Any:
    return np.reshape([(entry["range_m"], entry["velocity_mps"]) for entry in entries], (-1, 2))


def _without_gaps(truths: Sequence[list[Body]]) -> list[list[Body]]:
    """A body whose echo is missing from some frames is still there, so a track may coast."""
    filled = [list(truth) for truth in truths]
    last: dict[int, tuple[int, Body]] = {}
    for index, truth in enumerate(truths):
        for body in truth:
            since, before = last.get(body.id, (index, body))
            for between in range(since + 1, index):
                share = (between - since) / (index - since)
                keys = ("range_m", "velocity_mps")
                place = {key: before[key] + share * (body[key] - before[key]) for key in keys}
                filled[between].append(Body(body, **place))
            last[body.id] = index, body
    return filled
