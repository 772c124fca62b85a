# SPDX-License-Identifier: GPL-3.0-or-later
"""Places, patterns, courses, reflections and fading against closed forms."""

import json
import re

import numpy as np
import pytest
from command import json_lines
from gnuradio import isac
from link import SMALL, C, decibels

WAVE_M = C / SMALL.carrier_hz
SQUARE = SMALL.replace(antennas_m=[(0, 0), (WAVE_M / 2, 0), (0, WAVE_M / 2)])
# A frame lasts half a second, so that few of them cover a flight.
SLOW = isac.Frame(1e9, 16, 16, 8, prefix=0, tdd="1:0", symbols=8)
FREQUENCIES_HZ = SMALL.carrier_hz + (np.arange(198) - 99) * SMALL.spacing_hz
QUIET = {"noise_rise_db": -200, "antenna_gain_dbi": 0, "tx_power_dbm": 0, "noise_figure_db": 0}
# What 0 dBm at the receiver gives in the CSI: kT over the band is -60 dBFS a sample.
UNIT = np.sqrt(1e-6 / (10**-17.3975 * SMALL.sample_rate_hz))


def frames(count=1, fast=True, frame=SMALL, channel=None, **scenario):
    document = {"frame": frame, "channel": QUIET | (channel or {}), **scenario}
    return list(isac.simulate(document, count, fast=fast))


def truths(count, target, **scenario):
    return [frame.truth[0] for frame in frames(count, frame=SLOW, targets=[target], **scenario)]


def places(states):
    return np.array([[state.x_m, state.y_m, state.z_m] for state in states])


def wave(way_m, gain):
    return UNIT * gain * np.exp(-2j * np.pi * FREQUENCIES_HZ * way_m / C)


def test_a_site_sees_a_target_in_its_own_axes():
    site = {"receiver_m": [10, 20, 5], "heading_deg": 90, "tilt_deg": 30}
    # East of it and 40 degrees up, and then south-east and level.
    up = {
        "x_m": 10 + 50 * np.cos(np.radians(40)),
        "y_m": 20,
        "z_m": 5 + 50 * np.sin(np.radians(40)),
    }
    level = {"x_m": 40, "y_m": -10, "z_m": 5, "vx_mps": -2}
    targets = [up | {"snr_db": 30}, level | {"snr_db": 30}]
    first, second = frames(frame=SQUARE, sites=[site], targets=targets)[0].truth
    assert (first.range_m, first.azimuth_deg, first.elevation_deg) == pytest.approx((50, 0, 10))
    assert second.velocity_mps == pytest.approx(2**0.5, abs=1e-3)
    assert np.tan(np.radians(second.azimuth_deg)) == pytest.approx(2 / 3**0.5, abs=1e-3)
    assert np.sin(np.radians(second.elevation_deg)) == pytest.approx(-(8**-0.5), abs=1e-3)


@pytest.mark.parametrize("kind", ["point", "walker"])
def test_a_placed_transmitter_gives_what_a_baseline_and_a_bearing_do(kind):
    target = {"range_m": 40, "azimuth_deg": 20, "velocity_mps": 2, "rcs_m2": 1, "kind": kind}
    direct = {"leakage_db": 60, "leakage_azimuth_deg": -90}
    old = {"targets": [target | {"bearing_deg": 110}], "channel": direct | {"baseline_m": 30}}
    site = {"receiver_m": [0, 0], "transmitter_m": [-30, 0]}
    new = {"targets": [target], "sites": [site], "channel": direct}
    before, after = (frames(2, False, SQUARE, **each)[1].csi for each in (old, new))
    np.testing.assert_allclose(after, before, atol=1e-5 * abs(before).max())
    tracking = {"baseline_m": 30, "transmitter_azimuth_deg": -90}
    assert isac.Scenario.load(old).tracking == isac.Scenario.load(new).tracking == tracking
    old["targets"].append(target)
    assert isac.Scenario.load(old).tracking == {"baseline_m": 30}


