# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest
from gnuradio import isac
from site_scenes import MOVERS, TRIANGLE, errors_m, fuse, ids, message, messages, off_m
from tracking_scenes import grid_with

HIGH = [((25, 15, 30), (5, 4, 0)), ((50, 30, 60), (-6, 3, 1)), ((15, 45, 20), (3, -7, -1))]
LIT = [{"receiver_m": place, "transmitter_m": [35, -20]} for place in ([0, 0], [70, 5], [30, 75])]
LAYOUTS = {
    "three ranges": (TRIANGLE, MOVERS, 0.1),
    "three bistatic ranges": (LIT, MOVERS, 0.2),
    "one line of antennas": ([{"receiver_m": [70, 5], "heading_deg": -60}], MOVERS, 1),
    "a line and a range": ([{"receiver_m": [0, 0], "heading_deg": 45}, TRIANGLE[1]], MOVERS, 0.3),
    "two bistatic lines": (
        [s | {"heading_deg": h} for s, h in zip(LIT[:2], (40, -50), strict=True)],
        MOVERS,
        0.5,
    ),
    "one plane of antennas": (
        [{"receiver_m": [0, 0, 10], "heading_deg": 40, "tilt_deg": 20}],
        HIGH,
        1.5,
    ),
    "four ranges in space": (
        [{"receiver_m": [*s["receiver_m"], 0]} for s in TRIANGLE] + [{"receiver_m": [-20, 50, 0]}],
        HIGH,
        0.3,
    ),
    "two lines in space": (
        [
            {"receiver_m": [0, 0, 2], "heading_deg": 30},
            {"receiver_m": [70, 5, 2], "heading_deg": -70},
        ],
        HIGH,
        2,
    ),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_mover_gets_one_track_at_its_place(name, seed):
    sites, movers, within_m = LAYOUTS[name]
    steps = fuse(sites, messages(sites, movers, seed=seed))
    assert ids(steps) == {1, 2, 3}
    assert errors_m(steps, movers).max() < 3 * within_m
    assert errors_m(steps, movers).mean() < within_m
    assert ("z_m" in steps[-1]["tracks"][0]) == (movers is HIGH)
    assert [step["time_s"] for step in steps] == pytest.approx(np.arange(50) * 0.02)
    assert not steps[-1]["unplaced"]


@pytest.mark.parametrize("seed", range(5))
def test_the_ghosts_of_many_movers_get_no_track(seed):
    rng = np.random.default_rng(seed)
    movers = [(rng.uniform(10, 290, 2), rng.uniform(-10, 10, 2)) for _ in range(10)]
    sites = [{"receiver_m": place} for place in ([0, 0], [300, -20], [320, 300], [-30, 280])]
    steps = fuse(sites, messages(sites, movers, seed=seed))
    assert len(ids(steps)) == 10
    assert (errors_m(steps, movers) < 0.5).all()


@pytest.mark.parametrize(
    "places",
    [[[0, 0]], [[0, 0], [70, 5]], [[0, 0], [35, 0], [70, 0]], [[0, 0, 0], [70, 5, 0], [30, 75, 0]]],
)
def test_where_the_geometry_cannot_fix_a_place_there_is_none(places):
    steps = fuse([{"receiver_m": place} for place in places])
    assert not ids(steps)
    assert len(steps[-1]["unplaced"]) == 3 * len(places)


def test_a_known_height_spares_a_site():
    sites = [{"receiver_m": [*site["receiver_m"], 12]} for site in TRIANGLE]
    assert errors_m(fuse(sites, height_m=0)).max() < 0.3


def test_the_stated_deviations_cover_the_errors():
    sites, movers, _ = LAYOUTS["one plane of antennas"]
    squares = []
    for seed in range(40):
        last = fuse(sites, messages(sites, movers[:1], 0.3, seed=seed))[-1]
        (track,) = last["tracks"]
        squares.append(off_m(track, movers[0], last) / [track[f"{k}_std_m"] for k in "xyz"])
    # Its allowance for a body's size and manoeuvres is not used up by a point in straight flight.
    assert 0.3 < np.mean(np.square(squares)) < 1.2


def test_doppler_alone_follows_a_circle_from_its_start():
    """Three receivers in a room, whose ranges are 2 m off and scatter as much."""
    sites = [{"receiver_m": place, "transmitter_m": [0, 0]} for place in ([4, 0], [0, 4], [0, 0])]
    rng, grid, sent = np.random.default_rng(0), grid_with(8.4, 0.12), []
    half_s = grid.symbols * grid.symbol_s / 2

    def at(time_s):
        turn = -1.5 * np.exp(2j * np.pi * time_s / 12)
        return 2.5 + 2.5j + turn, turn * 2j * np.pi / 12

    for time_s in np.arange(0, 12, 0.24):
        place, velocity = at(time_s + half_s)
        place -= velocity * (time_s + half_s)
        mover = (place.real, place.imag), (velocity.real, velocity.imag)
        for n, site in enumerate(sites):
            sent.append((time_s, n, message(rng, site, [mover], time_s, grid)))
            sent[-1][2]["targets"][0]["range_m"] += rng.normal(2, 2)
            sent[-1][2]["targets"][0]["range_std_m"] = 2.0
    steps = fuse(sites, sent, start_m=[1, 2.5])
    assert ids(steps) == {1}
    off = [
        abs(complex(t["x_m"], t["y_m"]) - at(s["time_s"] + half_s)[0])
        for s in steps
        for t in s["tracks"]
    ]
    assert len(off) > 44
    assert max(off) < 0.3
    assert not ids(fuse(sites, sent))


def test_sites_may_differ_in_rate_and_be_late():
    sent = messages(TRIANGLE, duration_s=2, steps_s=(0.01, 0.05, 0.035))
    late = sorted(sent, key=lambda entry: entry[0] + 0.3 * (entry[1] == 1))
    assert fuse(TRIANGLE, late) == fuse(TRIANGLE, sent)
    for steps in fuse(TRIANGLE, late), fuse(TRIANGLE, late, latency_s=0.05):
        assert ids(steps) == {1, 2, 3}
        assert errors_m(steps, after_s=0.8).max() < 0.5
        assert (np.diff([step["time_s"] for step in steps]) >= 0).all()


def test_a_silent_site_is_named_and_taken_back():
    sites = [*TRIANGLE[:2], TRIANGLE[2] | {"name": "roof"}]
    sent = [one for one in messages(sites, duration_s=4) if one[1] < 2 or not 1 < one[0] < 3]
    steps = fuse(sites, sent)
    assert ids(steps) == {1, 2, 3}
    silent_s = [step["time_s"] for step in steps if step["silent"] == ["roof"]]
    assert (min(silent_s), max(silent_s)) == pytest.approx((2, 3), abs=0.05)
    assert errors_m(steps).max() < 0.5
    assert [[track["sites"] for track in steps[k]["tracks"]] for k in (100, -1)] == [
        [2] * 3,
        [3] * 3,
    ]


@pytest.mark.parametrize("apart_s", [1.8e9, -100])
def test_a_site_with_another_clock_is_named_and_does_no_harm(apart_s):
    sites = [*TRIANGLE, {"receiver_m": [-20, 50]}]
    sent = messages(sites)
    for _, n, one in sent:
        one["time_s"] += apart_s * (n == 3)
    steps = fuse(sites, sent)
    assert steps[-1]["out_of_step"] == ["site 3"]
    assert errors_m(steps).max() < 0.3
    last = fuse([*TRIANGLE, sites[3] | {"offset_s": -apart_s}], sent)[-1]
    assert (last["out_of_step"], last["tracks"][0]["sites"]) == ([], 4)


def test_when_all_sites_start_again_so_do_the_tracks():
    assert ids(fuse(TRIANGLE, messages(TRIANGLE) * 2)[-5:]) == {4, 5, 6}


def test_frames_do_not_pile_up_for_a_site_that_never_comes():
    fusion = isac.Fusion({"sites": TRIANGLE, "latency_s": 60})
    steps = [len(fusion.update(0, {"time_s": k * 1e-3, "targets": []})) for k in range(1000)]
    assert sum(steps) >= 1000 - 257


def test_places_may_be_far_from_zero():
    far = [{"receiver_m": np.add(site["receiver_m"], (513_000, 5_402_000))} for site in TRIANGLE]
    near, moved = (fuse(sites, messages(TRIANGLE))[-1]["tracks"][0] for sites in (TRIANGLE, far))
    assert moved["y_m"] - 5_402_000 == pytest.approx(near["y_m"], abs=1e-6)


def test_logs_of_older_releases_tell_no_resolution():
    sent = [
        (t, n, {key: one[key] for key in ("time_s", "targets")}) for t, n, one in messages(TRIANGLE)
    ]
    assert errors_m(fuse(TRIANGLE, sent)).max() < 0.3


def test_angles_need_a_heading():
    sent = messages([site | {"heading_deg": 90} for site in TRIANGLE])
    steps = fuse(TRIANGLE, sent)
    assert len(steps[-1]["unused_angles"]) == 3
    assert errors_m(steps).max() < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_any_detections_give_finite_steps(seed):
    rng = np.random.default_rng(seed)
    sites = [{"receiver_m": rng.integers(3, size=2 + seed % 2), "heading_deg": 0} for _ in range(3)]
    fusion, keys = (
        isac.Fusion(sites, confirm_hits=1),
        ("range_m", "velocity_mps", "azimuth_deg", "elevation_deg"),
    )
    for time_s in np.cumsum(rng.choice([0, 1e-9, 0.05, 0.05, 0.05, 3, -1], 300)):
        values = rng.choice([0, 1, 2, 5, 90, -90, 1e200], (rng.integers(4), rng.integers(2, 5)))
        targets = [dict(zip(keys, row, strict=False)) for row in values]
        json.dumps(
            fusion.update(rng.integers(3), {"time_s": time_s, "targets": targets}), allow_nan=False
        )


@pytest.mark.parametrize(
    ("layout", "text"),
    [
        (None, "the layout must be keys with values"),
        ({"sites": []}, "sites must be a list"),
        ({"version": 2, "sites": TRIANGLE}, "its version is 2"),
        ({"sites": TRIANGLE, "start": [0, 0]}, "has no key 'start'; it takes .* start_m"),
        ([{"log": "a"}], r"sites\[0\] has no receiver_m"),
        ([{"receiver_m": [1]}], r"sites\[0\].receiver_m must be \[x, y\] or"),
        ([{"receiver_m": [1, float("nan")]}], r"sites\[0\].receiver_m"),
        ([{"receiver_m": [0, 0], "tilt_deg": 91}], "tilt_deg must be from -90 to 90, got 91"),
        ([{"receiver_m": [0, n], "log": "a"} for n in (0, 1)], "two sites have the log a"),
        (TRIANGLE * 100, "300 sites, and 256 is the limit"),
        ({"sites": TRIANGLE, "origin": {"latitude_deg": 1}}, "origin has no longitude_deg"),
        ({"sites": TRIANGLE, "tracker": {"coast_s": -1}}, "tracker.coast_s must be"),
    ],
)
def test_a_bad_layout_is_named(layout, text):
    with pytest.raises(ValueError, match=text):
        isac.Fusion(layout)


@pytest.mark.parametrize("site", [3, -1, "roof", None])
def test_an_unknown_site_is_refused(site):
    with pytest.raises(ValueError, match="site must be"):
        isac.Fusion(TRIANGLE).update(site, {"time_s": 0, "targets": []})
