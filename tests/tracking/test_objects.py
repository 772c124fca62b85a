# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import isac
from tracking_scenes import follow, grid_with, histories, rms


def objects_of(*points, **settings):
    targets = [{"range_m": r, "velocity_mps": v, "snr_db": snr} for r, v, snr in points]
    result = isac.Tracker(grid_with(0.05, 0.08), **settings).update(
        {"time_s": 0.0, "targets": targets}
    )
    assert result["targets"] == targets
    return result["objects"]


def test_neighbours_form_one_object_placed_by_its_strong_parts():
    person, other = objects_of((5.0, 1.0, 40), (5.2, 1.2, 40), (5.5, 3.0, 25), (9.0, 1.0, 30))
    assert (person["targets"], other["targets"]) == ([0, 1, 2], [3])
    assert (person["range_m"], person["velocity_mps"]) == pytest.approx((5.1, 1.1))
    assert person["snr_db"] == pytest.approx(10 * np.log10(2e4 + 10**2.5))
    assert person["range_std_m"] == pytest.approx(0.1, rel=0.01)


def test_opposite_movers_at_one_range_are_two_objects():
    assert len(objects_of((3.0, 0.7, 40), (3.0, -0.6, 38))) == 2


def test_size_zero_turns_grouping_off():
    assert len(objects_of((5.0, 1.0, 40), (5.2, 1.2, 40), object_size_m=0)) == 2


@pytest.mark.parametrize("seed", range(5))
def test_objects_partition_the_targets_whatever_their_order(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform((0, -8, 12), (15, 8, 50), (40, 3))
    order = rng.permutation(40)
    straight = [found["targets"] for found in objects_of(*points)]
    shuffled = [sorted(order[found["targets"]]) for found in objects_of(*points[order])]
    assert sorted(index for part in straight for index in part) == list(range(40))
    assert sorted(straight) == sorted(shuffled)


def drone(line_mps, line_db):
    def scene(rng, time_s):
        range_m = 30 + 7 * time_s
        points = [(range_m, -7, 30)]
        points += [(range_m, -7 + k * line_mps, 30 + line_db) for k in (-2, -1, 1, 2)]
        return [point for point in points if rng.random() > 0.1]

    return scene


@pytest.mark.parametrize(("line_mps", "line_db"), [(1.5, -12), (5, -12), (9, -3), (6, 3)])
@pytest.mark.parametrize(("cell_m", "step_s"), [(0.05, 0.025), (0.8, 0.01), (5, 0.1), (0.8, 0.5)])
def test_rotor_lines_give_no_track_of_their_own(line_mps, line_db, cell_m, step_s):
    times_s = np.arange(300) * step_s
    (track,) = histories(follow(drone(line_mps, line_db), times_s, grid_with(cell_m))).values()
    assert len(track) >= 280
    assert rms(track[:, 1] - 30 - 7 * track[:, 0]) < max(0.1, cell_m / 10)
    assert np.median(abs(track[:, 2] + 7)) < 0.05


@pytest.mark.parametrize("lines_mps", [(-12, -6, 6, 12), (-4, 4)])
@pytest.mark.parametrize(("cell_m", "step_s"), [(0.8, 0.01), (6, 0.1)])
def test_a_rotor_whose_body_is_filtered_out_is_one_standing_track(lines_mps, cell_m, step_s):
    def scene(rng, time_s):
        return [(40, velocity_mps, 22) for velocity_mps in lines_mps if rng.random() > 0.1]

    frames = follow(scene, np.arange(200) * step_s, grid_with(cell_m))
    (track,) = histories(frames).values()
    assert len(track) > 185
    assert rms(track[:, 1] - 40) < cell_m / 10
    assert rms(track[:, 2]) < 0.2
    (last,) = frames[-1]["tracks"]
    assert (last["taken_for"], frames[-1]["set_aside"]) == ("rotor", [])
    assert last["probability"] > 0.9


def walker(start_m, velocity_mps):
    """A torso, and limbs that swing between rest and twice its speed; every part fades."""

    def scene(rng, time_s):
        range_m, pace = start_m - velocity_mps * time_s, 2 * np.pi
        parts = [(range_m, velocity_mps, 35), (range_m + 0.15, velocity_mps, 31)]
        for swing, snr_db in ((1, 26), (-1, 26), (0.5, 24), (-0.5, 24)):
            swing_mps = swing * velocity_mps
            limb_m = range_m - swing_mps / pace * np.sin(pace * time_s)
            parts.append((limb_m, velocity_mps + swing_mps * np.cos(pace * time_s), snr_db))
        faded = [(r, v, snr + 10 * np.log10(rng.exponential())) for r, v, snr in parts]
        return [part for part in faded if part[2] > 14]

    return scene


@pytest.mark.parametrize("velocity_mps", [1.4, -3.5])
@pytest.mark.parametrize(("cell_m", "step_s"), [(0.05, 0.025), (0.8, 0.01), (5, 0.1)])
def test_a_person_gives_one_track(velocity_mps, cell_m, step_s):
    frames = follow(walker(100, velocity_mps), np.arange(400) * step_s, grid_with(cell_m, 0.1))
    (track,) = histories(frames).values()
    assert len(track) > 370
    assert rms(track[:, 1] - 100 + velocity_mps * track[:, 0]) < 0.25
    assert rms(track[:, 2] - velocity_mps) < 0.25 * abs(velocity_mps)


@pytest.mark.parametrize("seed", range(3))
def test_two_people_who_pass_each_other_keep_their_ids(seed):
    def scene(rng, time_s):
        return walker(10, 1.3)(rng, time_s) + walker(2, -1.3)(rng, time_s)

    tracks = histories(follow(scene, np.arange(240) * 0.025, grid_with(0.05, 0.08), seed))
    ends = sorted((round(track[0, 1]), round(track[-1, 1])) for track in tracks.values())
    assert ends == [(2, 10), (10, 2)]


def test_a_track_left_on_a_rotor_line_is_dropped():
    """The second target vanishes just as it meets a rotor line of its own velocity."""

    def scene(rng, time_s):
        other = [(39 - 2 * time_s, 2, 25)] if time_s < 1 else []
        return drone(9, -12)(rng, time_s) + other

    frames = follow(scene, np.arange(300) * 0.01)
    assert len(frames[90]["tracks"]) == 2
    assert [round(track["velocity_mps"]) for track in frames[-1]["tracks"]] == [-7]
