# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scene's settings into numbers. Their names and limits are in the compiled scene."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import isac_python as native
from ..arguments import shown
from ..units import parse_quantity, unit_of

Numbers = dict[str, float]
# Numbers, the name of a kind, and waypoints.
Scatterer = dict[str, Any]
FRONT_ENDS = ("ideal", "typical")
# 3GPP TR 38.901, tables 7.9.2.1-1 to -3, as Sionna RT gives them, without the gains by aspect.
CROSS_SECTIONS = {
    "small_uav": {"rcs_m2": 10**-1.281, "fading_db": 3.74, "bistatic_loss_db": 3.0},
    "large_uav": {"rcs_m2": 10**-0.585, "fading_db": 2.50},
    "human": {"rcs_m2": 10**-0.137, "fading_db": 3.94},
}


def mapping(value: object, name: str) -> dict[str, Any]:
    """Without the keys that are set to None."""
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must be keys with values, got {shown(value)}")
    return {str(key): item for key, item in value.items() if item is not None}


def setting(key: str, value: object, prefix: str = "") -> float:
    """A number, or text with the unit that the key's name ends in."""
    return parse_quantity(value, unit_of(key), prefix + key)


def numbers(settings: object, name: str) -> Numbers:
    prefix = f"{name}." if name else ""
    return {key: setting(key, value, prefix) for key, value in mapping(settings, name).items()}


def entries(listed: object, name: str, example: str) -> list[tuple[str, object]]:
    """Each with the name that errors give it."""
    if not isinstance(listed, list | tuple):
        raise ValueError(f"{name} must be a list such as [{example}], got {shown(listed)}")
    return [(f"{name}[{index}]", entry) for index, entry in enumerate(listed)]


def place(value: object, name: str, sizes: Sequence[int]) -> list[float]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple) or len(value) not in sizes:
        forms = " or ".join(f"[{', '.join('xyz'[:size])}]" for size in sizes)
        raise ValueError(f"{name} must be {forms}, got {shown(value)}")
    return [parse_quantity(each, "m", name) for each in value]


def preset(word: object, presets: Mapping[str, dict[str, Any]], name: str) -> dict[str, Any]:
    if not isinstance(word, str) or word.lower() not in presets:
        raise ValueError(f"{name} must be one of {', '.join(presets)}, got {shown(word)}")
    return presets[word.lower()]


def with_front_end(name: object, settings: Numbers) -> Numbers:
    """The named front end's flaws, where `settings` do not give their sizes."""
    if name is None:
        return settings
    if not isinstance(name, str) or name not in FRONT_ENDS:
        raise ValueError(f"front_end must be {' or '.join(FRONT_ENDS)}, got {shown(name)}")
    return {**native.scene.front_end(name), **settings}


def scatterers(listed: object, name: str) -> list[Scatterer]:
    example = "{'range_m': 30, 'snr_db': 25}"
    return [_scatterer(entry, each) for each, entry in entries(listed, name, example)]


def compiled(listed: list[Scatterer]) -> list[Numbers]:
    """As the compiled scene takes them."""
    return [_flattened(dict(entry)) for entry in listed]


def _flattened(entry: Scatterer) -> Numbers:
    if "kind" in entry:
        entry["kind"] = native.target_kinds.index(entry["kind"])
    for index, point in enumerate(entry.pop("waypoints", ())):
        entry |= {f"waypoints[{index}].{key}": value for key, value in point.items()}
    return entry


def _scatterer(entry: object, name: str) -> Scatterer:
    given, found = mapping(entry, name), dict[str, Any]()
    if "rcs" in given:
        found |= preset(given.pop("rcs"), CROSS_SECTIONS, f"{name}.rcs")
    if "kind" in given:
        kinds = {kind: {"kind": kind} for kind in native.target_kinds}
        found |= preset(given.pop("kind"), kinds, f"{name}.kind")
    if "waypoints" in given:
        example = "{time_s: 0, x_m: 5, y_m: 40}, ..."
        listed = entries(given.pop("waypoints"), f"{name}.waypoints", example)
        found["waypoints"] = [_waypoint(point, each) for each, point in listed]
    return found | numbers(given, name)


def _waypoint(entry: object, name: str) -> Numbers:
    point = numbers(entry, name)
    if missing := [key for key in ("time_s", "x_m", "y_m") if key not in point]:
        raise ValueError(f"{name}.{missing[0]} is missing")
    return point
