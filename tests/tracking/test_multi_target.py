# SPDX-License-Identifier: GPL-3.0-or-later
import copy
import json

import numpy as np
import pytest
from gnuradio import isac
from tracking_scenes import follow, grid_with, histories, rms


def steady(rng, time_s):
    return [(50 - 5 * time_s, 5, 25)]


def ids(frames):
    return [[track["id"] for track in frame["tracks"]] for frame in frames]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("velocities_mps", [(5, -5), (1, -1), (7, 5), (3, 2.2)])
@pytest.mark.parametrize(("cell_m", "step_s"), [(0.05, 0.025), (0.8, 0.01), (5, 0.1)])
def test_crossing_targets_keep_their_ids(seed, velocities_mps, cell_m, step_s):
    half_s = (3 + cell_m) / (velocities_mps[0] - velocities_mps[1])

    def scene(rng, time_s):
        points = [(100 - v * (time_s - half_s), v, 22) for v in velocities_mps]
        return [point for point in points if rng.random() > 0.1]

    times_s = np.arange(-10 * step_s, 2 * half_s, step_s)
    tracks = histories(follow(scene, times_s, grid_with(cell_m), seed))
    assert len(tracks) == 2
    for track, v in zip(
        sorted(tracks.values(), key=lambda t: -t[0, 2]), velocities_mps, strict=True
    ):
        assert track[-1, 0] == times_s[-1]
        assert max(abs(track[:, 2] - v)) < 0.2
        assert rms(track[:, 1] - 100 + v * (track[:, 0] - half_s)) < max(0.05, cell_m / 25)


def test_targets_that_start_at_one_range_are_both_confirmed():
    def scene(rng, time_s):
        return [(50 - v * time_s, v, 40) for v in (3.0, 7.4)]

    assert ids(follow(scene, np.arange(10) * 0.01))[-1] == [1, 2]


@pytest.mark.parametrize(
    ("seen", "confirmed_at"), [("1111111", 3), ("1010110", 5), ("1001001001001", None)]
)
def test_confirmation_takes_four_hits_in_six_frames(seen, confirmed_at):
    def scene(rng, time_s):
        return steady(rng, time_s) * int(seen[round(time_s * 100)])

    found = ids(follow(scene, np.arange(len(seen)) * 0.01))
    assert (found.index([1]) if [1] in found else None) == confirmed_at


def test_a_track_coasts_then_is_deleted_and_its_id_is_not_used_again():
    def scene(rng, time_s):
        return [] if 1 < time_s < 1.4 or 2 < time_s < 3 else steady(rng, time_s)

    frames = follow(scene, np.arange(320) / 100)
    (coasting,) = frames[139]["tracks"]
    assert coasting["coasting"]
    assert coasting["range_m"] == pytest.approx(50 - 5 * 1.39, abs=0.1)
    assert [ids(frames)[frame] for frame in (150, 249, 252, 319)] == [[1], [1], [], [2]]


def test_lost_frames_do_no_harm():
    times_s = np.r_[0:0.3:0.01, 2.3:2.5:0.01, 2.5:5:0.37]
    (track,) = histories(follow(steady, times_s)).values()
    assert len(track) == len(times_s) - 3
    assert max(abs(track[:, 1] - 50 + 5 * track[:, 0])) < 0.08


def test_time_running_backwards_starts_afresh():
    assert ids(follow(steady, np.r_[0:0.1:0.01, 0:0.1:0.01]))[9:15] == [[1], [], [], [], [2], [2]]


@pytest.mark.parametrize(("step_s", "peak_mps2"), [(0.01, 15), (0.1, 8), (1.0, 1)])
def test_a_manoeuvre_is_followed(step_s, peak_mps2):
    def scene(rng, time_s):
        return [(80 + peak_mps2 * np.cos(time_s), peak_mps2 * np.sin(time_s), 25)]

    (track,) = histories(follow(scene, np.arange(400) * step_s)).values()
    assert rms(track[:, 2] - peak_mps2 * np.sin(track[:, 0])) < 0.05


def test_false_alarms_give_no_track():
    def scene(rng, time_s):
        return steady(rng, time_s) + list(rng.uniform((0, -25, 12), (120, 25, 14), (5, 3)))

    assert list(histories(follow(scene, np.arange(600) * 0.01))) == [1]


def test_the_stated_errors_cover_the_real_ones():
    tracks = [frame["tracks"][0] for frame in follow(steady, np.arange(500) * 0.01)[10:]]
    errors = [(track["velocity_mps"] - 5) / track["velocity_std_mps"] for track in tracks]
    assert 0.7 < rms(errors) < 1.1


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (None, "detections must be a dict"),
        ({"targets": []}, "time_s must be a number"),
        ({"time_s": 9.0}, "targets must be a list"),
        ({"time_s": 9.0, "targets": [3]}, r"targets\[0\] must be a dict"),
        ({"time_s": 9.0, "targets": [{"range_m": np.nan, "velocity_mps": 0}]}, "range_m must be"),
    ],
)
def test_a_bad_frame_is_refused_and_changes_nothing(bad, message):
    tracker = isac.Tracker(grid_with(), confirm_hits=1.0)
    good = {"time_s": 0.0, "targets": [{"range_m": 5, "velocity_mps": 0}], "extra": "kept"}
    before = copy.deepcopy(good)
    tracker.update(good)
    with pytest.raises(ValueError, match=message):
        tracker.update(bad)
    result = json.loads(json.dumps(tracker.update(good)))
    assert good == before
    assert (result["tracks"][0]["id"], result["extra"]) == (1, "kept")


@pytest.mark.parametrize(
    "setting",
    [{"object_size_m": -1}, {"coast_s": np.inf}, {"confirm_hits": 7}, {"confirm_frames": 6.5}],
)
def test_a_bad_setting_is_named(setting):
    ((name, value),) = setting.items()
    with pytest.raises(ValueError, match=f"{name} .* got {value}"):
        isac.Tracker(grid_with(), **setting)
