# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracks in x and y."""

import json

import numpy as np
import pytest
from gnuradio import isac
from scipy.stats import chi2
from site_scenes import message, off_m
from tracking_scenes import follow, grid_with, in_plane, scatterer

TIMES_S = np.arange(300) / 50


def tracks_of(frames):
    """By id, rows of time, x, y, vx and vy."""
    rows = {}
    for frame in frames:
        for track in frame["tracks"]:
            values = (track[key] for key in ("x_m", "y_m", "vx_mps", "vy_mps"))
            rows.setdefault(track["id"], []).append((frame["time_s"], *values))
    return [np.array(history) for history in rows.values()]


def test_a_crossing_target_gets_the_velocity_that_doppler_does_not_show():
    frames = follow(lambda rng, t: [in_plane(-12 + 3 * t, 20 - t, 3, -1, 30)], TIMES_S)
    (track,) = tracks_of(frames)
    t, x, y, vx, vy = track[100:].T
    assert np.hypot(x + 12 - 3 * t, y - 20 + t).max() < 0.4
    assert np.hypot(vx - 3, vy + 1).mean() < 0.4


def test_the_normalised_errors_follow_chi_square():
    """The truth manoeuvres and its reflecting point wanders as the filter assumes."""
    runs, step_s, squares = 100, 0.05, {"place": 0, "range": 0, "velocity": 0, "vx": 0}
    noise = [[step_s**3 / 3, step_s**2 / 2], [step_s**2 / 2, step_s]]
    for seed in range(runs):
        state = np.array([[25.0, -3], [40, -4]])

        def scene(rng, t, state=state):
            state[:, 0] += state[:, 1] * step_s
            state += rng.multivariate_normal([0, 0], noise, 2)
            return [in_plane(*state.T.ravel(), 18)]

        (track,) = follow(scene, np.arange(30) * step_s, seed=seed)[-1]["tracks"]
        range_m, velocity_mps, *_ = in_plane(*state.T.ravel(), 0)
        x, y = ((track[f"{k}_m"] - state[i, 0]) / track[f"{k}_std_m"] for i, k in enumerate("xy"))
        rho = track["xy_correlation"]
        squares["place"] += (x**2 - 2 * rho * x * y + y**2) / (1 - rho**2)
        squares["range"] += ((track["range_m"] - range_m) / track["range_std_m"]) ** 2
        squares["velocity"] += (
            (track["velocity_mps"] - velocity_mps) / track["velocity_std_mps"]
        ) ** 2
        squares["vx"] += ((track["vx_mps"] - state[0, 1]) / track["vx_std_mps"]) ** 2
    for name, total in squares.items():
        low, high = chi2.interval(0.999, runs * (2 if name == "place" else 1))
        assert low < total < high, name


@pytest.mark.parametrize("seed", range(3))
def test_motion_across_the_beam_is_motion(seed):
    """Limbs swing to both sides of a radial speed of nothing, as a tree's twigs do."""

    def passing(vx_mps):
        def scene(rng, t):
            r, v, _, azimuth = in_plane(vx_mps * (t - 1), 8, vx_mps, 0, 0)
            return [(r, v + rng.normal(0, 0.3), 30 - 3 * part, azimuth) for part in range(3)]

        return follow(scene, TIMES_S[:100], seed=seed)

    (walker,) = tracks_of(passing(1.2))
    assert len(walker) > 75
    assert walker[-1, 1:4] == pytest.approx((1.2, 8, 1.2), abs=0.4)
    assert not tracks_of(passing(0))


def bistatic_track(keys=None, **settings):
    """A mover that ends at (12, 35) m, lit from 30 m away along -x."""
    grid, rng = grid_with(), np.random.default_rng(0)
    tracker = isac.Tracker(grid, **settings)

    def range_m(t):
        place = 12 + 35j + (t - 2) * (4 - 2j)
        return (abs(place) + abs(place + 30) - 30) / 2, np.degrees(
            np.arctan2(place.real, place.imag)
        )

    for t in TIMES_S[:101]:
        (r, azimuth), (later, _) = range_m(t), range_m(t + 1e-6)
        targets = [scatterer(rng, grid, r, (r - later) * 1e6, 30, azimuth)]
        found = tracker.update({"time_s": t, "targets": targets, **(keys or {})})
    assert found["tracks"][0]["range_m"] == pytest.approx(r, abs=0.1)
    return found["tracks"][0]


