# SPDX-License-Identifier: GPL-3.0-or-later
"""The search over several frames. One frame finds an echo of 11.9 dB with Pd = 0.5."""

import numpy as np
import pytest
from gnuradio import isac
from weak_drones import REGION, WAVELENGTH_M, Drone, Sky, back_to_back, flawed, free_clocks, grid

SIXTEEN = back_to_back(16) - 0.08
FRAME_LIMIT_DB = 11.9


def flights(count, snr_db, starts_s=SIXTEEN, fade_s=np.inf, settings=None, **sky):
    """For each of some random drones: it, the last frame's time, and that frame's detections."""
    rng = np.random.default_rng(1)
    for _ in range(count):
        velocity_mps = rng.choice([-1, 1]) * rng.uniform(1.5, 25)
        range_m, acceleration_mps2, azimuth_deg = rng.uniform([10, -5, -50], [38, 5, 50])
        drone = Drone(snr_db, range_m, velocity_mps, acceleration_mps2, azimuth_deg, fade_s)
        seen = Sky(rng, [drone], **sky).watch(
            starts_s, **{"integration_s": 0.16} | (settings or {})
        )
        yield drone, *seen[-1]


def found_share(results):
    results = list(results)
    hits = sum(bool(drone.among(found.targets, time_s)) for drone, time_s, found in results)
    assert sum(len(found.targets) for *_, found in results) <= hits + 2
    return hits / len(results)


def test_sixteen_frames_gain_what_the_curve_says():
    weakest_db = next(flights(1, -100))[2].sensitivity.at(25)
    assert weakest_db == pytest.approx(FRAME_LIMIT_DB - 10.5, abs=0.25)
    assert found_share(flights(25, weakest_db + 2)) >= 0.72
    assert found_share(flights(15, weakest_db - 2)) <= 0.34


@pytest.mark.parametrize(
    "how",
    [
        {"radio": flawed, "leakage_db": 80},
        {"radio": free_clocks, "settings": {"synchronised": False}},
        {"starts_s": np.delete(SIXTEEN, [3, 9, 10])},
        {"starts_s": SIXTEEN[1:] + 0.0037 * (SIXTEEN[1:] > 0) + 0.0011 * (SIXTEEN[1:] > 0.03)},
        {"frames": 16, "starts_s": [-0.08], "settings": {"integration_s": None}},
        {"frames": 4, "starts_s": SIXTEEN[::4]},
    ],
    ids=["front end", "clocks", "lost frames", "pauses", "one long frame", "four long frames"],
)
def test_phase_is_carried(how):
    # Power alone would find hardly any at this level.
    assert found_share(flights(10, 4.5, **how)) >= 0.8


def test_a_fluctuating_target_is_found_without_phase():
    assert found_share(flights(10, 8, fade_s=0.01)) >= 0.8


def test_antennas_add_their_gain_and_give_the_azimuth():
    for drone, time_s, found in flights(4, 0.5, antennas=4):
        (target,) = drone.among(found.targets, time_s)
        assert abs(target.azimuth_deg - drone.azimuth_deg) < 4 * target.azimuth_std_deg < 20
        assert target.integration_s == 0.16


def test_a_target_is_reported_once_and_without_its_replicas():
    rng = np.random.default_rng(2)
    for snr_db in (7, 12, 15, 19, 35, 60):
        drone = Drone(snr_db, 25, rng.uniform(3, 20), rng.uniform(-5, 5))
        seen = Sky(rng, [drone]).watch(back_to_back(26), integration_s=0.16)[16:]
        assert all(len(drone.among(found.targets, time_s)) == 1 for time_s, found in seen)
        assert sum(len(found.targets) for _, found in seen) <= len(seen) + 1
        spans = {target.integration_s for t, f in seen for target in drone.among(f.targets, t)}
        assert snr_db < 19 or spans == {None}
        assert snr_db > 7 or 0.16 in spans


