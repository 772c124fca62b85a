# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the targets of each kind of scene stand, and how strong they are."""

import numpy as np
from numpy.random import Generator

from ..grid import Grid
from .echoes import Target
from .patterns import sidelobe_spacing_mps

_RANGES_M = (10.0, 100.0)
_VELOCITIES_MPS = (-20.0, 20.0)


def scattered(
    rng: Generator, grid: Grid, count: int, snr_db: tuple[float, float] = (0, 0)
) -> list[Target]:
    """Targets placed independently, so that some may happen to be unresolvable."""
    return [
        Target(rng.uniform(*_RANGES_M), rng.uniform(*_VELOCITIES_MPS), rng.uniform(*snr_db))
        for _ in range(count)
    ]


def paper_draw(rng: Generator, grid: Grid, count: int, snr_db: float) -> list[Target]:
    """Rician targets with two-way path loss; `snr_db` is their mean SNR at 100 m."""
    nu, sigma = 2.0, 1.0
    targets = []
    for _ in range(count):
        range_m = rng.uniform(*_RANGES_M)
        fading = np.hypot(*rng.normal((nu, 0), sigma)) ** 2 / (nu**2 + 2 * sigma**2)
        gain_db = 10 * np.log10(fading * (100 / range_m) ** 4)
        targets.append(Target(range_m, rng.uniform(-5, 5), snr_db + gain_db))
    return targets


def comb_pair(
    rng: Generator, grid: Grid, spacings: int, snr_db: tuple[float, float]
) -> list[Target]:
    """Two targets at one range, each exactly on a sidelobe of the other."""
    range_m, middle_mps = rng.uniform(*_RANGES_M), rng.uniform(-10, 10)
    half_mps = rng.choice((-0.5, 0.5)) * spacings * sidelobe_spacing_mps(grid)
    return [
        Target(range_m, middle_mps - half_mps, snr_db[0]),
        Target(range_m, middle_mps + half_mps, snr_db[1]),
    ]


def close_pair(rng: Generator, grid: Grid, cells: float, snr_db: float) -> list[Target]:
    """Two equal targets `cells` apart, in any direction of the range-velocity plane."""
    (first,) = scattered(rng, grid, 1, (snr_db, snr_db))
    direction_rad = rng.uniform(0, 2 * np.pi)
    second = Target(
        first.range_m + cells * np.cos(direction_rad) * grid.range_resolution_m,
        first.velocity_mps + cells * np.sin(direction_rad) * grid.velocity_resolution_mps,
        snr_db,
    )
    return [first, second]


def mover(rng: Generator, grid: Grid, snr_db: float) -> list[Target]:
    """A fast target that walks in range and accelerates, and a 25 dB one anywhere."""
    velocity_mps = rng.choice((-1, 1)) * rng.uniform(6, 20)
    fast = Target(rng.uniform(*_RANGES_M), velocity_mps, snr_db, rng.uniform(-2, 2), walks=True)
    return [fast, *scattered(rng, grid, 1, (25, 25))]


def far_echo(rng: Generator, grid: Grid, snr_db: float) -> list[Target]:
    """A strong target beyond the 88 m that the paper's prefix covers, and a 30 dB one nearer."""
    far = Target(rng.uniform(100, 170), rng.uniform(*_VELOCITIES_MPS), snr_db, walks=True)
    return [far, *scattered(rng, grid, 1, (30, 30))]
