# SPDX-License-Identifier: GPL-3.0-or-later
"""Our tracks against Stone Soup's, on the same detections and by its GOSPA."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from tracking_scenes import follow, grid_with, in_plane

pytest.importorskip("stonesoup")

from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.measures import Mahalanobis
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.measurement.nonlinear import CartesianToBearingRangeRate2D
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.types.track import Track
from stonesoup.updater.kalman import ExtendedKalmanUpdater, KalmanUpdater

GRID = grid_with()


def detection(target, when):
    floor = 0.02 * np.array([GRID.range_resolution_m, GRID.velocity_resolution_mps])
    noise = np.diag(np.square([target["range_std_m"], target["velocity_std_mps"]]) + floor**2)
    model = LinearGaussian(ndim_state=2, mapping=(0, 1), noise_covar=noise)
    return Detection([target["range_m"], -target["velocity_mps"]], when, measurement_model=model)


def stone_soup(frames):
    """Yields the states of the tracks that the first frame starts."""
    updater = KalmanUpdater(None)
    hypothesiser = DistanceHypothesiser(
        KalmanPredictor(ConstantVelocity(1.0)), updater, Mahalanobis(), missed_distance=18.4**0.5
    )
    associator, tracks = GNNWith2DAssignment(hypothesiser), []
    for frame in frames:
        when = datetime(2000, 1, 1) + timedelta(seconds=frame["time_s"])
        found = [detection(target, when) for target in frame["targets"]]
        for track, best in (
            associator.associate(set(tracks), set(found), when).items() if tracks else ()
        ):
            track.append(updater.update(best) if best else best.prediction)
        tracks = tracks or [
            Track([GaussianState(d.state_vector, d.measurement_model.covar(), when)]) for d in found
        ]
        yield [track.state for track in tracks]


def gospa(states, truth):
    """Of order 2 with a cut-off of 1 m, over ranges."""
    when = datetime(2000, 1, 1)
    sets = ([State([range_m], when) for range_m in some] for some in (states, truth))
    metric, _ = GOSPAMetric(p=2, c=1).compute_gospa_metric(*sets)
    return metric.value["distance"]


def test_crossing_tracks_with_misses_and_lost_frames_score_as_well():
    def points(time_s):
        return [(40 + 5 * time_s, -5, 24), (50 - 6 * time_s, 6, 22), (70 - time_s, 1, 18)]

    def scene(rng, time_s):
        return [point for point in points(time_s) if time_s < 0.1 or rng.random() > 0.1]

    frames, scores = follow(scene, np.r_[0:20, 28:75] / 50, GRID), []
    for frame, states in list(zip(frames, stone_soup(frames), strict=True))[3:]:
        truth = [range_m for range_m, *_ in points(frame["time_s"])]
        ours = [track["range_m"] for track in frame["tracks"]]
        scores.append((gospa(ours, truth), gospa([state.mean[0] for state in states], truth)))
        assert [-track["velocity_mps"] for track in frame["tracks"]] == pytest.approx(
            [state.mean[1] for state in states], abs=0.03
        )
    ours, theirs = np.mean(scores, axis=0)
    # Ours allows for a reflecting point that wanders, which these do not.
    assert ours <= 1.15 * theirs < 0.1


def test_a_track_in_the_plane_agrees_with_the_extended_kalman_filter():
    """Stone Soup counts its bearing from x, and its range rate away from the radar."""
    frames = follow(lambda rng, t: [in_plane(-12 + 3 * t, 20 - t, 3, -1, 25)], np.arange(150) / 50)
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(1.0)] * 2))
    updater, state = ExtendedKalmanUpdater(None), None
    for frame in frames:
        (target,), when = (
            frame["targets"],
            datetime(2000, 1, 1) + timedelta(seconds=frame["time_s"]),
        )
        bearing_rad = np.radians(90 - target["azimuth_deg"])
        noise = np.diag(
            [
                np.radians(np.hypot(target["azimuth_std_deg"], 0.3)) ** 2,
                *np.diag(detection(target, when).measurement_model.covar()),
            ]
        )
        model = CartesianToBearingRangeRate2D(4, (0, 2), noise, velocity_mapping=(1, 3))
        seen = [bearing_rad, target["range_m"], -target["velocity_mps"]]
        if state is None:
            x_m, y_m = target["range_m"] * np.array([np.cos(bearing_rad), np.sin(bearing_rad)])
            state = GaussianState([x_m, 0, y_m, 0], np.diag([1, 25, 1, 25]), when)
        found = Detection(seen, when, measurement_model=model)
        updated = updater.update(SingleHypothesis(predictor.predict(state, when), found))
        # Without its history, whose repr would take pytest minutes.
        state = GaussianState(updated.mean, updated.covar, when)
    # Ours works in polar coordinates, and learns how far the echoes stray.
    (ours,), keys = frames[-1]["tracks"], ("x{}_m", "vx{}_mps", "y{}_m", "vy{}_mps")
    stds = np.sqrt(np.diag(state.covar))
    apart = ([ours[key.format("")] for key in keys] - np.asarray(state.mean).ravel()) / stds
    assert abs(apart).max() < 0.1
    assert [ours[key.format("_std")] for key in keys] == pytest.approx(list(stds), rel=0.05)
    assert ours["xy_correlation"] == pytest.approx(state.covar[0, 2] / stds[0] / stds[2], abs=0.03)
