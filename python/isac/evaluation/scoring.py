# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares one frame's detections with its truth."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..truth import Body
from .echoes import cramer_rao_sine_std, cramer_rao_std
from .extents import FASTEST_LEAF_MPS, extent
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
    # The same with several antennas, in the azimuth's sine and in the azimuth.
    sine_over_bound: float = math.nan
    azimuth_over_reported: float = math.nan


class Levels(NamedTuple):
    """The highest threshold at which each hit, and each false alarm, of a frame is still there."""

    hits: list[float]
    false_alarms: list[float]


_DEVIATIONS = ("range_std_m", "velocity_std_mps", "azimuth_std_deg")
COUNTS, ERRORS = FrameScore._fields[:4], FrameScore._fields[4:8]
ARRAY_ERRORS = FrameScore._fields[8:]


def padded(numbers: Sequence[float]) -> FrameScore:
    """From all of its numbers, or all but an array's."""
    missing = [math.nan] * len(ARRAY_ERRORS) * (len(numbers) == len(COUNTS + ERRORS))
    return FrameScore._make([*map(float, numbers), *missing])


def match(grid: Grid, truth: Sequence[Any], found: Sequence[Any]) -> list[tuple[int, int]]:
    """The most one-to-one (truth, found) pairs within one resolution cell, the closest such set."""
    return _pairs(_cells_apart(grid, truth, found))


def _cells_apart(grid: Grid, truth: Sequence[Any], found: Sequence[Any]) -> NDArray[np.float64]:
    """In each sine of the direction, a quarter of the array's beam counts as a cell."""

    def in_cells(points: Sequence[Any]) -> Any:
        cell_m, cell_mps = grid.range_resolution_m, grid.velocity_resolution_mps
        return np.array([complex(p.range_m / cell_m, p.velocity_mps / cell_mps) for p in points])

    distance = np.abs(np.subtract.outer(in_cells(truth), in_cells(found)))
    if _have_azimuths(grid, [*truth, *found]):
        sines = _sines([*truth, *found])
        apertures_m = np.ptp(np.reshape(grid.antennas_m, (grid.antennas, -1)), axis=0)
        for along, aperture_m in zip(sines, apertures_m, strict=False):
            if aperture_m:
                wavelengths = aperture_m * grid.carrier_hz / SPEED_OF_LIGHT_MPS + 0.5
                apart = np.subtract.outer(along[: len(truth)], along[len(truth) :])
                distance = np.hypot(distance, 4 * wavelengths * apart)
    return np.asarray(distance)


def _sines(points: Sequence[Any]) -> NDArray[np.float64]:
    """A row along the antennas' line and, if all have an elevation, one upwards."""
    along = np.sin(np.radians([point.azimuth_deg for point in points]))
    elevations_deg: list[Any] = [getattr(point, "elevation_deg", None) for point in points]
    if None in elevations_deg:
        return np.array([along])
    return np.array(
        [along * np.cos(np.radians(elevations_deg)), np.sin(np.radians(elevations_deg))]
    )


def _have_azimuths(grid: Grid, points: Sequence[Any]) -> bool:
    return grid.antennas > 1 and all(point.azimuth_deg is not None for point in points)


def _pairs(distance: NDArray[np.float64]) -> list[tuple[int, int]]:
    from scipy.optimize import linear_sum_assignment

    # One pair out of reach costs more than all pairs within reach together.
    rows, columns = linear_sum_assignment(np.where(distance <= 1, distance**2, len(distance) + 1))
    return [(int(i), int(j)) for i, j in zip(rows, columns, strict=True) if distance[i, j] <= 1]


def belong_to(grid: Grid, body: Any, found: Sequence[Any]) -> NDArray[np.bool_]:
    """Which peaks are within a cell of where one of the body's parts is during the frame or, if
    its pose is not known, of where one can be."""
    peaks = np.reshape([(peak.range_m, peak.velocity_mps) for peak in found], (-1, 2, 1, 1))
    if hasattr(body, "parts"):
        times_s = np.linspace(-0.5, 0.5, 17) * grid.symbols * grid.symbol_s
        ranges_m, _ = body.parts(grid, times_s)
        off_m = peaks[:, 0] - ranges_m
        off_mps = np.abs(peaks[:, 1] + np.gradient(ranges_m, times_s, axis=0))
        if body.kind == "foliage":
            off_mps = np.maximum(off_mps - FASTEST_LEAF_MPS, 0)
    else:
        limits = extent(grid, body) + np.array([[body.range_m], [body.velocity_mps]])
        off_m, off_mps = (peaks[:, n] - np.clip(peaks[:, n], *limits[n]) for n in (0, 1))
    cells = np.hypot(off_m / grid.range_resolution_m, off_mps / grid.velocity_resolution_mps)
    return np.asarray((cells <= 1).any(axis=(1, 2)))


