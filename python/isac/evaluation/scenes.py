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
from .signals import SIGNALS, sent_power

_MAX_SPEED_MPS = 25.0
# Pilots on every second of these still tell all the searched ranges apart.
_SIGNAL_SUBCARRIERS = 396
_ARRAYS = {"2-antennas": (0, 1), "4-antennas": (0, 1, 2, 3), "sparse-array": (0, 1, 4, 6)}
PAPER_SNRS_DB = (-10, -5, 0, 5, 10, 15, 20, 30, 40, 50, 60)


@dataclass(frozen=True)
class Trial:
    csi: NDArray[np.complex64]
    # Each a Target, or a Body of a scenario's truth.
    targets: list[Any]
    measured: NDArray[np.bool_]
    weights: NDArray[np.float32] | None = None


@dataclass(frozen=True)
class Scene:
    name: str
    title: str
    layout: Callable[[np.random.Generator, Grid], list[Target]]
    # What `joint` is held to, where the scene is scored by F1.
    min_f1: float | None = None
    scored_by: Literal["f1", "misses", "false alarms", "errors", "angles", "frames"] = "f1"
    # The share of the frames that must be right, where the scene is scored by those.
    min_right: float | None = None
    phase_noise_rad: float = 0.0
    pfa: float = 1e-6
    pattern: str = "paper"
    lost_share: float = 0.0
    window: str = "rectangular"
    subcarriers: int = 198
    max_range_m: float = 120.0
    through_samples: bool = False
    # One of SIGNALS, and whether the detector is told the powers of its elements.
    signal: str | None = None
    weighted: bool = True
    # Their places, in half wavelengths.
    antennas: tuple[int, ...] = ()

    def grid(self, seed: int) -> Grid:
        subcarriers = max(self.subcarriers, _SIGNAL_SUBCARRIERS if self.signal else 0)
        grid = pattern_grid(self.pattern, subcarriers, np.random.default_rng(seed), self.antennas)
        return paper_frame(grid).grid if self.through_samples else grid

    def detector_settings(self) -> dict[str, Any]:
        region = {"max_range_m": self.max_range_m, "max_speed_mps": _MAX_SPEED_MPS}
        return {**region, "pfa": self.pfa, "window": self.window}

    def trial(self, grid: Grid, seed: int, index: int) -> Trial:
        """Frame `index`, which depends on the scene's name and the seed and on nothing else."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode()), index])
        targets = self.layout(rng, grid)
        if self.antennas:
            targets = layouts.with_azimuths(rng, targets)
        measured = grid.mask & (rng.random(grid.symbols) >= self.lost_share)
        if self.signal:
            power = sent_power(grid, SIGNALS[self.signal], rng)
            csi = draw_csi(grid, targets, measured, rng, self.phase_noise_rad, power)
            # As the CSI Estimator does, which gives no weights where all that is sent is alike.
            is_uneven = ((power != 0) & (power != 1)).any()
            return Trial(csi, targets, measured, power if self.weighted and is_uneven else None)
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
    for name, title, kinds in (
        ("walker", "a walker", ("walker",)),
        ("car", "a car", ("vehicle",)),
        (
            "street",
            "two walkers, a car and a tree, each",
            ("walker", "walker", "vehicle", "foliage"),
        ),
    ):
        for db in (30, 45, 60):
            layout = partial(layouts.bodies, kinds=kinds, snr_db=db)
            yield Scene(f"{name}-{db}", f"{title} of {db} dB", layout, 0.95)
    for name, kind in (("walker", "walker"), ("car", "vehicle"), ("tree", "foliage")):
        layout = partial(layouts.behind_body, kind=kind, snr_db=(45, 25))
        title = f"a 25 dB target on the sidelobes of a 45 dB {name}"
        yield Scene(f"behind-{name}", title, layout, 0.95)
    yield from _array_scenes()


def _array_scenes() -> Iterator[Scene]:
    four = _ARRAYS["4-antennas"]
    layout = partial(layouts.scattered, count=1, snr_db=(25, 25))
    for name, places in _ARRAYS.items():
        title = f"one target at 25 dB, antennas at {', '.join(map(str, places))} half wavelengths"
        yield Scene(f"angle-{name}", title, layout, scored_by="angles", antennas=places)
    layout = partial(layouts.scattered, count=1, snr_db=(9.5, 9.5))
    title = "one target at 9.5 dB on each of 4 antennas"
    yield Scene("array-gain", title, layout, None, "frames", 0.9, antennas=four)
    layout = partial(layouts.one_cell, apart_deg=30, snr_db=(35, 32))
    title = "35 and 32 dB in one cell, 30° apart, with 4 antennas"
    yield Scene("one-cell", title, layout, None, "frames", 0.95, antennas=four)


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
    **{signal: {"signal": signal} for signal in SIGNALS},
    **{name: {"antennas": places} for name, places in _ARRAYS.items()},
    "division": {"weighted": False},
    **{f"pfa-1e-{digits}": {"pfa": 10.0**-digits} for digits in (3, 4, 5)},
}


def is_scene(name: object) -> bool:
    return isinstance(name, str) and name.partition("+")[0] in SCENES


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
    scene = replace(SCENES[base], name=name, **changes)
    if scene.signal and scene.through_samples:
        raise ValueError(f"the scene {name!r} runs on samples, where only full QPSK is played")
    if scene.antennas and scene.through_samples:
        raise ValueError(f"the scene {name!r} runs on samples, where only one antenna is played")
    return scene
