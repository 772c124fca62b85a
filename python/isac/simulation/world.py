# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's sites, neighbours, walls, ground and multipath, as the compiled scene's keys."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..arguments import shown
from .settings import Numbers, entries, mapping, numbers, place, preset, setting

World = dict[str, Any]
SECTIONS = ("sites", "neighbours", "walls", "ground", "multipath")
MOST_SITES = 256
# 3GPP TR 38.901, table 7.3-1, which is also the element of ITU-R M.2412.
PATTERNS = {
    "isotropic": {"gain_dbi": 0.0},
    "3gpp": {"gain_dbi": 8.0, "beamwidth_deg": 65.0, "vertical_beamwidth_deg": 65.0},
}
# What `true` stands for. The ground is medium dry, as in ITU-R P.2040.
_USUAL = {"ground": {"permittivity": 15.0}, "multipath": {"k_factor_db": 15.0}}
_OWN = "transmitter_"
_PHASES, _MOST_ROWS = "transmitter_row_phases_deg", 64


def world_of(document: Mapping[str, Any]) -> World:
    """The sections with their quantities as numbers. The compiled scene checks the other keys."""
    world: World = {}
    for section, places in (
        ("sites", ("receiver_m", "transmitter_m")),
        ("neighbours", ("transmitter_m",)),
        ("walls", ("from_m", "to_m")),
    ):
        listed = entries(document.get(section, []), section, f"{{{places[0]}: [0, 30], ...}}")
        if listed:
            world[section] = [_entry(each, name, places) for name, each in listed]
    for section, usual in _USUAL.items():
        given = document.get(section, False)
        if (switch := str(given).lower()) not in ("false", "no", "off"):
            stated = {} if switch in ("true", "yes", "on") else numbers(given, section)
            world[section] = usual | stated
    if len(world.get("sites", ())) > MOST_SITES:
        raise ValueError(f"there may be {MOST_SITES} sites, got {len(world['sites'])}")
    return world


def _entry(entry: object, name: str, places: tuple[str, ...]) -> dict[str, Any]:
    given, is_wall = mapping(entry, name), places[0] == "from_m"
    for key in places if is_wall else places[:1]:
        if key not in given:
            raise ValueError(f"{name}.{key} is missing")
    found = {
        key: place(given.pop(key), f"{name}.{key}", (2,) if is_wall else (2, 3))
        for key in places
        if key in given
    }
    if places[0] == "receiver_m" and _PHASES in given:
        found[_PHASES] = _phases(given.pop(_PHASES), f"{name}.{_PHASES}")
    patterns: Numbers = {}
    for end in ("", _OWN) if not is_wall else ():
        if f"{end}pattern" in given:
            pattern = preset(given.pop(f"{end}pattern"), PATTERNS, f"{name}.{end}pattern")
            patterns |= {end + key: value for key, value in pattern.items()}
            # A transmitter's own pattern replaces all of the site's.
            if end and "beamwidth_deg" not in pattern:
                patterns[f"{end}front_to_back_db"] = 0
    if clash := [key for key in given if key.removeprefix(_OWN)[-3:] in ("x_m", "y_m", "z_m")]:
        raise ValueError(f"{name}.{clash[0]} is not a setting; a place is {places[0]}: [x, y]")
    return found | patterns | numbers(given, name)


def _phases(listed: object, name: str) -> list[float]:
    if not isinstance(listed, list | tuple) or not 1 <= len(listed) <= _MOST_ROWS:
        raise ValueError(f"{name} must be a list of 1 to {_MOST_ROWS} angles, got {shown(listed)}")
    return [setting(name, each) % 360 for each in listed]


def compiled_world(world: World, site: int) -> Numbers:
    """As one site sees it, for the compiled scene's settings."""
    return {f"geometry.{key}": value for key, value in _keys(world, site)}


def _keys(world: World, site: int) -> Iterator[tuple[str, float]]:
    parts: dict[str, Numbers] = {name: world[name] for name in _USUAL if name in world}
    if "sites" in world:
        parts["receiver"], parts["transmitter"] = ends_of(world["sites"][site])
    for index, cell in enumerate(world.get("neighbours", ())):
        parts[f"neighbours[{index}]"] = _with_axes(cell, transmitter_m="")
    for index, wall in enumerate(world.get("walls", ())):
        parts[f"walls[{index}]"] = _with_axes(wall, from_m="from_", to_m="to_")
    for name, part in parts.items():
        yield from ((f"{name}.{key}", value) for key, value in part.items())


def ends_of(site: Mapping[str, Any]) -> tuple[Numbers, Numbers]:
    """The receiver, and the transmitter, which is like it in all that is not given."""
    shared = {key: value for key, value in site.items() if not key.startswith(_OWN)}
    own = {
        key.removeprefix(_OWN): value
        for key, value in site.items()
        if key.startswith(_OWN) and key not in ("transmitter_m", _PHASES)
    }
    own |= {f"rows[{n}].phase_deg": deg for n, deg in enumerate(site.get(_PHASES, ()))}
    sender = shared | own | {"receiver_m": site.get("transmitter_m", site["receiver_m"])}
    return _with_axes(shared, receiver_m=""), _with_axes(sender, receiver_m="")


def _with_axes(entry: Mapping[str, Any], **prefixes: str) -> Numbers:
    flat = {key: value for key, value in entry.items() if key not in prefixes}
    for key, prefix in prefixes.items():
        flat |= {f"{prefix}{axis}_m": at for axis, at in zip("xyz", entry[key], strict=False)}
    return flat


def layout_of(world: World) -> list[dict[str, Any]]:
    keys = ("receiver_m", "transmitter_m", "heading_deg", "tilt_deg")
    sites = world.get("sites", [{"receiver_m": [0.0, 0.0]}])
    return [{key: site[key] for key in keys if key in site} for site in sites]


def transmitter_seen_from(site: Mapping[str, Any]) -> Numbers:
    """The tracker's settings for it."""
    receiver, sender = ends_of(site)
    x, y, z = (sender.get(key, 0) - receiver.get(key, 0) for key in ("x_m", "y_m", "z_m"))
    if not (x or y or z):
        return {}
    azimuth_deg = math.degrees(math.atan2(x, y)) - receiver.get("heading_deg", 0)
    return {
        "baseline_m": math.hypot(x, y, z),
        "transmitter_azimuth_deg": math.remainder(azimuth_deg, 360),
    }


def site_number(site: object, world: World) -> int:
    count = len(world.get("sites", [None]))
    if str(site) not in map(str, range(count)):
        raise ValueError(f"the site must be from 0 to {count - 1}, got {shown(site)}")
    return int(str(site))