@pytest.mark.parametrize("keys", [None, {"synchronised": False}])
def test_with_a_baseline_the_place_is_on_the_ellipse(keys):
    track = bistatic_track(keys, baseline_m=30, transmitter_azimuth_deg=-90)
    place = [track[key] for key in ("x_m", "y_m", "vx_mps", "vy_mps")]
    assert place == pytest.approx([12, 35, 4, -2], abs=0.5)


@pytest.mark.parametrize(
    ("keys", "settings"),
    [(None, {"bistatic": True}), (None, {"baseline_m": 30}), ({"synchronised": False}, {})],
)
def test_without_the_transmitters_place_there_is_none(keys, settings):
    track = bistatic_track(keys, **settings)
    assert "azimuth_deg" in track
    assert not track.keys() & {"x_m", "y_m", "vx_mps", "xy_correlation", "y_std_m"}


def test_two_walkers_abreast_stay_apart_where_one_antenna_sees_one():
    def abreast(rng, t):
        torsos = [in_plane(x_m, 18 - 1.3 * t, 0, -1.3, 35) for x_m in (-2, 2)]
        limbs = [(r, v + rng.uniform(-1, 1.5), 24, azimuth) for r, v, _, azimuth in torsos]
        return torsos + limbs

    tracks = tracks_of(follow(abreast, TIMES_S))
    assert sorted(track[-1, 1] for track in tracks) == pytest.approx([-2, 2], abs=0.2)
    assert min(map(len, tracks)) > 290
    flat = follow(lambda rng, t: [point[:3] for point in abreast(rng, t)], TIMES_S)
    assert len(flat[-1]["tracks"]) == 1


@pytest.mark.parametrize(("azimuth_deg", "is_bounce"), [(0, True), (55, False)])
def test_an_echo_by_way_of_two_people_comes_from_between_them(azimuth_deg, is_bounce):
    def scene(rng, t):
        first, second = (8 + t, -1, 50, -25), (10 + 1.6 * t, -1.6, 50, 25)
        return [first, second, (18 + 2.6 * t, -2.6, 25, azimuth_deg)]

    last = follow(scene, TIMES_S[:100])[-1]
    assert len(last["tracks"]) == 3 - is_bounce
    assert [entry["reason"] for entry in last["set_aside"]] == ["second_bounce"] * is_bounce


@pytest.mark.parametrize("seed", range(4))
def test_two_who_walk_side_by_side_are_two_although_each_azimuth_is_poor(seed):
    """As with two antennas, on which each walker's echoes spoil the other's azimuths."""
    rng, grid = np.random.default_rng(seed), grid_with()
    tracker = isac.Tracker(grid)
    for time_s in np.arange(40) / 10:
        targets = []
        for x_m, snr_db in ((-2.5, 30), (2.5, 27)):
            *radial, azimuth_deg = in_plane(x_m, 4 + 0.8 * time_s, 0, 0.8, snr_db)
            poor = {"azimuth_deg": rng.normal(azimuth_deg, 8), "azimuth_std_deg": 8}
            targets.append(scatterer(rng, grid, *radial) | poor)
        tracks = tracker.update({"time_s": time_s, "targets": targets})["tracks"]
    assert sorted(track["x_m"] for track in tracks) == pytest.approx([-2.5, 2.5], abs=1.2)


def test_any_azimuths_leave_finite_tracks():
    def wild(rng, t):
        return [
            (rng.choice([0, 0.05, 5]), rng.choice([0, 1]), 30, rng.choice([-90, 0, 90, 179]))
            for _ in range(3)
        ]

    tracks = [track for frame in follow(wild, TIMES_S) for track in frame["tracks"]]
    assert tracks
    assert all(track.keys() >= {"x_m", "y_std_m", "xy_correlation"} for track in tracks)
    json.dumps(tracks, allow_nan=False)


@pytest.mark.parametrize("start_m", [(-30, 80, 60), (3, 10, 70)])
def test_with_elevations_a_track_has_a_height(start_m):
    rng, grid, velocity = np.random.default_rng(0), grid_with(), (6, -4, 2)
    tracker, site = isac.Tracker(grid), {"receiver_m": [0, 0], "heading_deg": 0, "tilt_deg": 0}
    for t in TIMES_S[:150]:
        found = tracker.update(message(rng, site, [(start_m, velocity)], t, grid, snr_db=30))
    (track,) = found["tracks"]
    assert track["id"] == 1
    assert np.linalg.norm(off_m(track, (start_m, velocity), found)) < 0.6
    assert [track[f"v{axis}_mps"] for axis in "xyz"] == pytest.approx(velocity, abs=0.8)
    assert 0.05 < track["z_std_m"] < 0.5
    assert "z_m" not in bistatic_track()
