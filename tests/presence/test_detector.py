# SPDX-License-Identifier: GPL-3.0-or-later
"""Presence and breathing rate on CSI, against the rates and ranges that the scenes were given."""

import numpy as np
import pytest
from gnuradio import isac
from presence_scenes import grid_of, point, readings, room, sitter

BANDS = {"27 GHz": grid_of(27.4e9), "3.7 GHz": grid_of(3.7e9, 95e6)}
every_band = pytest.mark.parametrize("grid", BANDS.values(), ids=BANDS)


def last(grid, bodies, seed=0, free_clocks=False, **settings):
    csi = room(grid, bodies, seed, free_clocks=free_clocks)
    return readings(grid, csi, max_range_m=15, synchronised=not free_clocks, **settings)[-1]


@every_band
@pytest.mark.parametrize("seed", range(4))
def test_the_rate_is_within_1_a_minute_after_20_s(grid, seed):
    rng = np.random.default_rng(seed)
    range_m, rate = rng.uniform(2, 10), rng.uniform(7, 30)
    body = sitter(range_m, rng.uniform(-5, 20), rate, rng.uniform(3e-3, 10e-3))
    [person] = last(grid, [body], seed)["people"]
    assert person["breaths_per_min"] == pytest.approx(rate, abs=1)
    assert person["range_m"] == pytest.approx(range_m, abs=0.4)


@every_band
def test_an_empty_room_shows_nobody_and_is_called_empty_only_after_a_whole_window(grid):
    states = [each["state"] for each in readings(grid, room(grid, [], 1, seconds=25))]
    assert states == ["waiting"] * 39 + ["empty"] * 11


@every_band
def test_two_people_have_their_own_rates(grid):
    people = last(grid, [sitter(3, 15, 11), sitter(9, 0, 17)])["people"]
    assert [(round(p["range_m"]), round(p["breaths_per_min"])) for p in people] == [
        (3, 11),
        (9, 17),
    ]


def test_someone_in_the_direct_paths_cell_shows_between_antennas_without_a_shared_clock():
    grid = grid_of(5.2e9, 20e6, antennas=3)
    csi = room(grid, [sitter(0.2, 5, 14)], 0, free_clocks=True, walls=[(0, 35)])
    # Each receiver's automatic gain steps from packet to packet.
    csi *= 10 ** (np.random.default_rng(0).integers(-2, 3, (*csi.shape[:2], 1)) / 10)
    [person] = readings(grid, csi, synchronised=False)[-1]["people"]
    assert person["breaths_per_min"] == pytest.approx(14, abs=1)


def test_free_clocks_make_nobody_of_an_empty_room():
    assert last(grid_of(5.2e9, 20e6, antennas=2), [], free_clocks=True)["state"] == "empty"


@every_band
@pytest.mark.parametrize("motion", ["fidgets", "walks"])
def test_other_motion_is_presence_without_a_rate(grid, motion):
    steps_m = np.random.default_rng(0).normal(0, 1e-4, 3200)
    paths = {
        "fidgets": lambda t: 5 + np.cumsum(steps_m),
        "walks": lambda t: 7 + 4 * np.sin(t / 7 + 0.5),
    }
    [person] = last(grid, [point(10, paths[motion])])["people"]
    assert "breaths_per_min" not in person


def test_lost_frames_staggered_pilots_and_nan_change_nothing():
    grid, rng = BANDS["3.7 GHz"], np.random.default_rng(0)
    csi = room(grid, [sitter(6, 10, 21)], 0)[0]
    csi[np.add.outer(np.arange(len(csi)), np.arange(48)) % 4 != 0] = 0
    csi[rng.integers(len(csi), size=50)] = np.nan
    detector = isac.PresenceDetector(grid, max_range_m=15)
    for number, frame in enumerate(np.split(csi, 40)):
        if number % 7 != 3:
            reading = detector.update(frame, 1e9 + number * grid.duration_s)
    assert [round(person["breaths_per_min"]) for person in reading["people"]] == [21]


def test_a_radar_that_cannot_see_says_so_and_time_that_goes_back_starts_afresh():
    grid = BANDS["27 GHz"]
    for csi, cause in (room(grid, [], 0, 3, walls=[(0, -99)]), "no static echo"), (None, "0 meas"):
        csi = np.zeros((1, 480, 48), complex) if csi is None else csi
        reading = readings(grid, csi, window_s=3)[-1]
        assert (reading["state"], cause in reading["text"]) == ("blind", True)
    detector = isac.PresenceDetector(grid, window_s=2)
    frames = np.split(room(grid, [], 0, 3)[0], 6)
    states = [detector.update(one, n % 5 / 2)["state"] for n, one in enumerate(frames)]
    assert states[-2:] == ["empty", "waiting"]


@pytest.mark.parametrize(
    ("cause", "settings", "changes"),
    [
        ("window_s must be from 2 to 120", {"window_s": 0}, {}),
        ("there is no setting 'rate'", {"rate": 1}, {}),
        (r"shape \(80, 48\), got \(48, 80\)", {}, {"csi": np.ones((48, 80), complex)}),
        ("csi must be complex", {}, {"csi": np.ones((80, 48))}),
        ("time_s must be", {}, {"time_s": np.nan}),
        ("weights must be", {}, {"weights": -1}),
        ("weights must fit", {}, {"weights": [1, 2]}),
    ],
)
def test_bad_input_is_named(cause, settings, changes):
    arguments = {"csi": np.ones((80, 48), complex), "time_s": 0} | changes
    with pytest.raises(ValueError, match=cause):
        isac.PresenceDetector(BANDS["27 GHz"], **settings).update(**arguments)
