# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the sites stand, and where their detections come from."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import shown
from ..files.archives import existing_file
from ..files.creation import checked_path
from ..files.text import read_text
from ..simulation.settings import mapping, setting
from ..simulation.yaml_text import parse_yaml
from ..tracking.settings import SHARED

MOST_SITES = 256
_VERSION = 1
# Room for UTM's coordinates.
_FARTHEST_M = 1e7
_KEYS = ("version", "sites", "start_m", "height_m", "latency_s", "origin", "tracker")
_OF_SITE = (
    *("name", "log", "address", "receiver_m", "transmitter_m"),
    *("heading_deg", "tilt_deg", "offset_s"),
)
_OF_ORIGIN = ("latitude_deg", "longitude_deg", "altitude_m")
Place = tuple[float, ...]


@dataclass(frozen=True)
class Site:
    """Without a `heading_deg`, its angles are not used."""

    name: str
    receiver_m: Place
    transmitter_m: Place
    heading_deg: float | None = None
    tilt_deg: float = 0.0
    offset_s: float = 0.0
    log: Path | None = None
    address: str | None = None

    @property
    def is_bistatic(self) -> bool:
        return self.transmitter_m != self.receiver_m


@dataclass(frozen=True)
class Layout:
    sites: tuple[Site, ...]
    start_m: Place | None = None
    height_m: float | None = None
    latency_s: float = 0.5
    origin: Place | None = None
    tracker: dict[str, Any] = field(default_factory=dict)

    @property
    def has_heights(self) -> bool:
        places = [place for s in self.sites for place in (s.receiver_m, s.transmitter_m)]
        return any(len(place) == 3 for place in (*places, self.start_m or ()))


def layout_of(given: object) -> Layout:
    """From a file's name, from a dict of what a file holds, or from its list of sites."""
    if isinstance(given, Layout):
        return given
    if not isinstance(given, str | os.PathLike):
        return _parsed({"sites": given} if isinstance(given, list | tuple) else given, Path())
    path = existing_file(checked_path("the layout", given))
    text = read_text(path)
    try:
        return _parsed(parse_yaml(text), path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parsed(content: object, folder: Path) -> Layout:
    given = _known(content, _KEYS, "the layout")
    if setting("version", given.get("version", _VERSION)) != _VERSION:
        raise ValueError(f"its version is {given['version']}, and this release reads {_VERSION}")
    listed = given.get("sites")
    if not isinstance(listed, list | tuple) or not listed:
        raise ValueError(
            f"sites must be a list such as [{{receiver_m: [0, 0]}}], got {shown(listed)}"
        )
    if len(listed) > MOST_SITES:
        raise ValueError(f"it has {len(listed)} sites, and {MOST_SITES} is the limit")
    sites = tuple(_site(entry, index, folder) for index, entry in enumerate(listed))
    _require_distinct(sites)
    tracker = _known(given.get("tracker", {}), [s.name for s in SHARED], "tracker")
    return Layout(
        sites,
        _place(given["start_m"], "start_m") if "start_m" in given else None,
        _number(given, "height_m", -_FARTHEST_M, _FARTHEST_M) if "height_m" in given else None,
        _number(given, "latency_s", 0, 60, default=Layout.latency_s),
        _origin(given["origin"]) if "origin" in given else None,
        {s.name: s.parse(tracker[s.name], "tracker.") for s in SHARED if s.name in tracker},
    )


def _site(entry: object, index: int, folder: Path) -> Site:
    where = f"sites[{index}]"
    given = _known(entry, _OF_SITE, where)
    if "receiver_m" not in given:
        raise ValueError(f"{where} has no receiver_m")
    if "log" in given and "address" in given:
        raise ValueError(f"{where} has a log and an address; give one")
    receiver_m = _place(given["receiver_m"], f"{where}.receiver_m")
    log = folder / checked_path(f"{where}.log", given["log"]) if "log" in given else None
    address = str(given["address"]) if "address" in given else None
    return Site(
        str(given.get("name") or given.get("log") or address or f"site {index}"),
        receiver_m,
        _place(given.get("transmitter_m", receiver_m), f"{where}.transmitter_m"),
        _number(given, "heading_deg", -360, 360, where) if "heading_deg" in given else None,
        _number(given, "tilt_deg", -90, 90, where),
        _number(given, "offset_s", -1e10, 1e10, where),
        log,
        address,
    )


def _require_distinct(sites: tuple[Site, ...]) -> None:
    for key in ("log", "address", "name"):
        values = [value for site in sites if (value := getattr(site, key))]
        if twice := [value for value in values if values.count(value) > 1]:
            raise ValueError(f"two sites have the {key} {twice[0]}")


def _origin(content: object) -> Place:
    given = _known(content, _OF_ORIGIN, "origin")
    if missing := [key for key in _OF_ORIGIN[:2] if key not in given]:
        raise ValueError(f"origin has no {missing[0]}")
    limits = zip(_OF_ORIGIN, (90, 180, 1e5), strict=True)
    return tuple(_number(given, key, -most, most, "origin") for key, most in limits)


def _known(content: object, keys: Collection[str], where: str) -> dict[str, Any]:
    given = mapping(content, where)
    if unknown := [key for key in given if key not in keys]:
        raise ValueError(f"{where} has no key {shown(unknown[0])}; it takes {', '.join(keys)}")
    return given


def _number(
    given: Mapping[str, Any], key: str, low: float, high: float, where: str = "", default: float = 0
) -> float:
    prefix = where and f"{where}."
    if not low <= (value := setting(key, given.get(key, default), prefix)) <= high:
        raise ValueError(f"{prefix}{key} must be from {low:g} to {high:g}, got {value:g}")
    return value


def _place(values: object, name: str) -> Place:
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    if not isinstance(listed, list | tuple) or len(listed) not in (2, 3):
        raise ValueError(f"{name} must be [x, y] or [x, y, z], got {shown(values)}")
    return tuple(_number({name: value}, name, -_FARTHEST_M, _FARTHEST_M) for value in listed)
