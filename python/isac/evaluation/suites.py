# SPDX-License-Identifier: GPL-3.0-or-later
"""Which scenes are played to which methods, and for how many frames."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .scenes import PAPER_SNRS_DB, find_scene, is_scene, paper_scene_name
from .signals import SIGNALS

METHODS = ("conventional", "single_dl", "csi", "psf", "joint")
VARIED_SCENES = ("noise-1e-4", "lone-40", "paper3-30", "sidelobe-10", "two-spacings", "mover-60")
VARIED_BY = ("dddsu", "low-duty", "irregular", "lost", "hann", "chebyshev")
_FULL_SIZE = ("paper3-30+full-size", "sidelobe-10+samples", "far-50", "far-70")
COMPARED_SIGNALS = (*SIGNALS, "256qam+division")
CURVE_SNR_DB = 12
CURVE_PFAS = (1e-6, 1e-5, 1e-4, 1e-3)


def curve_scene(signal: str, pfa: float) -> str:
    """A point of the signal's curve of detection against false alarms."""
    return f"weak-{CURVE_SNR_DB}+{signal}" + f"+pfa-1e{round(math.log10(pfa))}" * (pfa != 1e-6)


SUITES = {
    "paper": [paper_scene_name(count, db) for count in (1, 3) for db in PAPER_SNRS_DB],
    "table": [
        *("noise", "noise-1e-4", "weak-12", "weak-14", "weak-16", "lone-20", "lone-40", "lone-60"),
        *(paper_scene_name(count, db) for count in (1, 3) for db in (30, 40, 50, 60)),
        *("sidelobe-0", "sidelobe-10", "sidelobe-25", "two-spacings", "two-spacings+56-84"),
        *("half-cell", "crowd", "mover-40", "mover-60"),
        *(f"mover-{db}+phase-noise" for db in (40, 50, 60, 70)),
        *_FULL_SIZE,
    ],
    "bodies": [
        *(f"{name}-{db}" for name in ("walker", "car") for db in (30, 45, 60)),
        *("street-45", "behind-walker", "behind-car", "behind-tree"),
    ],
    "signals": [
        name
        for signal in COMPARED_SIGNALS
        for name in (*(curve_scene(signal, pfa) for pfa in CURVE_PFAS), f"paper3-30+{signal}")
    ],
    "antennas": [
        *("angle-2-antennas", "angle-4-antennas", "angle-sparse-array", "array-gain", "one-cell"),
        *(f"{name}+4-antennas" for name in ("noise-1e-4", "paper3-30", "sidelobe-10", "street-45")),
    ],
    "variations": [f"{scene}+{variation}" for scene in VARIED_SCENES for variation in VARIED_BY],
}

# A suite spends more frames where rare events decide, and fewer where a frame is dear or rich.
_SHARES = {
    "noise": 8.0,
    # The false alarms that Pfa promises take up 70% of what these scenes' goal leaves.
    **{paper_scene_name(1, db): 3.0 for db in (30, 40, 50, 60)},
    "weak-12": 2.0,
    "weak-14": 2.0,
    "weak-16": 2.0,
    "crowd": 0.25,
    "mover-70+phase-noise": 0.5,
    **dict.fromkeys(_FULL_SIZE, 0.15),
    **dict.fromkeys(SUITES["bodies"], 0.25),
    **{name: 0.25 for name in SUITES["antennas"] if "+" in name},
    **{name: 0.5 if name.startswith("weak") else 0.25 for name in SUITES["signals"]},
    **dict.fromkeys(SUITES["variations"], 0.5),
}


class Job(NamedTuple):
    scene: str
    methods: tuple[str, ...]
    frames: int


def is_known(name: str) -> bool:
    return name in SUITES or is_scene(name)


def plan(names: Sequence[str], methods: Sequence[str] | None, frames: int) -> list[Job]:
    """`names` are suites or scenes. A scene that is named by itself gets exactly `frames`."""
    jobs = {}
    for name in names:
        usual = ("joint",) if name in ("variations", "signals") else METHODS
        chosen = tuple(method for method in METHODS if method in (methods or usual))
        for scene in SUITES.get(name, [name]):
            find_scene(scene)
            share = _SHARES.get(scene, 1) if name in SUITES else 1
            jobs[scene] = Job(scene, chosen, math.ceil(frames * share))
    return list(jobs.values())
