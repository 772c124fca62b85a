# SPDX-License-Identifier: GPL-3.0-or-later
"""The named scenes. A name may carry variations, as in `sidelobe-10+dddsu+hann`."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..grid import Grid
from . import layouts
from .echoes import Target, draw_csi
from .patterns import PATTERNS, pattern_grid
from .samples import paper_frame, receive_csi

_MAX_SPEED_MPS = 25.0
PAPER_SNRS_DB = (-10, -5, 0, 5, 10, 15, 20, 30, 40, 50, 60)


@dataclass(frozen=True)
class Trial:
    csi: NDArray[np.complex64]
    targets: list[Target]
    measured: NDArray[np.bool_]


@dataclass(frozen=True)
class Scene:
    name: str
    title: str
    layout: Callable[[np.random.Generator, Grid], list[Target]]
    # What `joint` is held to, where the scene is scored by F1.
    min_f1: float | None = None
    scored_by: Literal["f1", "misses", "false alarms", "errors"] = "f1"
    phase_noise_rad: float = 0.0
    pfa: float = 1e-6
    pattern: str = "paper"
    lost_share: float = 0.0
    window: str = "rectangular"
    subcarriers: int = 198
    max_range_m: float = 120.0
    through_samples: bool = False

    def grid(self, seed: int) -> Grid:
        grid = pattern_grid(self.pattern, self.subcarriers, np.random.default_rng(seed))
        return paper_frame(grid).grid if self.through_samples else grid

    def detector_settings(self) -> dict[str, Any]:
        region = {"max_range_m": self.max_range_m, "max_speed_mps": _MAX_SPEED_MPS}
        return {**region, "pfa": self.pfa, "window": self.window}

    def expected_false_alarms(self, seed: int) -> float:
        """Pfa times the resolution cells that are searched in a frame."""
        grid = self.grid(seed)
        cell_area = grid.range_resolution_m * grid.velocity_resolution_mps
        return float(self.pfa * self.max_range_m * 2 * _MAX_SPEED_MPS / cell_area)

    def trial(self, grid: Grid, seed: int, index: int) -> Trial:
        """Frame `index`, which depends on the scene's name and the seed and on nothing else."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode()), index])
        targets = self.layout(rng, grid)
        measured = grid.mask & (rng.random(grid.symbols) >= self.lost_share)
        make_csi = receive_csi if self.through_samples else draw_csi
        csi = make_csi(grid, targets, measured, rng, self.phase_noise_rad)
        return Trial(csi, targets, measured)


def _catalogue() -> Iterator[Scene]:
    nothing = partial(layouts.scattered, count=0)
    yield Scene("noise", "noise alone, Pfa 1e-6", nothing, scored_by="false alarms")
    yield Scene("noise-1e-4", "noise alone, Pfa 1e-4", nothing, scored_by="false alarms", pfa=1e-4)
    for db in (12, 14, 16):
        layout = partial(layouts.scattered, count=1, snr_db=(db, db))
        yield Scene(f"weak-{db}", f"one target at {db} dB", layout, scored_by="misses")
    for db in (20, 40, 60):
        layout = partial(layouts.scattered, count=1, snr_db=(db, db))
        yield Scene(f"lone-{db}", f"one target at {db} dB", layout, scored_by="errors")
    for count, targets in ((1, "1 target"), (3, "3 targets")):
        for db in PAPER_SNRS_DB:
            layout = partial(layouts.paper_draw, count=count, snr_db=db)
            title = f"the paper's draw, {targets}, {db} dB at 100 m"
            yield Scene(paper_scene_name(count, db), title, layout, 0.99 if db >= 30 else None)
    for db in (0, 10, 25):
        layout = partial(layouts.comb_pair, spacings=1, snr_db=(50, 50 - db))
        title = f"a second target on the sidelobe of a 50 dB one, {db} dB down"
        yield Scene(f"sidelobe-{db}", title, layout, 0.98)
    layout = partial(layouts.comb_pair, spacings=2, snr_db=(40, 40))
    yield Scene("two-spacings", "two 40 dB targets two sidelobe spacings apart", layout, 0.98)
    layout = partial(layouts.close_pair, cells=0.5, snr_db=40)
    yield Scene("half-cell", "two 40 dB targets half a cell apart", layout, 0.96)
    layout = partial(layouts.scattered, count=20, snr_db=(20, 70))
    yield Scene("crowd", "20 targets of 20 to 70 dB", layout, 0.99)
    for db in (40, 50, 60, 70):
        layout = partial(layouts.mover, snr_db=db)
        title = f"range walk and acceleration at {db} dB"
        yield Scene(f"mover-{db}", title, layout, 0.97)
    for db in (50, 70, 80):
        layout = partial(layouts.far_echo, snr_db=db)
        title = f"a {db} dB echo beyond the prefix, on samples"
        yield Scene(f"far-{db}", title, layout, 0.97, max_range_m=180, through_samples=True)


def paper_scene_name(count: int, snr_db: int) -> str:
    return f"paper{count}-{snr_db}".replace("--", "-minus")


SCENES = {scene.name: scene for scene in _catalogue()}
VARIATIONS: dict[str, dict[str, Any]] = {
    **{pattern: {"pattern": pattern} for pattern in PATTERNS if pattern != "paper"},
    "lost": {"lost_share": 0.2},
    "phase-noise": {"phase_noise_rad": 0.05},
    "full-size": {"subcarriers": 1584},
    "samples": {"through_samples": True},
    "hann": {"window": "hann"},
    "chebyshev": {"window": "chebyshev"},
}


def find_scene(name: str) -> Scene:
    base, *variations = name.split("+")
    if base not in SCENES:
        raise ValueError(f"scene must be one of {', '.join(SCENES)}, got {base!r}")
    changes: dict[str, Any] = {}
    for variation in variations:
        if variation not in VARIATIONS:
            known = ", ".join(VARIATIONS)
            raise ValueError(f"a scene's variation must be one of {known}, got {variation!r}")
        if twice := changes.keys() & VARIATIONS[variation].keys():
            raise ValueError(f"the scene {name!r} sets its {twice.pop()} twice")
        changes |= VARIATIONS[variation]
    return replace(SCENES[base], name=name, **changes)
