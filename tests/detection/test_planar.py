# SPDX-License-Identifier: GPL-3.0-or-later
"""The Detector with antennas anywhere in a plane."""

import pickle

import numpy as np
import paper
import pytest
from array_scenes import assert_finds, noises, panel, scene, sines, with_antennas
from gnuradio import isac
from gnuradio.isac.detection.array_notes import array_notes

ONE = isac.Grid(27.4e9, 3e6, 40, 1e-4, np.arange(48) % 12 < 9)
GRID = with_antennas(ONE, panel(3, 3))
TARGETS = [(12, 3.1, (-40, 25), 40), (31, -6.4, (17, -10), 30)]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def detector(grid=GRID, **settings):
    return isac.Detector(grid, **{"max_range_m": 40, "max_speed_mps": 15, "pfa": 1e-8} | settings)


def ring(count, radius):
    turns = np.exp(2j * np.pi * np.arange(count) / count)
    return radius * np.column_stack([turns.real, turns.imag])


@pytest.mark.parametrize("method", ["joint", "psf", "csi", "conventional"])
def test_every_method_gives_an_elevation(method, rng):
    found = detector(method=method).detect(scene(GRID, TARGETS[:1], rng))
    assert_finds(found.targets[:1], TARGETS[:1], (0.7, 0.7, 1))
    assert pickle.loads(pickle.dumps(found)) == found


def test_any_plane_of_antennas_in_any_order(rng):
    for _ in range(25):
        halves = [(0, 0), (0.9, 0), (0, 0.9), *rng.uniform(1, 5, (rng.integers(0, 12), 2))]
        grid = with_antennas(ONE, rng.permutation(halves) - 3)
        target = (rng.uniform(5, 35), rng.uniform(2, 12), rng.uniform(-55, 55, 2), 50)
        assert_finds(detector(grid).detect(scene(grid, [target], rng)).targets, [target])


@pytest.mark.parametrize(
    "halves",
    [panel(2, 2), panel(5, 3), ring(11, 1.7), [(x + z / 2, 0.9 * z) for x, z in panel(4, 2)]],
    ids=["2x2", "5x3", "ring", "slanted"],
)
def test_weak_targets_are_found_at_the_cramer_rao_bound_and_the_deviations_hold(halves, rng):
    grid, snr, errors, scores = with_antennas(ONE, halves), 60, [], []
    searcher = detector(grid, pfa=1e-6)
    for _ in range(80):
        direction = rng.uniform(-45, 45), rng.uniform(0, 45)
        target = (rng.uniform(5, 35), 7, direction, 10 * np.log10(snr / grid.antennas))
        for found in searcher.detect(scene(grid, [target], rng)).targets[:1]:
            got = np.array([found.azimuth_deg, found.elevation_deg])
            errors.append(sines(*got) - sines(*direction))
            scores.append((got - direction) / [found.azimuth_std_deg, found.elevation_std_deg])
    assert len(errors) >= 78
    information = 2 * snr * np.cov(np.pi * np.transpose(halves), bias=True)
    bound = np.sqrt(np.diag(np.linalg.inv(information)))
    assert np.sqrt(np.mean(np.square(errors), axis=0)) / bound == pytest.approx([1, 1], abs=0.25)
    assert np.std(scores, axis=0) == pytest.approx([1, 1], abs=0.25)


@pytest.mark.parametrize("halves", [panel(2, 2), panel(4, 4), ring(9, 3)])
def test_pfa_holds(halves, rng):
    grid = with_antennas(ONE, halves)
    searcher = detector(grid, pfa=3e-3)
    count = sum(len(searcher.detect(noises(grid, rng)).targets) for _ in range(30))
    cells = 40 / grid.range_resolution_m * 30 / grid.velocity_resolution_mps
    assert 0.15 < count / (30 * cells * 3e-3) < 1.5


def test_two_targets_of_one_range_and_velocity_are_told_apart_by_height(rng):
    grid, targets = with_antennas(ONE, panel(4, 4)), [(20, 4, (10, 5), 40), (20, 4, (10, 25), 37)]
    for _ in range(3):
        assert_finds(detector(grid).detect(scene(grid, targets, rng)).targets, targets)


def test_tall_spacing_gives_the_elevation_nearest_to_broadside_and_says_so(rng):
    grid = with_antennas(ONE, np.multiply(panel(3, 3), (1, 1.6)))
    limit_deg = np.degrees(np.arcsin(1 / 1.6))
    assert grid.unambiguous_azimuth_deg == pytest.approx(90, abs=0.1)
    assert grid.unambiguous_elevation_deg == pytest.approx(limit_deg)
    found = detector(grid).detect(scene(grid, [(12, 3.1, (0, 60), 40)], rng))
    alias_deg = np.degrees(np.arcsin(np.sin(np.radians(60)) - 2 / 1.6))
    assert_finds(found.targets, [(12, 3.1, (0, alias_deg))])
    (note,) = array_notes(found.to_dict())
    assert note.startswith("elevations are ambiguous beyond +/-39 deg")


def test_an_angle_that_is_not_measured_has_a_wide_deviation(rng):
    upright = with_antennas(ONE, panel(1, 4))
    (target,) = detector(upright).detect(scene(upright, TARGETS[:1], rng)).targets
    assert target.elevation_deg == pytest.approx(25, abs=0.5) and target.elevation_std_deg < 0.5
    assert target.azimuth_deg == 0 and target.azimuth_std_deg > 30

    csi = scene(GRID, [(12, 3.1, (20, 0), 40)], rng)
    csi[3:] = 0
    (target,) = detector().detect(csi).targets
    assert target.azimuth_deg == pytest.approx(20, abs=0.5) and target.elevation_std_deg > 30


def test_pairs_at_one_height_are_a_line(rng):
    line, pairs = with_antennas(ONE, range(3)), with_antennas(ONE, [(x, 7) for x in range(3)])
    csi = scene(line, [(12, 3.1, 20, 40)], rng)
    (of_line,), (of_pairs,) = (detector(grid).detect(csi).targets for grid in (line, pairs))
    assert of_pairs.azimuth_deg == pytest.approx(of_line.azimuth_deg, abs=1e-3)
    assert of_pairs.elevation_deg is None and not pairs.sees_elevation


def test_frames_and_grids_keep_their_places():
    frame = with_antennas(isac.Frame.preset("b210"), panel(2, 2))
    assert frame.to_dict()["version"] == 4 and frame.antennas_m[3] == (paper.C / 5.8e9 / 2,) * 2
    assert isac.Frame.from_dict(frame.to_dict()) == frame != frame.replace(antennas_m=[0, 1, 2, 3])
    assert pickle.loads(pickle.dumps(frame.grid)).antennas_m == frame.antennas_m


@pytest.mark.parametrize(
    ("places_m", "words"),
    [
        ([(0, 0), (0, 0.01), (0, 0.01)], r"one place, \(0, 0.01\)"),
        ([(0, 0), 0.01], r"pairs \(x, z\), got 0.01 as antennas_m\[1\]"),
        ([(0, 0, 0), (0, 0, 1)], r"pairs \(x, z\)"),
        ([(0, 0), (0, "1")], r"antennas_m\[1\]\[1\] must be a number"),
        ([(0, 0), (0, np.inf)], "finite"),
        ([(0, 0), (1, 0), (0, 1)], "width times the height"),
        (np.array(panel(13, 5)) / 100, "at most 64"),
    ],
)
def test_impossible_places(places_m, words):
    with pytest.raises(ValueError, match=words):
        isac.Frame.preset("paper", antennas_m=places_m)
