# SPDX-License-Identifier: GPL-3.0-or-later
"""What methods are measured on: a named scene, a scenario, or a file that holds its truth."""

import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..csi_frame import CsiFrame
from ..detection.settings import ON_SAMPLES
from ..files.export_reader import is_store
from ..files.sample_files import holds_samples
from ..grid import Grid
from ..settings import Setting
from ..simulation.changes import SECTIONS, as_document, changed
from ..simulation.scenario import Scenario, as_scenario, scenario_names
from ..sources import read, simulate
from ..truth import bodies
from .fingerprint import fingerprint
from .patterns import PATTERNS
from .scenes import SCENES, Scene, Trial, find_scene, is_scene
from .suites import SUITES

# Enough to hide the making of the detectors, and little to lose to an interruption.
_BATCH_FRAMES = 25
# From one run's seed to the next: 2^32 over the golden ratio, which keeps nearby --seed apart.
_SEED_STEP = 0x9E3779B9
_SCENE_KEYS = {
    setting.name: setting
    for setting in (
        Setting("snr_db", float, 0, "", -100, 200),
        Setting("phase_noise_rad", float, 0, "", 0, 10),
        Setting("lost_share", float, 0, "", 0, 0.9),
        Setting("subcarriers", int, 0, "", 160, 32768),
        Setting("pattern", str, "", "", choices=dict.fromkeys(PATTERNS, "")),
        Setting("weighted", bool, True, ""),
    )
}
_ON_SAMPLES = [setting.name for setting in ON_SAMPLES]

Played = Generator[tuple[int, CsiFrame, Trial], None, None]


class Conditions(NamedTuple):
    """The keywords that suit a Detector and a Tracker."""

    grid: Grid
    settings: dict[str, Any]
    tracking: dict[str, Any]


@dataclass(frozen=True)
class SceneCase:
    """Its frames are independent, so any of them can be played by itself."""

    scene: Scene
    key: str
    batch_frames = _BATCH_FRAMES
    is_sequence = False

    def conditions(self, seed: int) -> Conditions:
        return Conditions(self.scene.grid(seed), self.scene.detector_settings(), {})

    def play(self, seed: int, indices: Sequence[int]) -> Played:
        grid = self.scene.grid(seed)
        for index in indices:
            trial = self.scene.trial(grid, seed, index)
            keys = ("kind", "range_m", "velocity_mps", "snr_db", "azimuth_deg")
            told = ({k: v for k in keys if (v := getattr(t, k)) is not None} for t in trial.targets)
            time_s = index * grid.duration_s
            yield (
                index,
                CsiFrame(trial.csi, grid, time_s, bodies(told), trial.weights, index),
                trial,
            )

    def changed(self, changes: Mapping[str, Any]) -> "SceneCase":
        values = {}
        for key, value in changes.items():
            if (name := "snr_db" if key == "targets.snr_db" else key) not in _SCENE_KEYS:
                raise ValueError(
                    f"the scene {self.scene.name} has no {key}; it has {', '.join(_SCENE_KEYS)}"
                )
            values[name] = _SCENE_KEYS[name].parse(value)
        key = f"{self.key} {values}" if values else self.key
        if "snr_db" in values:
            values["layout"] = _at_snr(self.scene, values.pop("snr_db"))
        return SceneCase(replace(self.scene, **values), key)


