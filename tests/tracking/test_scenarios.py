# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped scenarios, from samples to tracks."""

from dataclasses import replace

import pytest
from flight import fly, score
from gnuradio import isac


def assert_held(track):
    assert track["confirmed_at_frame"] <= 10
    assert track["share_held"] >= 0.99
    assert track["rms_range_m"] < 0.1
    assert track["rms_velocity_mps"] < 0.1


@pytest.mark.parametrize(
    ("start_m", "duration_s"),
    [(30, 1), (146, 1), pytest.param(30, 17, marks=[pytest.mark.slow, pytest.mark.timeout(1800)])],
)
def test_the_drone_gives_one_track(start_m, duration_s):
    """Its rotor lines are strongest at the start, and its echo is weakest at the end."""
    drone = isac.Scenario.load("drone")
    targets = [drone.targets[0] | {"range_m": start_m}]
    flight = fly(replace(drone, targets=targets, duration_s=duration_s))
    (track,) = score(flight["joint"], flight["truth"]).values()
    assert_held(track)
    assert track["share_coasting"] < 0.05


@pytest.mark.timeout(600)
def test_crossing_targets_keep_their_ids():
    flight = fly(isac.Scenario.load("crossing"))
    tracks = score(flight["joint"], flight["truth"])
    assert list(tracks) == [1, 2]
    assert {track["target"] for track in tracks.values()} == {1, 2}
    for track in tracks.values():
        assert_held(track)
        assert track["share_coasting"] == pytest.approx(0.1, abs=0.05)
    first, last = ([track["range_m"] for track in flight["joint"][i]["tracks"]] for i in (10, -1))
    assert (first[0] - first[1]) * (last[0] - last[1]) < 0
