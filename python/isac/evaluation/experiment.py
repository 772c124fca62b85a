# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns scenes, methods and a sweep into the list of what is to be measured."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arguments import shown
from . import suites
from .cases import Case, FileCase, case_of, is_case_key
from .methods import Method, is_tracker_key, named_methods, setting_value

USUAL_FRAMES = 200
_MOST_POINTS = 10_000


@dataclass(frozen=True)
class Label:
    """A scene's or a method's name, and the swept values that it has here."""

    name: str
    values: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        return ", ".join([self.name, *(f"{key}={as_text(value)}" for key, value in self.values)])


@dataclass(frozen=True)
class Task:
    label: Label
    case: Case
    methods: list[tuple[Label, Method]]
    frames: int


def plan_tasks(
    scenes: Any,
    methods: Any,
    sweep: Mapping[str, Any],
    settings: Mapping[str, Any],
    frames: int | None,
    track: bool,
) -> list[Task]:
    """`settings` hold throughout. Each method runs at each point of the `sweep` that it takes."""
    axes = {_plain_key(key): _values(key, values) for key, values in sweep.items()}
    fixed = {_plain_key(key): setting_value(_plain_key(key), settings[key]) for key in settings}
    if twice := axes.keys() & fixed.keys():
        raise ValueError(f"{min(twice)} is both set and swept")
    if np.prod([len(values) for values in axes.values()], dtype=float) > _MOST_POINTS:
        raise ValueError(f"a sweep may have up to {_MOST_POINTS} points")
    track = track or any(map(is_tracker_key, [*axes, *fixed]))
    chosen = None if methods is None else named_methods(methods)
    if chosen == {}:
        raise ValueError("give at least one method")
    _refuse_unknown([*axes, *fixed], chosen or named_methods(suites.METHODS))
    tasks = []
    for name, case, usual, count in _cases(scenes, frames):
        if track and not case.is_sequence:
            raise ValueError(f"the frames of {name} are unrelated; tracks need a scenario")
        variants = list(_variants(chosen or named_methods(usual), axes, fixed, track))
        for point in _points({key: axes[key] for key in axes if is_case_key(key)}):
            values = {key: fixed[key] for key in fixed if is_case_key(key)} | point
            own = case.changed(values)
            most = own.batch_frames if count is None or isinstance(own, FileCase) else count
            tasks.append(
                Task(Label(name, tuple(values.items())), own, variants, min(count or most, most))
            )
    return tasks


def _cases(
    scenes: Any, frames: int | None
) -> Iterator[tuple[str, Case, Sequence[str], int | None]]:
    """Each with its usual methods, and its number of frames unless that is its own."""
    listed = list(scenes) if isinstance(scenes, list | tuple) else [scenes]
    if not listed:
        raise ValueError("give at least one scene")
    named = [each for each in listed if isinstance(each, str) and suites.is_known(each)]
    for job in suites.plan(named, None, frames or USUAL_FRAMES):
        yield job.scene, case_of(job.scene), job.methods, job.frames
    others = {
        os.fspath(each) if isinstance(each, str | os.PathLike) else f"scenario {number}": each
        for number, each in enumerate(listed, 1)
        if not any(each is name for name in named)
    }
    for name, source in others.items():
        yield (
            "scenario" if len(listed) == 1 and name == "scenario 1" else name,
            case_of(source),
            suites.METHODS,
            frames,
        )


def _variants(
    methods: Mapping[str, Method],
    axes: Mapping[str, list[Any]],
    fixed: Mapping[str, Any],
    track: bool,
) -> Iterator[tuple[Label, Method]]:
    for name, method in methods.items():
        method = replace(method, tracking={} if track else None).changed(fixed)
        for point in _points({k: axes[k] for k in axes if method.takes(k) and not is_case_key(k)}):
            yield Label(name, tuple(point.items())), method.changed(point)


def _points(axes: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _plain_key(key: object) -> str:
    if not isinstance(key, str) or key in ("method", "receiver.method"):
        raise ValueError(
            f"{shown(key)} is no key to set or sweep; methods have a list of their own"
        )
    if key == "clutter_save_file":
        raise ValueError("an evaluation learns the clutter many times, so it saves none")
    return key.removeprefix("receiver.").removeprefix("tracker.")


def _values(key: str, given: Any) -> list[Any]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    listed = [
        each.item() if isinstance(each, np.generic) else each
        for each in (given if is_many else [given])
    ]
    values = [setting_value(_plain_key(key), each) for each in listed]
    if not values or len(set(map(as_text, values))) < len(values):
        raise ValueError(f"the sweep of {key} needs values that all differ, got {shown(listed)}")
    return values


def _refuse_unknown(keys: Iterable[str], methods: Mapping[str, Method]) -> None:
    for key in keys:
        if not (
            is_case_key(key) or is_tracker_key(key) or any(m.takes(key) for m in methods.values())
        ):
            raise ValueError(
                f"{key} is no keyword of {' or '.join(methods)}, and no scenario's key, such as "
                "snr_db, targets.0.range_m, channel.phase_noise_hz or frame.tdd"
            )


def as_text(value: Any) -> str:
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
