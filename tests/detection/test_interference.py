# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference: nulled by several antennas, and weighed down by one."""

import numpy as np
import paper
import pytest
from array_scenes import assert_finds, noises, panel, scene, steering, waves, with_antennas
from gnuradio import isac
from gnuradio.isac.detection.array_notes import array_notes

ONE = isac.Grid(27.4e9, 1.5e6, 96, 1e-4, np.arange(120) % 20 < 15)
LINE, PLANE = with_antennas(ONE), with_antennas(ONE, panel(3, 3))
SHAPE = ONE.symbols, ONE.subcarriers
ROOM = [(0.2, 0, 80, 65), (31, 0, -8, 50)]


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def detector(grid, **settings):
    return isac.Detector(grid, **{"max_range_m": 60, "max_speed_mps": 15, "pfa": 1e-8} | settings)


def interference(grid, sources, rng):
    """Of (direction, dB over one antenna's noise)."""
    return sum(
        10 ** (db / 20) * steering(grid, at) * paper.scene(grid, [], rng) for at, db in sources
    )


def ideal_gain_db(grid, direction, sources):
    """a^H R^-1 a"""
    covariance = np.eye(grid.antennas, dtype=complex)
    for at, db in sources:
        covariance += 10 ** (db / 10) * np.outer(steering(grid, at), steering(grid, at).conj())
    wanted = steering(grid, direction).ravel()
    return 10 * np.log10(np.vdot(wanted, np.linalg.solve(covariance, wanted)).real)


@pytest.mark.parametrize(
    ("grid", "direction", "sources"),
    [
        (LINE, -20, [(35, 25)]),
        (LINE, 25, [(35, 50)]),
        (LINE, -20, [(-50, 3)]),
        (LINE, 5, [(-40, 30), (40, 20)]),
        (PLANE, (10, 40), [((10, 0), 30), ((-45, -5), 25), ((50, 15), 20)]),
    ],
)
def test_nulls_lose_little_more_than_the_ideal_and_name_the_directions(
    grid, direction, sources, rng
):
    target, searcher, snrs_db = (20, 4, direction, 35), detector(grid, clutter="eca-c"), []
    for _ in range(5):
        found = searcher.detect(
            scene(grid, [*ROOM, target], rng) + interference(grid, sources, rng)
        )
        assert_finds(
            found.targets, [target], (0.2, 0.2, 4 * found.targets[0].azimuth_std_deg + 0.5)
        )
        snrs_db.append(found.targets[0].snr_db)
    assert np.mean(snrs_db) == pytest.approx(35 + ideal_gain_db(grid, direction, sources), abs=0.4)
    named = [list(each.values()) for each in found.to_dict()["array"]["interferers"]]
    assert np.array(named) == pytest.approx(np.array([np.hstack(s) for s in sources]), abs=1.5)


@pytest.mark.parametrize("settings", [{}, {"window": "hann"}, {"method": "csi"}, {"method": "psf"}])
def test_an_amplitude_stays_the_first_antennas(settings, rng):
    amplitude = 0.4 * np.exp(1j)
    csi = steering(LINE, 10) * paper.echo(LINE, 20, 4, amplitude) + noises(LINE, rng)
    found = detector(LINE, **settings).detect(csi + interference(LINE, [(35, 15)], rng))
    assert abs(found.targets[0].amplitude) == pytest.approx(0.4, rel=0.3 if settings else 0.05)
    assert found.targets[0].azimuth_deg == pytest.approx(10, abs=1)
    assert list(array_notes(found.to_dict())) == ["interference from about +35 deg is nulled"]


@pytest.mark.parametrize("grid", [LINE, PLANE])
def test_pfa_holds_beside_a_null(grid, rng):
    searcher = detector(grid, pfa=1e-3)
    frames = (noises(grid, rng) + interference(grid, [(20, 30)], rng) for _ in range(15))
    count = sum(len(searcher.detect(csi).targets) for csi in frames)
    cells = 60 / grid.range_resolution_m * 30 / grid.velocity_resolution_mps
    assert 0.2 < count / (15 * cells * 1e-3) < 1.5


