# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames whose elements are measured unequally well, or not at all."""

import numpy as np
import paper
import pytest
from gnuradio import isac

GRID = paper.tdd_grid(subcarriers=96)
SYMBOLS, SUBCARRIERS = np.ogrid[: GRID.symbols, : GRID.subcarriers]
SHAPE = (GRID.symbols, GRID.subcarriers)


@pytest.fixture
def rng():
    return np.random.default_rng(15)


def qam(rng):
    return (rng.choice(np.arange(1, 16, 2), (2, *SHAPE)) ** 2).sum(axis=0) / 170


def load(rng):
    first, width = rng.integers([0, 12], [60, 60], (GRID.symbols // 7, 2)).T.repeat(7, 1)[..., None]
    return (first <= SUBCARRIERS) & (first + width > SUBCARRIERS)


SIGNALS = {
    "qam": qam,
    "load": load,
    "loaded qam": lambda rng: load(rng) * qam(rng),
    "fixed comb": lambda rng: SUBCARRIERS % 3 == 1,
    "staggered comb": lambda rng: np.array([0, 2, 1, 3])[SYMBOLS % 4] == SUBCARRIERS % 4,
    "pilot symbols": lambda rng: np.isin(SYMBOLS % 14, (2, 7, 11)) & (SUBCARRIERS % 2 == 0),
    "random": lambda rng: rng.random(SHAPE) < 0.2,
}


def measured(targets, power, rng):
    """CSI by division, and its weights. An SNR is the matched filter's."""
    weights = np.broadcast_to(power, SHAPE) * GRID.mask[:, None].astype(float)
    csi = paper.scene(GRID, [], rng) / np.sqrt(np.where(weights > 0, weights, 1))
    for range_m, velocity_mps, snr_db in targets:
        size = np.sqrt(10 ** (snr_db / 10) / weights.sum())
        csi += paper.echo(GRID, range_m, velocity_mps, size * np.exp(2j * np.pi * rng.random()))
    return csi * (weights > 0), weights


def detector(**settings):
    return isac.Detector(GRID, **{"max_range_m": 17, "max_speed_mps": 9, "pfa": 1e-8} | settings)


@pytest.mark.parametrize("method", ["joint", "psf"])
@pytest.mark.parametrize("signal", SIGNALS)
def test_a_target_has_the_matched_filters_amplitude_and_snr(signal, method, rng):
    csi, weights = measured([(9.3, 3.1, 30)], SIGNALS[signal](rng), rng)
    (found,) = detector(method=method).detect(csi, weights=weights).targets
    matched = np.vdot(paper.echo(GRID, found.range_m, found.velocity_mps), weights * csi)
    assert found.amplitude == pytest.approx(matched / weights.sum(), rel=0.03)
    assert found.snr_db == pytest.approx(30, abs=1.2)


@pytest.mark.parametrize("signal", SIGNALS)
def test_clutter_and_a_strong_mover_neither_hide_a_weak_one_nor_breed_more(signal, rng):
    movers, walls = [(9.3, 3.1, 60), (14.1, -2.2, 20)], [(0.2, 0, 80), (6, 0, 60)]
    search = detector(clutter="eca-c")
    for _ in range(4):
        csi, weights = measured(movers + walls, SIGNALS[signal](rng), rng)
        paper.assert_finds(search.detect(csi, weights=weights).targets, movers)


@pytest.mark.parametrize("range_m", [3.1, 5.4, 7.7, 10, 12.3])
def test_a_replica_just_outside_the_region_hides_no_target(range_m, rng):
    """Two subcarriers in six repeat an echo 16 cells away, with three quarters of its power."""
    search = detector(max_range_m=12.5)
    for _ in range(8):
        target = (range_m + rng.uniform(-0.4, 0), 3.1, 28)
        csi, _ = measured([target], SUBCARRIERS % 6 < 2, rng)
        paper.assert_finds(search.detect(csi).targets, [target])


@pytest.mark.parametrize("offset_hz", [0, 20])
def test_a_few_narrow_slots_give_both_movers_and_no_ghosts(offset_hz, rng):
    movers, walls = [(4.1, 3.1, 40), (11, -6.2, 28)], [(0, 0, 76), (2.5, 0, 46)]
    search, right = detector(clutter="eca-c"), 0
    for _ in range(20):
        power = load(rng) * (rng.random((GRID.symbols // 7, 1)) < 0.3).repeat(7, 0)
        turns = offset_hz * GRID.symbol_s * SYMBOLS
        csi = measured(movers + walls, power, rng)[0] * np.exp(2j * np.pi * turns)
        found = paper.places(search.detect(csi).targets)
        right += len(found) == 2 and np.allclose(found, np.array(movers)[:, :2], atol=0.4)
    assert right >= 18


@pytest.mark.parametrize("velocity_mps", [0, 0.05, -0.1, 0.2])
def test_without_a_clutter_filter_a_slow_echo_on_staggered_pilots_is_one_target(velocity_mps, rng):
    targets = [(9.3, velocity_mps, 50), (14.1, -2.2, 25)]
    csi, weights = measured(targets, SIGNALS["staggered comb"](rng), rng)
    paper.assert_finds(detector(max_range_m=60).detect(csi, weights=weights).targets, targets)


@pytest.mark.parametrize(
    "targets",
    [
        [(12, -1, 60), (12 + 2 * 26.02, -3.1, 38)],
        [(12, 1.7, 55), (12 + 26.02, -2.9, 42), (71, 4, 30)],
        [(12, 4.5, 65), (47, -2, 30)],
    ],
    ids=["two aliases behind", "one alias behind", "at the speed of a TDD replica"],
)
def test_a_strong_mover_on_the_sparsest_prs_hides_nothing_and_breeds_nothing(targets, rng):
    """A symbol repeats an echo every 26.02 m, and a subcarrier is seen once a slot."""
    grid = paper.tdd_grid(104, 36, 8, 396)
    offsets = np.resize([*paper.PRS_COMB_12, -1, -1], grid.symbols)
    used = np.arange(grid.subcarriers) % 12 == offsets[:, None]
    search = isac.Detector(grid, max_range_m=120, max_speed_mps=25, pfa=1e-8)
    for _ in range(3):
        # The pilots are a fourteenth of the elements.
        csi = paper.scene(grid, [(r, v, db + 11.5) for r, v, db in targets], rng) * used
        paper.assert_finds(search.detect(csi).targets, targets)


@pytest.mark.parametrize("signal", ["loaded qam", "staggered comb", "pilot symbols"])
def test_errors_are_the_stated_deviations(signal, rng):
    search, errors = detector(), []
    for _ in range(100):
        truth = rng.uniform([5, -4], [12, 4])
        csi, weights = measured([(*truth, 30)], SIGNALS[signal](rng), rng)
        found = search.detect(csi, weights=weights).targets[0]
        errors += [(paper.places([found])[0] - truth) / (found.range_std_m, found.velocity_std_mps)]
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=0)), 1, atol=0.25)


@pytest.mark.parametrize("signal", ["qam", "loaded qam", "random"])
def test_noise_gives_the_stated_false_alarm_rate(signal, rng):
    search, frames = detector(pfa=1e-3), 100
    noises = (measured([], SIGNALS[signal](rng), rng) for _ in range(frames))
    alarms = sum(len(search.detect(csi, weights=weights).targets) for csi, weights in noises)
    cells = frames * 17 / GRID.range_resolution_m * 18 / GRID.velocity_resolution_mps
    assert 1 / 3 < alarms / (1e-3 * cells) < 3


@pytest.mark.parametrize(
    ("used", "range_folds", "speed_folds"),
    [
        (SUBCARRIERS % 4 == 0, 4, 1),
        (SUBCARRIERS % 6 == 5, 6, 1),
        (SYMBOLS % 2 == 0, 1, 2),
        ((SYMBOLS % 3 == 0) & (SUBCARRIERS % 2 == 1), 2, 3),
        ((SUBCARRIERS - SYMBOLS) % 4 == 0, 1, 4),
    ],
)
def test_of_places_that_pilots_confuse_the_slowest_and_nearest_is_given_once(
    used, range_folds, speed_folds, rng
):
    csi, _ = measured([(7.5, -3, 40)], used, rng)
    found = isac.Detector(GRID, pfa=1e-8).detect(csi)
    paper.assert_finds(found.targets, [(7.5, -3)])
    assert found.unambiguous_range_m == pytest.approx(GRID.unambiguous_range_m / range_folds)
    assert found.unambiguous_speed_mps == pytest.approx(GRID.unambiguous_speed_mps / speed_folds)


def test_the_weights_scale_and_the_last_frames_pattern_do_not_matter(rng):
    csi, weights = measured([(9.3, 3.1, 45)], SIGNALS["loaded qam"](rng), rng)
    fresh, used = detector(), detector()
    used.detect(measured([(4, 1, 50)], SIGNALS["staggered comb"](rng), rng)[0])
    expected = fresh.detect(csi, weights=weights).targets
    assert expected
    assert used.detect(csi, weights=weights * 2.0**20).targets == expected


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (-1.0, "negative"),
        (np.nan, "NaN"),
        (np.ones(5), "fit the CSI's shape"),
        (1j, "must be real"),
    ],
)
def test_bad_weights_are_refused(weights, cause, rng):
    with pytest.raises(ValueError, match=cause):
        detector().detect(paper.scene(GRID, [], rng), weights=weights)
