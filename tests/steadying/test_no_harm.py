# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes in which the radio is steady, and steadying must not take anything else for it."""

import numpy as np
import pytest
from gnuradio import isac
from rough_radio import CELL_M, GRID, TIMES_S, assert_finds, detector, echoes, noise

LEAKAGE = (0.2, 0, 80)
SCENES = {
    "noise alone": ([], []),
    "an empty room": ([LEAKAGE, (30, 0, 70)], []),
    "a lone walker at an offset's Doppler": ([], [(9, 1.3, 58)]),
    "two walkers abreast": ([], [(30, 1.3, 80), (60, 1.3, 62)]),
    "a walker over weak leakage": ([(0.2, 0, 45)], [(12, 1.3, 75)]),
    "a car over the leakage": ([LEAKAGE], [(20, 9, 100)]),
    "a hand at the antennas": ([LEAKAGE], [(0.3, 2.5, 40)]),
    "a hand that outshines them": ([(0.2, 0, 70)], [(1, 3, 80)]),
    "movers beside the leakage": ([LEAKAGE], [(3, -4, 55), (7, 2, 45), (12, 7, 30)]),
}


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize("scene", SCENES)
def test_a_steady_radios_frames_give_what_they_gave(scene, rng):
    static, movers = SCENES[scene]
    for _ in range(4):
        csi = echoes(static + movers, rng) + noise(rng)
        found, plain = (detector(steady=steady).detect(csi) for steady in (True, False))
        assert_finds(found, movers)
        np.testing.assert_allclose(
            [t.amplitude for t in found.targets], [t.amplitude for t in plain.targets], rtol=0.01
        )


def test_two_movers_in_one_range_cell_are_no_static_scene(rng):
    """Neither has half of the power there, so the first look finds no tone that turns."""
    for _ in range(20):
        movers = [(80 + rng.random(), 3.6, 39), (84, 4.6, 39)]
        found = detector().detect(echoes(movers, rng) + noise(rng))
        speeds = sorted(target.velocity_mps for target in found.targets)
        np.testing.assert_allclose(speeds, [3.6, 4.6], atol=0.1)


def test_two_movers_within_a_cell_of_the_leakage_keep_their_ranges(rng):
    steadied, plain, moved = detector(), detector(steady=False), 0
    for _ in range(60):
        movers = [(rng.uniform(0.15, 0.55) * CELL_M, 1.4, 33), (1.2 * CELL_M, 7, 30)]
        csi = echoes([(0, 0, 75), (15, 0, 55), *movers], rng) + noise(rng)
        csi[rng.integers(150, 280) :] = 0
        ours, theirs = (each.detect(csi).targets[0].range_m for each in (steadied, plain))
        moved += abs(ours - theirs) > 0.02 * CELL_M
    assert moved <= 3


@pytest.mark.parametrize("leakage_db", [60, 100])
def test_an_echo_that_sways_does_not_set_the_leakage_moving(leakage_db, rng):
    sway = np.exp(0.4j * np.sin(2 * np.pi * 45 * TIMES_S))[:, None]
    csi = echoes([(0, 0, leakage_db)], rng) + echoes([(38, 0, 85)], rng) * sway + noise(rng)
    found = detector(window="hann").detect(csi, maps=True)
    assert found.maps.raw_db[np.abs(found.maps.range_m) < 1].max() < 35


@pytest.mark.parametrize("synchronised", [True, False])
def test_any_zeros_and_any_small_grid_are_survived(synchronised, rng):
    for _ in range(60):
        symbols, subcarriers = rng.integers(8, 60), rng.integers(8, 70)
        grid = isac.Grid(5.8e9, 1e6, int(subcarriers), 1e-4, np.ones(symbols, bool))
        shape = (symbols, subcarriers)
        csi = rng.choice([0, 1, 1e4]) * np.exp(0.3j * rng.standard_normal((symbols, 1)))
        csi = csi + rng.choice([0, 1]) * (rng.standard_normal((*shape, 2)) @ [1, 1j])
        for axes in (shape, (symbols, 1), (1, subcarriers)):
            csi = csi * (rng.random(axes) < rng.choice([0.2, 0.9, 1, 1]))
        found = isac.Detector(grid, clutter="eca-c", synchronised=synchronised).detect(csi)
        assert all(np.isfinite(target.snr_db) for target in found.targets)


def test_a_frame_does_not_depend_on_those_before_it(rng):
    turning = np.exp(2j * np.pi * 7 * TIMES_S)[:, None]
    first, second = (echoes([LEAKAGE, (40, 3, 30)], rng) * turning + noise(rng) for _ in range(2))
    used = detector()
    used.detect(first)
    second[GRID.symbols // 2 :] = 0
    assert used.detect(second) == detector().detect(second)
