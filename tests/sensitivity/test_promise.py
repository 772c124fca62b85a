# SPDX-License-Identifier: GPL-3.0-or-later
"""What `clear` promises, over random scenes, signals, arrays and flaws."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pytest
from random_scenes import PFA, Scene, gaussian
from scipy import stats

SCENES = 300
# The manual's figure for a probe 3 dB over the curve.
FOUND_SHARE = 0.9


@dataclass
class Trial:
    kinds: dict
    found_probe: bool
    missed_movers: int
    ghosts: int
    cells: float


def trial_of(scene):
    """None unless the frame is clear. The probe is in the next one."""
    found = scene.detect(scene.csi())
    stated = found.sensitivity
    if stated.state != "clear":
        return None
    probe = scene.mover(0)
    # A mover hides its own surroundings.
    while any(abs(probe[0] - m[0]) < 3 * scene.grid.range_resolution_m for m in scene.movers):
        probe = scene.mover(0)
    probe = (*probe[:3], stated.at(probe[0]) + 3)
    plain = [mover for mover in scene.movers if mover[3] > stated.at(mover[0]) + 6]
    return Trial(
        scene.kinds,
        any(scene.is_at(t, probe) for t in scene.detect(scene.csi(probe)).targets),
        sum(not any(scene.is_at(t, mover) for t in found.targets) for mover in plain),
        len(scene.ghosts(found)),
        scene.cells(),
    )


@pytest.fixture(scope="module")
def trials():
    clear = [trial for seed in range(SCENES) if (trial := trial_of(Scene(seed)))]
    assert len(clear) > 0.97 * SCENES
    return clear


def test_a_probe_over_the_curve_is_found_whatever_the_kind_of_scene(trials):
    by_kind = defaultdict(list)
    for trial in trials:
        for kind in ("all", *trial.kinds.items()):
            by_kind[kind].append(trial.found_probe)
    for kind, hits in by_kind.items():
        assert sum(hits) >= stats.binom.ppf(0.002, len(hits), FOUND_SHARE), kind
    # Nor is the curve too cautious.
    assert np.mean(by_kind["all"]) < 0.98


def test_no_mover_well_over_the_curve_is_missed(trials):
    assert sum(trial.missed_movers for trial in trials) == 0


def test_ghosts_stay_near_pfa(trials):
    expected = PFA * sum(trial.cells for trial in trials)
    assert sum(trial.ghosts for trial in trials) <= stats.poisson.ppf(0.99, expected)


def unsteady_leakage(scene):
    glints = gaussian(scene.rng, scene.grid.symbols, 1)
    wall = scene.waves([scene.place(0, 62)]) * (10 + glints)
    return scene.detect(scene.csi(channel=wall), max_targets=8)


def no_direct_path(scene):
    scene.static, scene.movers = 0, []
    return scene.detect(scene.csi())


def unsynchronised(scene):
    """Each symbol has a timing of its own, and the detector is not told."""
    symbols, subcarriers = scene.powers.shape
    turns = np.outer(scene.rng.uniform(0, 3, symbols), np.arange(subcarriers) / subcarriers)
    return scene.detect(scene.csi() * np.exp(2j * np.pi * turns), synchronised=True, max_targets=2)


def crowded(scene):
    scene.movers = [scene.mover(40) for _ in range(12)]
    return scene.detect(scene.csi(), max_targets=4)


def clutter(scene):
    return scene.detect(scene.csi(), clutter="none", method="conventional")


def beyond_region(scene):
    scene.movers = [(scene.rng.uniform(33, 42), 5, 0, 65)]
    return scene.detect(scene.csi())


@pytest.mark.parametrize(
    "fault", [unsteady_leakage, no_direct_path, unsynchronised, crowded, clutter, beyond_region]
)
def test_the_cause_that_is_named_is_the_one_that_was_injected(fault):
    causes = [fault(Scene(seed)).sensitivity.cause for seed in range(16)]
    named = [cause for cause in causes if cause]
    assert len(named) >= 12
    assert named.count(fault.__name__) >= 0.75 * len(named), causes
