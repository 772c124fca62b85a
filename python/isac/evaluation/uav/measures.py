# SPDX-License-Identifier: GPL-3.0-or-later
"""TR 38.765's measures, from what is reported in each drop and what was there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..statistics import Estimate, share

# As in NIST's example.
MATCH_M = 22.6


class Drone(NamedTuple):
    """One site gives only the velocity along its line of sight, which is a vector of one."""

    place_m: NDArray[np.float64]
    velocity_mps: NDArray[np.float64]


class Scored(NamedTuple):
    drones: int
    reports: int
    # Across, in height and in velocity, of each report that matches a drone.
    errors: list[tuple[float, float, float]]


class Measures(NamedTuple):
    missed: Estimate
    # The share of drops without drones that report one, and the mean share of a drop's reports
    # that match no drone.
    false_type_1: Estimate
    false_type_2: Estimate
    # At 90%.
    across_m: float
    height_m: float
    velocity_mps: float


def scored(reports: Sequence[Drone], truth: Sequence[Drone]) -> Scored:
    """One to one: as many pairs within MATCH_M as there can be, and then the nearest."""
    from scipy.optimize import linear_sum_assignment

    distances_m = np.reshape(
        [math.dist(a.place_m, b.place_m) for a in reports for b in truth],
        (len(reports), len(truth)),
    )
    costs = np.where(distances_m <= MATCH_M, distances_m, MATCH_M * (len(truth) + 1))
    errors = []
    for row, column in zip(*linear_sum_assignment(costs), strict=True):
        if distances_m[row, column] <= MATCH_M:
            x_m, y_m, z_m = reports[row].place_m - truth[column].place_m
            off_mps = math.dist(reports[row].velocity_mps, truth[column].velocity_mps)
            errors.append((math.hypot(x_m, y_m), abs(z_m), off_mps))
    return Scored(len(truth), len(reports), errors)


def measures(drops: Sequence[Scored]) -> Measures:
    counts = [(drop.drones, drop.reports, len(drop.errors)) for drop in drops]
    drones, reports, matches = np.array(counts, float).T
    errors = [error for drop in drops for error in drop.errors]
    # As so many samples, for the interval.
    weights = drones.max() * (drones > 0) * (reports > 0)
    return Measures(
        share(drones - matches, drones),
        share(1.0 * (reports > 0) * (drones == 0), 1.0 * (drones == 0)),
        share(weights * (reports - matches) / np.maximum(reports, 1), weights),
        *(np.percentile(errors, 90, axis=0) if errors else [math.nan] * 3),
    )
