# SPDX-License-Identifier: GPL-3.0-or-later
"""Bodies, and things that only look like movers, from detections with known motion."""

import json
import math

import numpy as np
import pytest
from gnuradio import isac
from tracking_scenes import follow, grid_with, histories, rms

FINE = grid_with(0.6, 0.08)
SPAN_MPS = 2 * FINE.unambiguous_speed_mps


def faded(rng, parts):
    levels = [(r, v, snr_db + 10 * np.log10(rng.exponential())) for r, v, snr_db in parts]
    return [part for part in levels if part[2] > 14]


def person(range_m, velocity_mps, rng, time_s, snr_db=45):
    parts = [(range_m, velocity_mps, snr_db), (range_m + 0.2, velocity_mps, snr_db - 3)]
    for swing in 1, -1, 0.5, -0.5:
        swing_mps, phase = swing * velocity_mps, 2 * np.pi * time_s
        limb_m = range_m - swing_mps / (2 * np.pi) * np.sin(phase)
        parts.append((limb_m, velocity_mps + swing_mps * np.cos(phase), snr_db - 12))
    return faded(rng, parts)


def walk(start_m, corners_s, velocities_mps):
    """Range and velocity at a time, for a velocity that changes evenly between the corners."""
    times_s = np.arange(0, corners_s[-1], 1e-3)
    speeds = np.interp(times_s, corners_s, velocities_mps)
    ranges_m = start_m - np.cumsum(speeds) * 1e-3
    return lambda time_s: (np.interp(time_s, times_s, ranges_m), np.interp(time_s, times_s, speeds))


def aliased(points):
    return [(r, math.remainder(v, SPAN_MPS), snr_db) for r, v, snr_db in points]


def tree(rng, range_m, sway_mps=0.3):
    twigs = zip(rng.uniform(-2, 2, 5), rng.normal(0, sway_mps, 5), strict=True)
    return faded(rng, [(range_m + x, v, 33) for x, v in twigs if abs(v) > 0.15])


def reasons(frames):
    return {entry["reason"] for frame in frames for entry in frame["set_aside"]}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("length_m", "velocity_mps"), [(4.5, 12), (4.5, -4), (12, 9)])
def test_a_vehicle_is_one_track_of_its_own_length(seed, length_m, velocity_mps):
    places_m = np.linspace(-0.5, 0.5, round(length_m) + 1) * length_m

    def scene(rng, time_s):
        centre_m = 60 - velocity_mps * time_s
        body = [(centre_m + x, rng.normal(velocity_mps, 0.05), 38) for x in places_m]
        wheels = [
            (centre_m + x * length_m, rng.uniform(0, 2) * velocity_mps, 20) for x in (-0.3, 0.3)
        ]
        return faded(rng, body + wheels)

    frames = follow(scene, np.arange(100) * 0.01, seed=seed)
    (track,) = histories(frames).values()
    assert len(track) >= 92
    assert rms(track[:, 1] - 60 + velocity_mps * track[:, 0]) < length_m / 8
    assert rms(track[:, 2] - velocity_mps) < 0.1
    assert frames[-1]["tracks"][0]["extent_m"] == pytest.approx(12**0.5 * places_m.std(), rel=0.15)


def test_the_spread_is_the_width_of_the_doppler_spectrum():
    def scene(rng, time_s):
        return [(30 - 2 * time_s, 2 + k, 40 - 10 * abs(k)) for k in (-1, 0, 1)]

    (track,) = follow(scene, np.arange(50) * 0.01)[-1]["tracks"]
    assert track["spread_mps"] == pytest.approx((0.2 / 1.2) ** 0.5, rel=0.03)
    assert track["extent_m"] < 0.05


def test_people_in_file_stay_apart():
    def scene(rng, time_s):
        return [p for start_m in (20, 23) for p in person(start_m - 1.3 * time_s, 1.3, rng, time_s)]

    assert [
        len(track) > 90 for track in histories(follow(scene, np.arange(100) * 0.05)).values()
    ] == [True] * 2


@pytest.mark.parametrize("turn_s", [0.001, 0.6])
@pytest.mark.parametrize(("grid", "step_s"), [(FINE, 0.1), (grid_with(), 0.02)])
def test_somebody_who_stops_in_the_notch_and_turns_back_keeps_the_id(turn_s, grid, step_s):
    at = walk(20, [0, 3, 3 + turn_s, 6, 6 + turn_s, 9], [1.3, 1.3, 0, 0, -1.3, -1.3])

    def scene(rng, time_s):
        return [part for part in person(*at(time_s), rng, time_s) if abs(part[1]) > 0.15]

    frames = follow(scene, np.arange(0, 9, step_s), grid)
    (track,) = histories(frames).values()
    assert track[-1, 1] == pytest.approx(at(9)[0], abs=0.4)
    if turn_s > step_s:
        (standing,) = frames[round(5.5 / step_s)]["tracks"]
        assert (standing["velocity_mps"], standing["coasting"]) == (0, True)
        assert standing["range_m"] == pytest.approx(at(5.5)[0], abs=0.4)