@dataclass(frozen=True)
class ScenarioCase:
    """It is run from its start again and again, each time with another seed."""

    scenario: Scenario
    is_sequence = True

    @property
    def key(self) -> str:
        site = self.scenario.site
        return f"scenario {fingerprint(as_document(self.scenario))}" + f"#{site}" * bool(site)

    @property
    def batch_frames(self) -> int:
        return self.scenario.frames

    def conditions(self, seed: int) -> Conditions:
        with simulate(self.scenario) as frames:
            return Conditions(frames.grid, frames.settings, frames.tracking)

    def play(self, seed: int, indices: Sequence[int]) -> Played:
        run = indices[0] // self.batch_frames
        seed = (int(self.scenario.channel.get("seed", 0)) + seed + run * _SEED_STEP) % 2**32
        with simulate(self.scenario, len(indices), seed=seed) as frames:
            yield from _labelled(frames, indices)

    def changed(self, changes: Mapping[str, Any]) -> "ScenarioCase":
        paths = {"snr_db": "targets.snr_db"} | {name: f"receiver.{name}" for name in _ON_SAMPLES}
        return ScenarioCase(changed(self.scenario, {paths.get(k, k): changes[k] for k in changes}))


@dataclass(frozen=True)
class FileCase:
    path: Path
    key: str
    batch_frames: int
    is_sequence = True

    def conditions(self, seed: int) -> Conditions:
        with read(self.path) as frames:
            return Conditions(frames.grid, frames.settings, {})

    def play(self, seed: int, indices: Sequence[int]) -> Played:
        with read(self.path) as frames:
            yield from _labelled(frames, indices)

    def changed(self, changes: Mapping[str, Any]) -> "FileCase":
        if changes:
            raise ValueError(f"{self.path} is played as it is, so its {min(changes)} cannot change")
        return self


Case = SceneCase | ScenarioCase | FileCase


def case_of(source: Any) -> Case:
    if is_scene(source):
        return SceneCase(find_scene(source), source)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser().absolute()
        if source not in scenario_names() and path.name and (is_store(path) or holds_samples(path)):
            return _file_case(path)
        if source not in scenario_names() and not path.exists():
            known = ", ".join([*SUITES, *SCENES, *scenario_names()])
            raise ValueError(
                f"there is no suite or scene {str(source)!r}, nor such a file; there are {known}"
            )
    return ScenarioCase(as_scenario(source))


def is_case_key(key: str) -> bool:
    """Alone, `clutter` is the detector's setting."""
    section = key.replace("[", ".").partition(".")[0]
    return key != "clutter" and section in (*SECTIONS, *_SCENE_KEYS, *_ON_SAMPLES)


def searched_cells(grid: Grid, settings: Mapping[str, Any]) -> float:
    range_m = min(settings.get("max_range_m") or np.inf, grid.unambiguous_range_m)
    speed_mps = min(settings.get("max_speed_mps") or np.inf, grid.unambiguous_speed_mps)
    return float(range_m * 2 * speed_mps / (grid.range_resolution_m * grid.velocity_resolution_mps))


def trial_of(frame: CsiFrame) -> Trial:
    if frame.truth is None:
        raise ValueError(f"frame {frame.number} has no truth, so nothing can be scored on it")
    measured = frame.csi.reshape(-1, *frame.csi.shape[-2:]).any(axis=(0, 2)) & frame.grid.mask
    return Trial(frame.csi, bodies(frame.truth), measured, frame.weights)


def _labelled(frames: Iterator[CsiFrame], indices: Sequence[int]) -> Played:
    for index, frame in zip(indices, frames, strict=False):
        yield index, frame, trial_of(frame)


def _file_case(path: Path) -> FileCase:
    with read(path) as frames:
        if (first := next(frames, None)) is None or first.truth is None:
            raise ValueError(f"{path} holds no truth, so nothing can be scored on it")
        return FileCase(path, f"file {fingerprint((first.csi, first.truth))}", len(frames))


def _at_snr(scene: Scene, snr_db: float) -> Any:
    """The first SNR of the layout becomes this one, and a second keeps its distance."""
    given = getattr(scene.layout, "keywords", {}).get("snr_db")
    if given is None:
        raise ValueError(f"the scene {scene.name} has no target, and so no snr_db")
    moved = tuple(db - given[0] + snr_db for db in given) if isinstance(given, tuple) else snr_db
    layout: Any = scene.layout
    return partial(layout, snr_db=moved)