@pytest.mark.parametrize("signal", ["full", "qam", "part"])
def test_strong_movers_are_neither_nulled_nor_weighed_down(signal, rng):
    power = {
        "full": np.ones(SHAPE),
        "qam": rng.choice([0.2, 1, 1.8], SHAPE),
        "part": 1.0 * (rng.random(SHAPE) < 0.7),
    }[signal]
    targets = [(12, 2, -30, 70), (25, 2, 20, 68)]
    csi = waves(LINE, targets, rng) + noises(LINE, rng) / np.sqrt(power + (power == 0))
    found = detector(LINE).detect(csi * (power > 0), weights=power)
    assert_finds(found.targets, targets)
    assert not found.array.interferers
    assert found.targets[0].snr_db == pytest.approx(70 + 10 * np.log10(4 * power.mean()), abs=0.5)


@pytest.mark.parametrize("signal", ["staggered", "qam", "part"])
def test_nulls_with_pilots_and_data(signal, rng):
    symbol, subcarrier = np.indices(SHAPE)
    power = {
        "staggered": 1.0 * (subcarrier % 3 == symbol % 3),
        "qam": rng.choice([0.2, 1, 1.8], SHAPE),
        "part": 1.0 * (rng.random(SHAPE) < 0.6),
    }[signal]
    target, sources = (20, 4, -20, 30), [(35, 25)]
    noise = (noises(LINE, rng) + interference(LINE, sources, rng)) / np.sqrt(power + (power == 0))
    csi = (waves(LINE, [*ROOM, target], rng) + noise) * (power > 0)
    found = detector(LINE, clutter="eca-c", max_range_m=32).detect(csi, weights=power)
    assert_finds(found.targets, [target])
    ideal_db = 30 + 10 * np.log10(power.mean()) + ideal_gain_db(LINE, -20, sources)
    assert found.targets[0].snr_db == pytest.approx(ideal_db, abs=0.7)


@pytest.mark.parametrize(("leakage_db", "inr_db"), [(65, 30), (80, 25), (95, 40)])
def test_a_shaking_radio_is_steadied_through_the_interference(leakage_db, inr_db, rng):
    """The target stands at a wall, whose range would take the noise of the gains."""
    target, sources = (31, 4, -20, 25), [(35, inr_db)]
    room = [(0.2, 0, 80, leakage_db), (31, 0, -8, leakage_db - 15)]
    shaking = np.exp(0.1j * rng.normal(size=(ONE.symbols, 1)))
    csi = shaking * waves(LINE, [*room, target], rng) + noises(LINE, rng)
    found = detector(LINE, clutter="eca-c").detect(csi + interference(LINE, sources, rng))
    assert_finds(found.targets, [target])
    assert found.targets[0].snr_db == pytest.approx(25 + ideal_gain_db(LINE, -20, sources), abs=1)
    assert found.sensitivity.at(31) < found.sensitivity.thermal_limit_db + 2


def covered(kind, rng):
    symbol, subcarrier = np.indices(SHAPE)
    hop = rng.integers(0, 80, SHAPE[0])[symbol // 6]
    return {
        "pulses": symbol % 17 < 4,
        "long_pulse": symbol < 70,
        "tone": subcarrier == 30,
        "band": (subcarrier > 50) & (subcarrier < 80),
        "hops": (subcarrier >= hop) & (subcarrier < hop + 12),
        "both": (symbol % 29 == 3) | (subcarrier < 9),
    }[kind]


@pytest.mark.parametrize("clutter", ["none", "eca-c"])
@pytest.mark.parametrize("kind", ["pulses", "long_pulse", "tone", "band", "hops", "both"])
def test_one_antenna_loses_little_more_than_what_is_covered(kind, clutter, rng):
    target, static = (20, 4, 30), [(0.2, 0, 70), (31, 0, 50)] * (clutter != "none")
    losses_db = []
    for _ in range(4):
        spoilt = covered(kind, rng)
        csi = paper.scene(ONE, [*static, target], rng) + 30 * spoilt * paper.scene(ONE, [], rng)
        (found,) = detector(ONE, clutter=clutter).detect(csi).targets
        assert (found.range_m, found.velocity_mps) == pytest.approx(target[:2], abs=0.2)
        losses_db.append(30 + 10 * np.log10(1 - spoilt[ONE.mask].mean()) - found.snr_db)
    assert -0.5 < np.mean(losses_db) < 1