def test_a_stopped_track_is_held_no_longer_than_asked():
    at = walk(20, [0, 3, 3.6, 9], [1.3, 1.3, 0, 0])

    def scene(rng, time_s):
        return [(*at(time_s), 35)] * bool(at(time_s)[1] > 0.15)

    (track,) = histories(follow(scene, np.arange(0, 9, 0.05), hold_s=2)).values()
    assert track[-1, 0] == pytest.approx(5.5, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("velocities_mps", [(0, 4, -4), (3.6, 3.6, 3.6), (-6.5, -6.5, -6.5)])
def test_range_rate_picks_the_alias(seed, velocities_mps):
    at = walk(40, [0, 2, 5], velocities_mps)

    def scene(rng, time_s):
        return aliased(person(*at(time_s), rng, time_s))

    (track,) = histories(follow(scene, np.arange(50) * 0.1, FINE, seed)).values()
    assert len(track) >= 38
    assert np.median(abs(track[:, 2] - at(track[:, 0])[1])) < 0.1
    assert rms(track[:, 1] - at(track[:, 0])[0]) < 0.3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("cell_m", "step_s"), [(0.8, 0.01), (6, 0.05)])
def test_a_tree_is_set_aside_and_a_weaker_mover_passes_it(seed, cell_m, step_s):
    def scene(rng, time_s):
        return [*tree(rng, 40), (48 - 4 * time_s, 4, 28)]

    frames = follow(scene, np.arange(0, 4, step_s), grid_with(cell_m), seed)
    (track,) = histories(frames).values()
    assert rms(track[:, 1] - 48 + 4 * track[:, 0]) < 0.2
    assert len(track) >= len(frames) - 8
    assert "goes_nowhere" in reasons(frames)
    assert all(abs(entry["range_m"] - 40) < 3 for entry in frames[-1]["set_aside"])


@pytest.mark.parametrize("lines_mps", [(3,), (-0.3, 0.3, 0.45)])
def test_doppler_that_goes_nowhere_is_set_aside(lines_mps):
    frames = follow(lambda rng, time_s: [(15, v, 30) for v in lines_mps], np.arange(200) * 0.02)
    assert not histories(frames)
    (fan,) = frames[-1]["set_aside"]
    assert (fan["reason"], fan["range_m"]) == ("goes_nowhere", pytest.approx(15, abs=0.3))


@pytest.mark.parametrize("velocity_mps", [-0.8, -2.0])
def test_a_second_bounce_names_its_body(velocity_mps):
    def scene(rng, time_s):
        range_m = 4 - velocity_mps * time_s
        bounce = faded(rng, [(2 * range_m, 2 * velocity_mps, 28)])
        return aliased(person(range_m, velocity_mps, rng, time_s, 50) + bounce)

    frames = follow(scene, np.arange(60) * 0.1, FINE)
    assert list(histories(frames)) == [1]
    (bounce,) = frames[-1]["set_aside"]
    assert (bounce["reason"], bounce["body_id"]) == ("second_bounce", 1)


@pytest.mark.parametrize("trips", [2, 3])
def test_who_stays_at_a_multiple_of_anothers_range_is_too_strong_for_a_bounce(trips):
    def scene(rng, time_s):
        range_m = 3 + 0.6 * time_s
        level_db = 60 - 30 * np.log10(trips) - 3
        return person(range_m, -0.6, rng, time_s, 60) + person(
            trips * range_m, -0.6 * trips, rng, time_s, level_db
        )

    assert len(follow(scene, np.arange(40) * 0.1, FINE)[-1]["tracks"]) == 2


def test_a_weak_walker_behind_a_strong_one_is_tracked_once_it_has_gone_somewhere():
    def scene(rng, time_s):
        near = person(20 - 1.3 * time_s, 1.3, rng, time_s, 55)
        return near + person(26 + time_s, -1, rng, time_s, 35)

    frames = follow(scene, np.arange(80) * 0.05)
    assert "multipath" in reasons(frames[:30])
    assert [round(track["velocity_mps"]) for track in frames[-1]["tracks"]] == [1, -1]