def test_a_simulation_and_its_recording_tell_the_tracker_where_the_transmitter_is(tmp_path):
    frame = {"preset": "paper", "fft_size": 256, "subcarriers": 198, "symbols": 280}
    scenario = {
        "version": 2,
        "frame": frame | {"antennas_m": "4x1@5.4mm"},
        "sites": [{"receiver_m": [0, 0], "transmitter_m": [-30, 10]}],
        "targets": [{"x_m": 10, "y_m": 40, "vy_mps": -8, "snr_db": 35}],
        "receiver": {"clutter": "eca-c"},
    }
    (path := tmp_path / "apart.yaml").write_text(json.dumps(scenario))
    run = tmp_path / "run"
    for words in (
        ("simulate", path, "--frames", 10, "--record", run),
        ("replay", run),
        ("replay", run, "--workers", 2),
    ):
        (track,) = json_lines(*words, "--track")[-1]["tracks"]
        assert (track["x_m"], track["y_m"]) == pytest.approx((10, 39.8), abs=0.3), words
    assert isac.read(run.with_suffix(".sigmf-meta")).tracking == pytest.approx(
        {"baseline_m": np.hypot(30, 10), "transmitter_azimuth_deg": np.degrees(np.arctan2(-30, 10))}
    )


def test_the_element_loses_3_db_at_the_edge_of_its_beam_and_30_db_behind():
    def snr_db(pattern, **direction):
        site = {"receiver_m": [0, 0], "pattern": pattern, "transmitter_pattern": "isotropic"}
        return truths(1, {"range_m": 50, "rcs_m2": 1, **direction}, sites=[site])[0].snr_db

    directions = [{}, {"azimuth_deg": 32.5}, {"elevation_deg": -65}, {"azimuth_deg": 170}]
    gains = [snr_db("3gpp", **each) - snr_db("isotropic", **each) for each in directions]
    assert gains == pytest.approx([8, 5, -4, -22])


def test_a_transmitting_column_steers_its_beam():
    def snr_db(sine, **column):
        target = {"range_m": 50, "rcs_m2": 1, "elevation_deg": np.degrees(np.arcsin(sine))}
        return truths(1, target, sites=[{"receiver_m": [0, 0], **column}])[0].snr_db

    column = {"transmitter_row_phases_deg": [0, -90, -180, -270]}
    gains = [snr_db(sine, **column) - snr_db(sine) for sine in (0.5, 0.25, 0)]
    assert gains[:2] == pytest.approx(10 * np.log10([4, 1 / (4 * np.sin(np.pi / 8) ** 2)]))
    assert gains[2] < -100
    wide = snr_db(0.25, **column, transmitter_row_pitch_wavelengths=1)
    assert wide - snr_db(0.25) == pytest.approx(gains[0])


def test_a_turn_is_a_helix():
    target = {"x_m": 0, "y_m": 100, "z_m": 9, "vx_mps": np.pi, "vz_mps": 2, "turn_dps": 18}
    times_s = 0.25 + 0.5 * np.arange(30)
    angles = np.radians(18 * times_s)
    expected = np.c_[10 * np.sin(angles), 90 + 10 * np.cos(angles), 9 + 2 * times_s]
    np.testing.assert_allclose(places(truths(30, target | {"snr_db": 9})), expected, atol=1e-9)


def test_waypoints_are_joined_by_lines_with_rounded_corners():
    times_s, points = (
        [0, 4.25, 8, 12],
        np.array([[0, 50, 0], [17, 50, 0], [17, 65, 9], [17, 65, 9]]),
    )
    keys = ("time_s", "x_m", "y_m", "z_m")
    listed = [dict(zip(keys, row, strict=True)) for row in np.c_[times_s, points].tolist()]
    states = truths(30, {"waypoints": listed, "turn_s": 2, "snr_db": 9})
    # Changing the velocity evenly is the same as averaging the straight course over that time.
    around_s = (0.25 + 0.5 * np.arange(30))[:, None] + np.linspace(-1, 1, 2001)
    expected = np.transpose([np.interp(around_s, times_s, axis).mean(axis=1) for axis in points.T])
    np.testing.assert_allclose(places(states)[2:], expected[2:], atol=2e-3)
    assert (states[8].vx_mps, states[8].vy_mps, states[8].vz_mps) == pytest.approx((2, 2, 1.2))


