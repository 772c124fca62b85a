# SPDX-License-Identifier: GPL-3.0-or-later
"""TR 38.765's study: its scenes, its measures, the choice among echoes, and the command."""

import json
import math

import numpy as np
import pytest
from command import gr_isac, refusal
from gnuradio import isac
from gnuradio.isac.evaluation.uav import drops, study
from gnuradio.isac.evaluation.uav.measures import Drone, measures, scored
from gnuradio.isac.evaluation.uav.reports import drones_among
from gnuradio.isac.sources.csi_model import CsiModel


def at(x_m, z_m=0.0, velocity_mps=0.0):
    return Drone(np.array([x_m, 0, z_m]), np.array([velocity_mps]))


def peak(range_m, azimuth_deg, elevation_deg, snr_db, velocity_mps=9.0, std_deg=0.05):
    angles = {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
    errors = {"azimuth_std_deg": std_deg, "elevation_std_deg": std_deg}
    return {"range_m": range_m, "velocity_mps": velocity_mps, "snr_db": snr_db, **angles, **errors}


def reported(*targets, slow=()):
    return drones_among({"targets": targets, "slow_targets": slow}, 0, 52)


def reported_m(*targets, slow=()):
    return [echo.range_m for echo in reported(*targets, slow=slow)]


def exact_look(site, drones):
    """What a site without errors would detect."""
    targets = []
    for drone in drones:
        place = [drone[key] for key in ("x_m", "y_m", "z_m")]
        x, y, z = np.subtract(place, site["receiver_m"])
        range_m = math.hypot(x, y, z)
        angles = np.degrees([math.atan2(x, y), math.asin(z / range_m)]) - [site["heading_deg"], 0]
        velocity_mps = -(x * drone["vx_mps"] + y * drone["vy_mps"]) / range_m
        errors = {"range_std_m": 0.01, "velocity_std_mps": 0.01}
        targets.append(peak(range_m, *angles, 42, velocity_mps) | errors)
    truth = [each | target for each, target in zip(drones, targets, strict=True)]
    cells = {"range_resolution_m": 1.5, "velocity_resolution_mps": 1.9, "carrier_hz": 4e9}
    return {"time_s": 0.0, "targets": targets, "slow_targets": [], "truth": truth, **cells}


def test_the_median_drone_is_where_the_studys_is():
    drones = [each for n in range(400) for each in drops.Drop(3, n, True, 52).drones()]
    x_m, y_m, z_m = np.array([[each[key] for each in drones] for key in ("x_m", "y_m", "z_m")])
    ranges_m = np.sqrt(x_m**2 + y_m**2 + (z_m - 25) ** 2)
    assert np.median(ranges_m) == pytest.approx(242, rel=0.05)
    assert np.median(np.degrees(np.arcsin((z_m - 25) / ranges_m))) == pytest.approx(38, abs=2)
    assert np.degrees(abs(np.arctan2(x_m, y_m))).max() == pytest.approx(60, abs=1)


def test_a_tenth_of_the_symbols_is_used_and_the_uplink_leaves_gaps():
    scenario = drops.Drop(0, 0, False, 37).scenario(0)
    grid = CsiModel(scenario, drops.SYMBOL_STEP, drops.COMB).grid
    assert grid.mask.tolist() == ([True] * 7 + [False] * 3) * 8
    assert grid.mask.sum() == scenario.frame.symbols / 10
    assert grid.range_resolution_m == pytest.approx(299792458 / 2 / 98.28e6)
    assert (scenario.targets, scenario.channel["isolation_db"]) == ([], 65)


def test_matching_is_one_to_one_and_makes_as_many_pairs_as_it_can():
    assert scored([at(1), at(2)], [at(0)]) == (1, 2, [(1, 0, 0)])
    assert len(scored([at(1), at(-20)], [at(0), at(21)]).errors) == 2
    assert scored([at(20, 11)], [at(0)]).errors == []


def test_the_measures_count_as_the_study_says():
    found = scored([at(3, 4, 1), at(103, 4, 1), at(500)], [at(0), at(100), at(200), at(300)])
    empty = [scored([], [])] * 4 + [scored([at(0), at(50)], [])]
    result = measures([found, *empty])
    assert [share.value for share in result[:3]] == pytest.approx([1 / 2, 1 / 5, 1 / 3])
    assert result[3:] == pytest.approx((3, 4, 1))
    # Type 2 is a mean over the drops, as NIST's figure is.
    assert measures([found, scored([at(0)], [at(0)])]).false_type_2.value == pytest.approx(1 / 6)


def test_a_grating_lobe_under_the_antennas_is_a_drone_over_them():
    (echo,) = reported(peak(200, 0, np.degrees(np.arcsin(-0.45)), 45))
    assert echo.place_m(0) == pytest.approx([0, 120, 185])


def test_multipath_is_told_from_a_second_drone():
    drone = peak(150, 10, 20, 72)
    cluster = peak(190, 10, 20, 47, -3), peak(190, -15, 25, 47, -3)
    assert reported_m(drone, *cluster) == reported_m(drone, cluster[0]) == [150]
    assert reported_m(drone, peak(190, -15, 25, 62)) == [150, 190]
    assert reported_m(cluster[1]) == [190]
    assert reported_m(drone, peak(230, -15, 25, 46)) == [150, 230]
    assert reported_m(drone, peak(230, -15, 25, 46, std_deg=1)) == [150]


def test_what_is_too_weak_or_outside_the_sector_is_no_drone():
    assert reported_m(peak(150, 10, 20, 20), peak(300, 55, 5, 45), peak(250, 0, -5, 55)) == []


def test_the_slow_frame_adds_a_drone_that_hovers_but_not_a_movers_alias():
    slow = peak(151, 10, 20, 50, 0.2), peak(250, -20, 30, 62, 0.1)
    assert reported_m(peak(150, 10, 20, 60, 20), slow=slow) == [150, 250]


def test_the_transmit_beam_is_strongest_overhead_and_has_no_null():
    scenario = drops.Drop(0, 0, False, 52).scenario(0)
    rising = [{"range_m": 200, "elevation_deg": deg, "rcs_m2": 1} for deg in range(0, 90, 4)]
    plain = {"receiver_m": [0, 0], "pattern": "3gpp"}
    levels = []
    for site in (scenario.world["sites"][0] | plain, plain):
        document = {"frame": {"preset": "b210", "symbols": 140}, "sites": [site], "targets": rising}
        (frame,) = isac.simulate(document, 1, fast=True)
        levels.append([each.snr_db for each in frame.truth])
    gains_db = np.subtract(*levels)
    assert gains_db.min() > -8
    assert gains_db[15:].min() > 4


def test_fusion_gives_whole_velocities_keeps_a_slow_drone_and_drops_one_sites_ghost():
    drones = [
        {"x_m": -40, "y_m": 150, "z_m": 160, "vx_mps": 30, "vy_mps": -35, "vz_mps": 0},
        {"x_m": 70, "y_m": 220, "z_m": 120, "vx_mps": 0.5, "vy_mps": 0.6, "vz_mps": 0},
    ]
    seen = [exact_look(site, drones) for site in drops.SITES]
    seen[0]["targets"].append(seen[0]["targets"][0] | {"range_m": 120, "azimuth_deg": 30})
    rows = study.scores(seen, 52)
    assert (rows["one site"].reports, rows["3 sites fused"].reports) == (3, 2)
    np.testing.assert_allclose(rows["3 sites fused"].errors, np.zeros((2, 3)), atol=0.3)


def test_the_command_finds_drones_and_resumes(tmp_path, monkeypatch):
    # Two drones keep it quick.
    monkeypatch.setattr(drops, "DRONES", 2)
    words = "evaluate", "tr38765", "--drops", 1, "--workers", 1, "--output", tmp_path
    words += "--tx-power", 37, "--seed", 1
    status, out, err = gr_isac(*words)
    assert status == 0, err
    rows = [line.split(" | ") for line in out.splitlines() if "site |" in line or "fused" in line]
    assert [[cell[:4] for cell in row[1:4]] for row in rows] == [["0.0%"] * 3] * 2
    assert (tmp_path / "tr38765/results.md").read_text().strip() == out.strip()

    monkeypatch.setattr(study, "detect", None)
    assert gr_isac(*words)[1] == out
    path = tmp_path / "tr38765/seed1_37dbm_drones0_site0.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    status, _, err = gr_isac(*words)
    assert (status, f"{path} is damaged or of another version" in err) == (2, True)


def test_bad_options_are_refused(tmp_path):
    output = "--output", tmp_path
    refusal("--drops must be from 1", "evaluate", "tr38765", "--drops", 0, *output)
    refusal("runs alone", "evaluate", "tr38765", "--methods", "psf", *output)
    refusal("are for the scene tr38765", "evaluate", "drone", "--drops", 3, *output)