@pytest.mark.parametrize("seed", range(6))
def test_any_detections_give_finite_results_that_hold_each_target_once(seed):
    rng = np.random.default_rng(seed)
    zeros = {"object_size_m": 0, "object_spread_mps": 0, "manoeuvre_mps": 0}
    tracker = isac.Tracker(FINE, confirm_hits=1 + seed % 3, **(zeros if seed > 3 else {}))
    for time_s in np.cumsum(rng.choice([0, 1e-9, 0.1, 0.1, 0.1, 3, -1], 150)):
        values = rng.normal((6, 0, 30), (3, 1, 12), (rng.integers(12), 3))
        values *= rng.choice([1, 0, 1e200], values.shape, p=[0.96, 0.03, 0.01])
        keys = "range_m", "velocity_mps", "snr_db"
        targets = [dict(zip(keys, row, strict=True)) for row in values]
        frame = tracker.update({"time_s": time_s, "targets": targets})
        json.dumps(frame, allow_nan=False)
        held = sorted(index for found in frame["objects"] for index in found["targets"])
        assert held == list(range(len(targets)))
        assert len({track["id"] for track in frame["tracks"]}) == len(frame["tracks"])


def test_the_leakage_wobbles_but_is_nobody():
    def scene(rng, time_s):
        return [(range_m, rng.choice([-0.1, 0.1]), 40) for range_m in (0.2, 6)]

    frames = follow(scene, np.arange(40) * 0.1, FINE)
    (standing,) = histories(frames).values()
    assert standing[:, 1] == pytest.approx(6, abs=0.2)
    assert [entry["reason"] for entry in frames[-1]["set_aside"]] == ["goes_nowhere"]


def test_slow_people_whose_echoes_are_wide_stay_apart_while_both_stand():
    """A tapered band gives each echo a flank on both sides, and these nearly meet."""
    near, far = (walk(m, (0, 3, 4, 6), (v, v, 0.05, 0.05)) for m, v in ((3.8, 0.5), (2.7, -0.5)))

    def scene(rng, time_s):
        flanks = (-0.65, 42), (0, 50), (0.65, 42)
        return [(r + x, v, db) for r, v in (near(time_s), far(time_s)) for x, db in flanks]

    tracks = follow(scene, np.arange(60) * 0.1, FINE)[-1]["tracks"]
    assert sorted(track["range_m"] for track in tracks) == pytest.approx([1.95, 4.55], abs=0.25)


def in_a_room(rng, speed_mps, mirror_db):
    """A body as 20 MHz shows it: ranges that are anywhere in a cell, and a mirror image."""
    parts = [(speed_mps, 38), (-speed_mps, 38 + mirror_db)]
    parts += [(rng.normal(speed_mps, 0.4), 27) for _ in range(4)]
    return faded(rng, [(rng.normal(3, 2), v, snr_db) for v, snr_db in parts])


@pytest.mark.parametrize("seed", range(4))
def test_range_that_cannot_show_a_walk_does_not_count_against_it(seed):
    def speed_mps(time_s):
        return 0.6 * np.cos(2 * np.pi * time_s / 12)

    def scene(rng, time_s):
        return in_a_room(rng, speed_mps(time_s), -14)

    (track,) = histories(follow(scene, np.arange(50) * 0.24, grid_with(8.4, 0.12), seed)).values()
    assert len(track) >= 43
    assert np.median(abs(track[:, 2] - speed_mps(track[:, 0]))) < 0.1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("range_m", [10, 25])
def test_range_that_cannot_show_a_walk_does_not_make_a_tree_one(seed, range_m):
    frames = follow(
        lambda rng, t: tree(rng, range_m), np.arange(50) * 0.24, grid_with(8.4, 0.12), seed
    )
    assert not histories(frames)
    assert "foliage" in {entry["taken_for"] for entry in frames[-1]["set_aside"]}


def test_without_foliage_a_slow_mover_is_confirmed_before_it_has_gone_anywhere():
    def scene(rng, time_s):
        return [(100 - 0.5 * time_s, 0.5, 30)]

    times_s = np.arange(4) * 0.01
    assert not histories(follow(scene, times_s))
    assert len(histories(follow(scene, times_s, foliage=False))) == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("hidden_s", [0.5, 0.9])
def test_a_walker_who_is_hidden_by_a_stronger_body_keeps_the_id(seed, hidden_s):
    def scene(rng, time_s):
        strong = person(16 - time_s, 1, rng, time_s, 62)
        is_hidden = abs(time_s - 2.5) < hidden_s / 2
        return strong + [(12 + 0.6 * time_s, -0.6, 48)] * (not is_hidden)

    tracks = histories(follow(scene, np.arange(50) * 0.1, FINE, seed)).values()
    assert sorted((round(t[0, 1]), round(t[-1, 1])) for t in tracks) == [(12, 15), (16, 11)]