def test_a_weak_target_is_found_at_the_range_of_a_strong_one():
    strong, weak = Drone(50, 25, 9), Drone(6, 25, -13)
    time_s, found = Sky(np.random.default_rng(3), [strong, weak]).watch(
        SIXTEEN, integration_s=0.16
    )[-1]
    assert found.targets == strong.among(found.targets, time_s) + weak.among(found.targets, time_s)
    assert [target.integration_s for target in found.targets] == [None, 0.16]


def test_pauses_leave_no_velocity_on_a_grating_lobe():
    lobe_mps = WAVELENGTH_M / (2 * 0.0213)
    errors_mps = [
        abs(target.velocity_mps - drone.velocity_at(time_s))
        for drone, time_s, found in flights(25, 5.5, 0.0213 * np.arange(-4, 4))
        for target in drone.among(found.targets, time_s)
    ]
    assert len(errors_mps) >= 15
    assert max(errors_mps) < 0.75 * lobe_mps


def test_what_steadying_leaves_does_not_add_up_on_a_combs_aliases():
    sky = Sky(np.random.default_rng(7), radio=lambda rng, t: np.exp(4j * np.pi * t)[:, None])
    detector = isac.Detector(sky.grid, integration_s=0.16, pfa=1e-8, **REGION)
    comb = np.arange(sky.grid.subcarriers) % 2 == np.arange(sky.grid.symbols)[:, None] // 3 % 2
    assert not any(detector.detect(sky.csi(start_s) * comb).targets for start_s in SIXTEEN)


def test_a_strong_echo_through_an_uneven_front_end_leaves_no_ghosts():
    x = np.linspace(-1, 1, grid().subcarriers)
    response = 10 ** (-0.15 * x**4) * np.exp(0.5j * x**2) * (1 + 0.05 * np.exp(-6.6j * np.pi * x))
    sky = Sky(np.random.default_rng(8), [Drone(55, 25, 3)], radio=lambda rng, t: response)
    seen = sky.watch(SIXTEEN, integration_s=0.16, pfa=1e-8)
    assert not any(target.integration_s for _, found in seen for target in found.targets)


def test_false_alarms_follow_pfa():
    pfa, frames, sky = 1e-4, 400, Sky(np.random.default_rng(4))
    cells = 45 / sky.grid.range_resolution_m * 2 * 27 / sky.grid.velocity_resolution_mps
    seen = sky.watch(back_to_back(frames), integration_s=0.16, pfa=pfa)
    count = sum(bool(target.integration_s) for _, found in seen for target in found.targets)
    assert 1 / 10 < count / (pfa * cells * frames) < 1


@pytest.mark.parametrize("frames", [10, 50])
def test_a_point_in_a_long_frame_stays_one_target(frames):
    for snr_db, velocity_mps, acceleration_mps2 in (10, 20, 0), (40, -20, 0), (30, 12, 4):
        drone = Drone(snr_db, 25, velocity_mps, acceleration_mps2)
        sky = Sky(np.random.default_rng(5), [drone], frames=frames)
        ((time_s, found),) = sky.watch([-frames * 0.005], pfa=1e-8)
        assert len(found.targets) == len(drone.among(found.targets, time_s)) == 1


def test_frames_before_a_gap_or_a_step_back_do_not_count():
    for last_s in (0.5, -0.5):
        sky = Sky(np.random.default_rng(6), [Drone(7, 25, 3)])
        *_, (_, before), (_, after) = sky.watch([*SIXTEEN, last_s], integration_s=0.16)
        assert before.targets
        assert not after.targets
        assert after.sensitivity.at(25) == pytest.approx(FRAME_LIMIT_DB, abs=0.5)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match=r"integration_s must be at most 64 frames, 0\.64 s"):
        isac.Detector(grid(), integration_s=160, **REGION)
    with pytest.raises(ValueError, match=r"integration_s .* would take \d+ GB"):
        isac.Detector(
            isac.Frame.preset("paper", antennas_m=[0, 0.005, 0.01, 0.015]).grid, integration_s=0.64
        )
    with pytest.raises(ValueError, match="time_s"):
        isac.Detector(grid()).detect(Sky(np.random.default_rng(0)).csi(0), time_s=np.nan)