@pytest.mark.parametrize("fast", [True, False])
def test_the_ground_gives_the_two_ray_model(fast):
    site = {"receiver_m": [0, 0, 10], "transmitter_m": [0, 40, 20]}
    csi = frames(1, fast, sites=[site], ground=True, channel={"delay_samples": 30})[0].csi[3]
    direct_m, root = np.hypot(40, 10), np.sqrt(15 - 0.8**2)
    gains = WAVE_M / (4 * np.pi) * np.array([1 / direct_m, (9 - root) / (9 + root) / 50])
    late = np.exp(-2j * np.pi * (np.arange(198) - 99) * 30 / 256)
    expected = (wave(0, gains[0]) + wave(50 - direct_m, gains[1])) * late
    assert decibels(csi - expected, expected) < -70


def test_a_wall_gives_a_target_three_more_rays_and_has_an_echo_of_its_own():
    wall = {"from_m": [20, -5], "to_m": [20, 50], "height_m": 3, "permittivity": 4}
    target = {"x_m": 0, "y_m": 30, "rcs_m2": 100}
    legs = [(30, 1 / 30), (50, (0.8 - 3.64**0.5) / (0.8 + 3.64**0.5) / 50)]
    scale = WAVE_M * np.sqrt(100 / (4 * np.pi) ** 3)
    rays = [wave(out + back, scale * a * b) for out, a in legs for back, b in legs]
    own = wave(40, -WAVE_M / (4 * np.pi * 40) / 3)
    csi = frames(walls=[wall], targets=[target])[0].csi[0]
    assert decibels(csi - own - sum(rays), rays[-1]) < -50
    short = frames(walls=[wall | {"to_m": [20, 14]}], targets=[target])[0].csi[0]
    assert decibels(short - own - rays[0], rays[-1]) < -50


def test_a_wall_hides_what_is_behind_it_but_not_what_is_over_it():
    wall = {"from_m": [-9, 10], "to_m": [9, 10], "height_m": 5, "loss_db": 12}
    levels = [
        truths(1, {"x_m": 0, "y_m": 20, "z_m": z_m, "snr_db": 40}, walls=[wall])[0].snr_db
        for z_m in (9, 11)
    ]
    assert np.array(levels) - 200 == pytest.approx([16, 40])


def test_a_small_drone_fades_about_its_mean_and_is_weaker_from_the_side():
    still = {"x_m": 0, "y_m": 50}
    mean_db = truths(1, still | {"rcs_m2": "-12.81dBsm"})[0].snr_db
    drone = still | {"rcs": "small_uav", "fading_s": 0.3}
    faded_db = np.array([state.snr_db for state in truths(3000, drone)]) - mean_db
    assert faded_db.std() == pytest.approx(3.74, abs=0.15)
    assert np.mean(10 ** (faded_db / 10)) == pytest.approx(1, abs=0.06)
    site = {"receiver_m": [0, 0], "transmitter_m": [50, 50]}
    aside = truths(1, drone | {"fading_db": 0}, sites=[site])[0]
    assert aside.snr_db - mean_db == pytest.approx(-3 * np.sin(np.pi / 4))


def test_multipath_has_its_k_factor_on_each_leg():
    scene = {"targets": [{"x_m": 0, "y_m": 30, "rcs_m2": 1}]}
    straight = frames(**scene)[0].csi[0]
    multipath = {"k_factor_db": 20, "clusters": 1, "excess_delay_s": 1e-7}
    scattered = frames(multipath=multipath, **scene)[0].csi[0] - straight
    # Both ways round the one cluster are alike, and add in phase.
    assert decibels(scattered, straight) == pytest.approx(-14, abs=0.5)


