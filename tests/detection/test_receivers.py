# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers that differ in gain, noise, delay and health. No antenna is special."""

import numpy as np
import paper
import pytest
from array_scenes import assert_finds, noises, scene, waves, with_antennas
from gnuradio import isac

ONE = paper.tdd_grid()
TWO, FOUR = with_antennas(ONE, (0, 1)), with_antennas(ONE)
LEAKAGE = (0, 0, 70, 75)
MOVERS = [(12, 3.1, -40, 38), (31, -6.4, 17, 32)]
WITHIN = 0.3, 0.3, 4


@pytest.fixture
def rng():
    return np.random.default_rng(22)


def detector(grid, **settings):
    region = {"clutter": "eca-c", "max_range_m": 40, "max_speed_mps": 15, "pfa": 1e-9}
    return isac.Detector(grid, **region | settings)


@pytest.mark.parametrize("grid", [TWO, FOUR], ids=["two", "four"])
@pytest.mark.parametrize(("gain_db", "noise_db"), [(-6, -6), (10, 10), (-8, 0), (0, 9), (-9, -3)])
def test_azimuths_are_as_precise_as_the_receivers_allow(grid, gain_db, noise_db, rng):
    odd = np.arange(grid.antennas) == rng.integers(grid.antennas)
    gains, sizes = (10 ** (odd * db / 20)[:, None, None] for db in (gain_db, noise_db))
    csi = gains * waves(grid, [LEAKAGE, *MOVERS], rng) + sizes * noises(grid, rng)
    found = detector(grid).detect(csi)
    assert_finds(found.targets, MOVERS, WITHIN)
    # The Cramer-Rao bound, with each antenna's phase weighted by its SNR.
    snrs = np.ravel(gains / sizes) ** 2 * 10 ** (MOVERS[0][3] / 10)
    spread = np.cov(np.pi * np.arange(grid.antennas), aweights=snrs, ddof=0) * snrs.sum()
    bound_deg = np.degrees((2 * spread) ** -0.5 / np.cos(np.radians(MOVERS[0][2])))
    assert found.targets[0].azimuth_std_deg == pytest.approx(bound_deg, rel=0.2)


@pytest.mark.parametrize("clutter", ["eca-c", "none"])
@pytest.mark.parametrize("dead", [[0], [2], [1, 3]], ids=str)
@pytest.mark.parametrize(("crosstalk", "noise"), [(0, 0.03), (0, 1), (0, 20), (0.01, 1)])
def test_a_dead_receiver_is_left_out_and_named(clutter, dead, crosstalk, noise, rng):
    movers = [(12, 3.1, -20, 38), (31, -6.4, 17, 22)]
    csi = scene(FOUR, [LEAKAGE, *movers], rng)
    csi[dead] = (crosstalk * csi[[n - 1 for n in dead]]) + noise * noises(FOUR, rng)[dead]
    found = detector(FOUR, clutter=clutter).detect(csi)
    assert found.array.silent_antennas == dead
    assert_finds([t for t in found.targets if abs(t.velocity_mps) > 1], movers, WITHIN)


def test_an_antenna_that_only_lacks_the_direct_path_is_kept(rng):
    static = waves(FOUR, [LEAKAGE], rng)
    static[1] = 0
    found = detector(FOUR).detect(static + scene(FOUR, MOVERS, rng))
    assert found.array.silent_antennas == []
    assert_finds(found.targets, MOVERS, WITHIN)


@pytest.mark.parametrize("clutter", ["eca-c", "none"])
@pytest.mark.parametrize(("late", "cells"), [([0], 0.8), ([3], -2.3), ([0, 1], 5), ([2], 17.5)])
def test_a_late_receiver_is_moved_to_the_others(clutter, late, cells, rng):
    csi = scene(FOUR, [LEAKAGE, (20, 0, -10, 62), *MOVERS], rng)
    csi[late] *= np.exp(-2j * np.pi * cells * (np.arange(64) - 32) / 64)
    found = detector(FOUR, clutter=clutter).detect(csi)
    assert_finds([t for t in found.targets if abs(t.velocity_mps) > 1], MOVERS, WITHIN)


def test_scenes_that_differ_between_antennas_are_not_taken_for_lags(rng):
    """Walls within a cell or two add up differently on each; one antenna lacks the leakage."""
    for trial in range(40):
        walls = [(rng.uniform(3, 4.5), 0, rng.uniform(-70, 70), 60) for _ in range(4)]
        static = waves(TWO, walls, rng)
        static[0] += trial % 2 * waves(TWO, [LEAKAGE], rng)[0]
        found = detector(TWO).detect(static + scene(TWO, MOVERS, rng))
        assert_finds(found.targets, MOVERS, WITHIN)


@pytest.mark.parametrize("leakage_db", [85, 55])
def test_crap_finds_someone_who_stands_at_a_walls_range(leakage_db, rng, tmp_path):
    walls = [(9, 0, 5, 62), (5, 0, -53, 66), (5.3, 0, 49, 65), (16, 0, -27, 60)]
    static = waves(FOUR, [(0, 0, 70, leakage_db), *walls], rng)
    taught = detector(FOUR, clutter="crap")
    while taught.detect(static + noises(FOUR, rng)).learning:
        pass
    taught.save_clutter(tmp_path / "room")
    person = (9.1, 0, -20, 35)
    for each in (taught, detector(FOUR, clutter="crap", clutter_file=tmp_path / "room")):
        assert_finds(each.detect(static + scene(FOUR, [person], rng)).targets, [person], WITHIN)
        # Receivers get new phases at each start.
        turned = np.exp(7j * rng.random((4, 1, 1))) * static + noises(FOUR, rng)
        assert each.detect(turned).targets == []
    with pytest.raises(ValueError, match="learnt with 4 antennas, but this frame has 2"):
        detector(TWO, clutter="crap", clutter_file=tmp_path / "room")