def _rotor_lines(grid: Grid, target: Any, found: Sequence[Any]) -> list[int]:
    """The peaks that are a rotor's lines, which count neither way."""
    count = getattr(target, "rotor_lines", 0)
    step_mps = getattr(target, "rotor_hz", 0) * SPEED_OF_LIGHT_MPS / grid.carrier_hz / 2
    lines = [
        Body(target, velocity_mps=target.velocity_mps + order * step_mps)
        for order in range(-count, count + 1)
        if order
    ]
    return (
        np.flatnonzero((_cells_apart(grid, lines, found) <= 1).any(axis=0)).tolist()
        if lines
        else []
    )


def score_frame(grid: Grid, trial: Trial, result: Any) -> FrameScore:
    return score_with_levels(grid, trial, result.targets, result.truncated)[0]


def score_with_levels(
    grid: Grid, trial: Trial, found: Sequence[Any], truncated: bool
) -> tuple[FrameScore, Levels | None]:
    """A body is one hit however many of its parts are found, and adds nothing to the errors."""
    points = [target for target in trial.targets if target.kind == "point"]
    distance = _cells_apart(grid, points, found)
    pairs = _pairs(distance)
    bodies = (target for target in trial.targets if target.kind != "point")
    parts = [np.flatnonzero(belong_to(grid, body, found)).tolist() for body in bodies]
    excused = set().union(*parts, *(_rotor_lines(grid, target, found) for target in trial.targets))
    hits = len(pairs) + sum(map(bool, parts))
    false_alarms = len(found) - len(excused | {j for _, j in pairs})
    squares = _squares(grid, trial, [(points[i], found[j]) for i, j in pairs])
    score = FrameScore(hits, len(trial.targets) - hits, false_alarms, int(truncated), *squares)
    return score, _levels(found, distance, len(pairs), parts, excused)


def _levels(
    found: Sequence[Any], distance: Any, pairs: int, parts: list[list[int]], excused: set[int]
) -> Levels | None:
    """As a threshold falls, a peak is a hit if it lets one more target be paired."""
    levels: list[Any] = [getattr(p, "score", getattr(p, "snr_db", None)) for p in found]
    if None in levels:
        return None
    near = sorted(np.flatnonzero((distance <= 1).any(axis=0)), key=lambda j: -levels[j])
    hits = near
    if len(near) > pairs:
        counts = [len(_pairs(distance[:, near[:count]])) for count in range(len(near) + 1)]
        hits = [j for j, is_gain in zip(near, np.diff(counts), strict=True) if is_gain]
    return Levels(
        [levels[j] for j in hits] + [max(levels[j] for j in own) for own in parts if own],
        [level for j, level in enumerate(levels) if j not in excused and j not in hits],
    )


def _squares(grid: Grid, trial: Trial, pairs: Sequence[tuple[Any, Any]]) -> list[float]:
    """NaN where the truth has no SNR, or the detector no standard deviations."""
    squares = np.zeros((3, 2))
    bound_at_0_db = np.array(cramer_rao_std(grid, trial.measured, 0)) if pairs else np.ones(2)
    for target, peak in pairs:
        snr_db = getattr(target, "snr_db", math.nan)
        *stds, std_deg = (getattr(peak, key, None) for key in _DEVIATIONS)
        errors = np.array([peak.range_m - target.range_m, peak.velocity_mps - target.velocity_mps])
        with np.errstate(divide="ignore", invalid="ignore"):
            squares[:2] += (
                errors / np.array([bound_at_0_db / 10 ** (snr_db / 20), stds], float)
            ) ** 2
            if _have_azimuths(grid, (target, peak)):
                angles_deg = target.azimuth_deg, peak.azimuth_deg
                errors = np.diff([_sines((target, peak))[0], angles_deg]).ravel()
                squares[2] += (
                    errors / np.array([cramer_rao_sine_std(grid, snr_db), std_deg], float)
                ) ** 2
    return list(squares[: 2 + (grid.antennas > 1)].ravel().tolist())