@pytest.mark.parametrize("fast", [True, False])
def test_a_neighbour_is_noise_from_its_direction_during_the_downlink(fast):
    cell = {"transmitter_m": [300, 400], "tx_power_dbm": 30, "heading_deg": 37, "pattern": "3gpp"}
    csi = frames(1, fast, SQUARE, neighbours=[cell])[0].csi[:, SMALL.mask]
    expected = UNIT * WAVE_M / (4 * np.pi * 500) * 10 ** ((30 + 8 - 30) / 20)
    assert decibels(csi, expected) == pytest.approx(0, abs=0.2)
    assert decibels(csi[1] - csi[0] * np.exp(0.6j * np.pi), csi) < -60


def test_sites_have_their_own_view_and_noise(tmp_path):
    path = tmp_path / "two.yaml"
    path.write_text(
        "sites: [{receiver_m: [0, 0]}, {receiver_m: [0, 0.1km], heading_deg: 180}]\n"
        "targets: [{x_m: 0, y_m: 30, snr_db: -50}]\nframe: {symbols: 14}"
    )
    first, second = (next(isac.simulate(f"{path}#{site}", 1, fast=True)) for site in (0, 1))
    assert (first.truth[0].range_m, second.truth[0].range_m) == pytest.approx((30, 70))
    assert abs(np.vdot(first.csi, second.csi) / np.vdot(first.csi, first.csi)) < 0.03
    assert isac.Scenario.load(path).layout[1] == {"receiver_m": [0, 100], "heading_deg": 180}
    with pytest.raises(ValueError, match="site must be from 0 to 1, got 2"):
        isac.Scenario.load(f"{path}#2")


HERE = {"receiver_m": [0, 0]}
POINT = {"time_s": 0, "x_m": 1, "y_m": 2}
STILL = {"x_m": 1, "y_m": 2, "z_m": 3, "snr_db": 9}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"sites": HERE}, "sites must be a list"),
        ({"sites": [{"heading_deg": 3}]}, "sites[0].receiver_m is missing"),
        ({"sites": [{"receiver_m": [1]}]}, "sites[0].receiver_m must be [x, y] or [x, y, z]"),
        ({"sites": [HERE, HERE | {"tilt_deg": 99}]}, "sites[1].tilt_deg must be from -90 to 90"),
        ({"sites": [HERE | {"transmitter_tilt": 9}]}, "sites[0].transmitter_tilt is not a setting"),
        ({"sites": [HERE | {"transmitter_row_phases_deg": 9}]}, "must be a list of 1 to 64 angles"),
        ({"sites": [HERE | {"z_m": 9}]}, "sites[0].z_m is not a setting"),
        ({"sites": [HERE | {"pattern": "yagi"}]}, "pattern must be one of isotropic, 3gpp"),
        ({"sites": [HERE], "channel": {"baseline_m": 5}}, "baseline_m must be left out"),
        ({"walls": [{"from_m": [1, 2], "to_m": [1, 2]}]}, "walls[0].to_m must be another place"),
        ({"walls": [{"from_m": [0, 2], "to_m": [1, 2]}] * 33}, "walls must be from 0 to 32"),
        ({"ground": {"permittivity": 0}}, "ground.permittivity must be from 1"),
        ({"targets": [{"waypoints": [POINT], "snr_db": 9}]}, "waypoints must be from 2"),
        (
            {"targets": [{"waypoints": [POINT] * 2, "snr_db": 9}]},
            "waypoints[1].time_s must be later",
        ),
        ({"targets": [STILL | {"waypoints": [POINT]}]}, "x_m cannot be given with waypoints"),
        ({"targets": [STILL | {"velocity_mps": 1}]}, "velocity_mps cannot be given with"),
        ({"targets": [STILL | {"bearing_deg": 1}]}, "bearing_deg must be left out"),
        ({"targets": [{"range_m": 9, "rcs": "bird"}]}, "rcs must be one of small_uav"),
        ({"clutter": [STILL | {"vz_mps": 1}]}, "since clutter never changes"),
    ],
)
def test_a_bad_world_is_refused_by_name(scenario, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        isac.Scenario.load(scenario)
