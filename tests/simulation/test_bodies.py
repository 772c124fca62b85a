# SPDX-License-Identifier: GPL-3.0-or-later
"""Walkers, vehicles and foliage: against their sources' figures, and through samples."""

import numpy as np
import pmt
import pytest
from gnuradio import isac
from gnuradio.isac.messages import to_pmt
from gnuradio.isac.simulation.bodies import body_parts
from link import SMALL, C, decibels, simulate, source, through
from radio_rig import QUICK, Rig
from scipy.signal import periodogram

CARRIER_HZ = 24e9
WALKER = {"kind": "walker", "range_m": 30, "velocity_mps": 1.4, "snr_db": 40}
VEHICLE = {"kind": "vehicle", "range_m": 60, "velocity_mps": 12, "snr_db": 40}
SITTER = {"kind": "sitter", "range_m": 6, "snr_db": 40}
FOLIAGE = {"kind": "foliage", "range_m": 45, "snr_db": 40}


def moving(target, duration_s, step_s=1e-3, seed=0):
    """Each part's range, velocity and power, as (times, parts)."""
    ranges_m, gains = body_parts(target, np.arange(0, duration_s, step_s), CARRIER_HZ, seed)
    return ranges_m, -np.gradient(ranges_m, step_s, axis=0), np.abs(gains) ** 2


@pytest.mark.parametrize(("speed_mps", "height_m"), [(0.4, 1.75), (1.0, 1.2), (-1.4, 1.75), (2, 2)])
def test_a_walker_repeats_with_the_stride_of_the_model(speed_mps, height_m):
    relative_velocity = abs(speed_mps) / (0.491 * height_m)
    cycle_s = 1.346 / np.sqrt(relative_velocity)
    target = WALKER | {"velocity_mps": speed_mps, "size_m": height_m}
    ranges_m, velocities_mps, powers = moving(target, 2 * cycle_s, cycle_s / 500)

    assert ranges_m[500:1000] - ranges_m[:500] == pytest.approx(-speed_mps * cycle_s)
    assert powers.sum(axis=1).mean() == pytest.approx(1, abs=0.01)
    # One foot stands while the other swings through at several times the walker's speed.
    forwards = velocities_mps / speed_mps
    assert forwards.min() < 0.15
    assert 2.3 < forwards.max() < (4 if relative_velocity > 1 else 6)
    torso = forwards[:, powers.mean(axis=0).argmax()]
    assert np.abs(np.fft.rfft(torso[:500] - 1)).argmax() == 2
    assert np.ptp(ranges_m, axis=1).max() < 0.6 * height_m


def test_limbs_stop_when_the_walker_does():
    turning = WALKER | {"velocity_mps": 0, "sway_mps": 1.5, "sway_period_s": 4}
    _, velocities_mps, _ = moving(turning, 3)
    assert np.abs(velocities_mps[2000]).max() < 0.01
    assert velocities_mps[500:1500].max() > 3


@pytest.mark.parametrize(("velocity_mps", "nearest_dbsm"), [(12, 10.28), (-12, 12.95)])
def test_a_vehicles_nearest_face_has_the_standards_level_and_its_tyres_roll(
    velocity_mps, nearest_dbsm
):
    """Table 7.9.2.1-5, seen level and from far: the other faces are at their floor, 0.08 dBsm."""
    target = VEHICLE | {"range_m": 2000, "velocity_mps": velocity_mps}
    ranges_m, velocities_mps, powers = moving(target, 0.4)
    nearest, furthest = ranges_m[0].argmin(), ranges_m[0].argmax()
    assert ranges_m[0, [nearest, furthest]] == pytest.approx([1997.5, 2002.5], abs=0.01)
    over_floor_db = 10 * np.log10(powers[0, nearest] / powers[0, furthest])
    assert over_floor_db == pytest.approx(nearest_dbsm - 0.08, abs=0.02)
    assert powers.sum(axis=1) == pytest.approx(1, abs=1e-5)
    forwards = velocities_mps / velocity_mps
    assert (forwards.min(), forwards.max()) == pytest.approx((0, 2), abs=0.01)


def test_a_vehicles_sides_fade_against_each_other_as_it_comes_closer():
    ranges_m, gains = body_parts(VEHICLE, np.arange(0, 2, 1e-3), CARRIER_HZ)
    middle = np.abs(ranges_m[0] - 60) < 0.3
    echo = (gains * np.exp(-4j * np.pi * CARRIER_HZ / C * ranges_m))[:, middle].sum(axis=1)
    assert np.ptp(20 * np.log10(np.abs(echo))) > 6


