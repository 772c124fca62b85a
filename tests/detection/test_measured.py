# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of a 77 GHz FMCW radar from PreSenseRadar/OpenRadar, with gaps made by blanking.

The movers' places are model-labelled, from the gap-free maps.
"""

from pathlib import Path

import numpy as np
import paper
import pytest
from gnuradio import isac
from scipy.signal import windows

FOLDER = Path(__file__).parents[3] / "shared" / "measured"
# Range, and the lowest and highest velocity.
MOVERS = {"one_mover": [(2.0, 0.66, 0.66)], "two_movers": [(2.95, -0.58, -0.58), (2.95, 0.5, 0.8)]}

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the measured frames are not at hand")


def grid_of(downlink, uplink):
    mask = np.arange(128) % (downlink + uplink) < downlink
    return isac.Grid(77.4201e9, 24e6, 128, 184e-6, mask)


def ghosts(csi, targets):
    """Targets where the gap-free, Hann-windowed map stays under 10 dB over its median."""
    grid, windowed = grid_of(1, 0), csi * np.outer(windows.hann(128), windows.hann(128))
    median = np.median(np.abs(np.fft.fft2(windowed) / csi.size) ** 2)
    steps = np.linspace(-1, 1, 9)

    def level(target):
        ranges_m = target.range_m + steps * grid.range_resolution_m
        velocities_mps = target.velocity_mps + steps * grid.velocity_resolution_mps
        around = paper.periodogram(grid, windowed, ranges_m, velocities_mps)
        return np.max(np.abs(around[np.hypot.outer(steps, steps) <= 1]) ** 2)

    return [target for target in targets if level(target) < 10 * median]


def has_mover(targets, range_m, lowest_mps, highest_mps):
    return any(
        abs(target.range_m - range_m) < 0.0488
        and lowest_mps - 0.0822 < target.velocity_mps < highest_mps + 0.0822
        for target in targets
    )


@pytest.mark.parametrize("pattern", [(12, 4), (6, 2), (10, 6)], ids=str)
@pytest.mark.parametrize("name", MOVERS)
def test_the_movers_are_found_with_at_most_one_ghost(name, pattern):
    csi = np.load(FOLDER / f"{name}.npy")
    targets = isac.Detector(grid_of(*pattern), clutter="eca-c").detect(csi).targets
    assert all(has_mover(targets, *mover) for mover in MOVERS[name])
    assert len(ghosts(csi, targets)) <= 1


@pytest.mark.parametrize("name", MOVERS)
def test_cfar_alone_gives_many_ghosts(name):
    csi = np.load(FOLDER / f"{name}.npy")
    targets = isac.Detector(grid_of(12, 4), "conventional", clutter="eca-c").detect(csi).targets
    assert len(ghosts(csi, targets)) >= 10


@pytest.mark.parametrize("clutter", [None, "eca-c"])
def test_the_papers_method_finds_the_mover_on_the_clutters_sidelobe(clutter):
    detector = isac.Detector(grid_of(12, 4), "psf", clutter=clutter)
    assert has_mover(detector.detect(np.load(FOLDER / "one_mover.npy")).targets, 2.0, 0.66, 0.66)
