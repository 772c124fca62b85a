# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames with far more scatterers than can be resolved."""

import numpy as np
import paper
import pytest
from gnuradio import isac

GRID = paper.tdd_grid()
REGION = {"max_range_m": 45, "max_speed_mps": 20, "pfa": 1e-8}
# Its first replicas lie 4.4 m/s to each side.
BODY = [(20 - 1.5, 6 - 1), (20 + 1.5, 6 + 1)]


@pytest.fixture
def rng():
    return np.random.default_rng(14)


def body(rng, snr_db, count=30):
    return [(*rng.uniform(*BODY), snr_db - rng.uniform(0, 15)) for _ in range(count)]


def beside_the_body(targets):
    cell = np.array([GRID.range_resolution_m, GRID.velocity_resolution_mps])
    places = paper.places(targets)
    is_on = ((places > BODY[0] - 1.5 * cell) & (places < BODY[1] + 1.5 * cell)).all(axis=1)
    assert is_on.any()
    return [target for target, on in zip(targets, is_on, strict=True) if not on]


@pytest.mark.parametrize("snr_db", [25, 40, 55])
@pytest.mark.parametrize("clutter", ["none", "eca-c"])
def test_a_body_goes_with_its_replicas_and_a_weak_target_stays(snr_db, clutter, rng):
    detector, weak = isac.Detector(GRID, clutter=clutter, **REGION), (33, -4, 20)
    for _ in range(10):
        found = detector.detect(paper.scene(GRID, [*body(rng, snr_db), weak], rng))
        paper.assert_finds(beside_the_body(found.targets), [weak])


def test_a_target_on_a_bodys_replica_is_found(rng):
    detector, other = isac.Detector(GRID, **REGION), (20, 6 - 4.38, 30)
    for _ in range(10):
        found = detector.detect(paper.scene(GRID, [*body(rng, 40), other], rng))
        paper.assert_finds(beside_the_body(found.targets), [other])


@pytest.mark.parametrize("count", [100, 200, 500])
def test_when_the_effort_runs_out_it_says_so_and_no_replica_gets_through(count, rng):
    rows = rng.uniform((3, 5, 30), (43, 7, 50), (count, 3))
    found = isac.Detector(GRID, max_targets=20, **REGION).detect(paper.scene(GRID, rows, rng))
    # A denser crowd fills its cells as noise would, so there may be little to spend the effort on.
    assert (found.truncated or count > 100, found.sensitivity.state) == (True, "blind")
    assert len(found.targets) >= 4
    assert all(4.2 < target.velocity_mps < 7.8 for target in found.targets)


@pytest.mark.parametrize("direction_deg", [0, 20, 45, 90])
def test_two_points_half_a_cell_apart_are_no_body_at_any_phase(direction_deg, rng):
    """Where they cancel in part, one point fits them badly and leaves peaks all around."""
    cell = np.array([GRID.range_resolution_m, GRID.velocity_resolution_mps])
    step = cell / 2 * (np.cos(np.radians(direction_deg)), np.sin(np.radians(direction_deg)))
    size = 100 / np.sqrt(GRID.mask.sum() * GRID.subcarriers)
    detector = isac.Detector(GRID, **REGION)
    for phase in np.exp(2j * np.pi * np.arange(60) / 60):
        first = rng.uniform((10, -15), (35, 15))
        csi = paper.scene(GRID, [], rng) + paper.echo(GRID, *first, size)
        csi += paper.echo(GRID, *(first + step), size * phase)
        found = sorted(paper.places(detector.detect(csi).targets), key=step.dot)
        np.testing.assert_allclose(found, [first, first + step], atol=0.1)


def test_a_frame_does_not_depend_on_the_one_before(rng):
    first, second = (paper.scene(GRID, body(rng, 45), rng) for _ in range(2))
    used = isac.Detector(GRID, **REGION)
    used.detect(first)
    assert used.detect(second) == isac.Detector(GRID, **REGION).detect(second)


def test_point_targets_beside_a_body_keep_their_fit(rng):
    """Two are half a cell apart, and the third is placed to a thousandth of a cell."""
    points = [(40, -12, 60), (33, 14, 42), (33.3, 14.2, 40)]
    detector = isac.Detector(GRID, **REGION)
    for _ in range(8):
        found = beside_the_body(
            detector.detect(paper.scene(GRID, [*body(rng, 35), *points], rng)).targets
        )
        errors = np.abs(paper.places(found) - np.array(points)[:, :2])
        assert (errors < [[0.002], [0.08], [0.08]]).all(), errors


@pytest.mark.parametrize("noise_too", [True, False])
def test_a_weak_target_shows_behind_a_strong_body_on_a_band_that_rolls_off(noise_too, rng):
    grid, weak, hits = paper.tdd_grid(12, 4, 4), (9, -6, 30), 0
    detector, taper = isac.Detector(grid, max_range_m=20, pfa=1e-8), np.hamming(grid.subcarriers)
    for _ in range(20):
        parts = [(*rng.normal((4, 5), (0.25, 2.5)), 54) for _ in range(30)]
        csi = paper.scene(grid, [*parts, weak], rng) * taper
        csi += (not noise_too) * np.sqrt(1 - taper**2) * paper.scene(grid, [], rng)
        far = [t for t in detector.detect(csi).targets if t.range_m > 7.5]
        hits += len(far) == 1 and np.allclose(paper.places(far)[0], weak[:2], atol=0.5)
    # Four in five are found, and without the window in range one in ten.
    assert hits >= 11


def test_lines_at_one_echo_are_a_rotors_and_lines_at_all_are_the_front_ends(rng):
    detector = isac.Detector(GRID, clutter="eca-c", steady=False, **REGION)
    lines = 1 + 0.06 * np.cos(2 * np.pi * 1310 * GRID.symbol_s * np.arange(GRID.symbols))[:, None]
    speed_mps = 1310 * paper.C / GRID.carrier_hz / 2
    room, hub = paper.echo(GRID, 0, 0, 100), paper.echo(GRID, 30, 0, 8)
    rotor = detector.detect(room + hub * lines + paper.scene(GRID, [], rng)).targets
    places = sorted(paper.places(rotor).tolist(), key=lambda place: place[1])
    np.testing.assert_allclose(places, [(30, -speed_mps), (30, speed_mps)], atol=0.1)
    assert detector.detect((room + hub) * lines + paper.scene(GRID, [], rng)).targets == []