@pytest.mark.parametrize(("carrier_hz", "wind_mps"), [(1.2e9, 3), (5.8e9, 4), (9e9, 10)])
def test_foliage_has_billingsleys_spectrum(carrier_hz, wind_mps):
    wind_mph = wind_mps / 0.44704
    still = 10 ** ((63.2 - 15.5 * np.log10(wind_mph) - 12.1 * np.log10(carrier_hz / 1e6)) / 10)
    width_mps = 0.1048 * (np.log10(wind_mph) + 0.4147)
    step_s = C / (2 * carrier_hz) / (24 * width_mps)
    _, gains = body_parts(FOLIAGE | {"wind_mps": wind_mps}, np.arange(2**14) * step_s, carrier_hz)

    hertz, powers = periodogram(
        gains, 1 / step_s, "hann", detrend=False, return_onesided=False, axis=0
    )
    powers = powers.sum(axis=1) * hertz[1]
    speeds = np.abs(hertz) * C / (2 * carrier_hz) / width_mps
    assert powers.sum() == pytest.approx(1, abs=0.03)
    for beyond in 0.5, 2, 6:
        expected = np.exp(-beyond) / (1 + still)
        assert powers[speeds > beyond].sum() == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "target", [WALKER, VEHICLE, FOLIAGE, SITTER, VEHICLE | {"size_m": 18}], ids=str
)
def test_samples_come_back_as_the_sum_of_the_parts_echoes(target):
    """The sent signal is a few tones, whose echo from any range is known in closed form."""
    rate_hz, tones_hz = SMALL.sample_rate_hz, np.array([-11e6, -2.3e6, 4.1e6, 11.5e6])
    times_s = np.arange(SMALL.samples) / rate_hz
    sent = np.exp(2j * np.pi * np.outer(times_s, tones_hz)).sum(axis=1)
    channel = isac.channel_simulator(SMALL, [target], noise_rise_db=-200, seed=5)
    picked = slice(200, -200, 37)
    received = through(channel, source(sent)).items[picked]

    ranges_m, gains = body_parts(target, times_s[picked], SMALL.carrier_hz, seed=5)
    delays_s = 2 * ranges_m / C
    delayed = np.exp(2j * np.pi * (times_s[picked, None] - delays_s)[..., None] * tones_hz).sum(-1)
    echoes = gains * np.exp(-2j * np.pi * SMALL.carrier_hz * delays_s) * delayed
    # 40 dB over a noise floor of -60 dBFS after integration, from a signal at -15 dBFS.
    echoes *= np.sqrt(10 ** ((40 - 60 + 15) / 10) / (SMALL.mask.sum() * SMALL.fft_size))
    error_db = decibels(received - echoes.sum(axis=1), np.linalg.norm(echoes, axis=1))
    assert error_db < -55


def test_the_truth_names_bodies_and_a_message_can_bring_them():
    channel = isac.channel_simulator(SMALL, [{"range_m": 9, "snr_db": 20}, VEHICLE])
    _, [truth] = simulate(SMALL, channel)
    point, vehicle = truth["targets"]
    assert "kind" not in point
    assert (vehicle["kind"], vehicle["size_m"]) == ("vehicle", 5)

    channel = isac.channel_simulator(SMALL)
    channel.to_basic_block()._post(pmt.intern("targets"), to_pmt([WALKER]))
    assert simulate(SMALL, channel, frames=2)[1][-1]["targets"][0]["kind"] == "walker"


def test_a_body_that_straddles_the_antenna_does_no_harm():
    csi, _ = simulate(SMALL, isac.channel_simulator(SMALL, [VEHICLE | {"range_m": 0.5}]))
    assert np.isfinite(csi).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"targets": [WALKER | {"kind": "cat"}]}, r"targets\[0\].kind must be one of .*'cat'"),
        ({"targets": [WALKER | {"kind": 1}]}, "kind must be one of point, walker"),
        ({"targets": [WALKER | {"kind": None, "size_m": 2}]}, "size_m must be left out"),
        ({"targets": [WALKER | {"wind_mps": 3}]}, "wind_mps must be left out"),
        ({"targets": [WALKER | {"size_m": 0}]}, "size_m must be"),
        ({"targets": [WALKER | {"breaths_per_min": 9}]}, "breaths_per_min .*except for a sitter"),
        ({"clutter": [FOLIAGE]}, r"clutter\[0\].kind .*list it as a target.*foliage"),
    ],
)
def test_a_mistake_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        isac.channel_simulator(SMALL, **settings)


def test_the_streets_bodies_are_seen_where_they_are():
    street = isac.Scenario.load("street")
    frame = street.frame.replace(fft_size=512, subcarriers=396)
    [csi], [truth] = simulate(frame, isac.channel_simulator(frame, scenario=street), shift=-8)
    found = isac.Detector(frame.grid, **street.receiver).detect(csi).targets
    assert [body["kind"] for body in truth["targets"]] == ["walker", "walker", "vehicle", "foliage"]
    for body in truth["targets"][:3]:
        near = [peak for peak in found if abs(peak.range_m - body["range_m"]) < 4]
        assert any(abs(peak.velocity_mps - body["velocity_mps"]) < 0.6 for peak in near), body


def test_a_walkers_limbs_come_through_the_virtual_usrp(tmp_path):
    path = tmp_path / "walker.yaml"
    path.write_text("targets: [{kind: walker, range_m: 60, velocity_mps: 2, snr_db: 50}]")
    rig = (
        Rig(f"scenario={path},carrier={QUICK.carrier_hz},front_end=ideal,seed=0", frames=8)
        .detect()
        .run()
    )
    peaks = [peak for message in rig.detections for peak in message["targets"]]
    speeds = [peak["velocity_mps"] for peak in peaks if abs(peak["range_m"] - 60) < 10]
    assert len(speeds) >= 2 * len(rig.detections) > 0
    assert np.median(speeds) == pytest.approx(2, abs=1)


def test_a_sitters_chest_moves_as_far_and_as_often_as_asked():
    sitter = SITTER | {"breaths_per_min": 18, "breath_depth_m": "8mm"}
    ranges_m, gains = body_parts(sitter, np.arange(0, 600, 0.05), 5.8e9)
    nearer_m = ranges_m[:, 0].max() - ranges_m[:, 0]
    assert np.count_nonzero(np.diff((nearer_m > 4e-3).astype(int)) > 0) == pytest.approx(180, abs=1)
    assert np.ptp(nearer_m[:12000].reshape(-1, 80), axis=1).mean() == pytest.approx(8e-3, rel=0.05)
    assert (abs(gains) ** 2).sum(axis=1) == pytest.approx(1)
