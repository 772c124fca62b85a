# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a scene's settings into numbers. Their names and limits are in the compiled scene."""

from collections.abc import Mapping
from typing import Any

from ..units import parse_quantity

Numbers = dict[str, float]

_UNITS = {
    **{"m": "m", "mps": "m/s", "mps2": "m/s^2", "m2": "m^2", "s": "s", "hz": "Hz", "rad": "rad"},
    **{"db": "dB", "dbfs": "dBFS", "dbm": "dBm", "dbi": "dBi"},
}


def mapping(value: object, place: str) -> dict[str, Any]:
    """Without the keys that are set to None."""
    if not isinstance(value, Mapping):
        raise ValueError(f"{place} must be keys with values, got {value!r:.60}")
    return {str(key): item for key, item in value.items() if item is not None}


def setting(key: str, value: object, prefix: str = "") -> float:
    """A number, or text with the unit that the key's name ends in."""
    return parse_quantity(value, _UNITS.get(key.rpartition("_")[2], ""), prefix + key)


def numbers(settings: object, place: str) -> Numbers:
    prefix = f"{place}." if place else ""
    return {key: setting(key, value, prefix) for key, value in mapping(settings, place).items()}


def scatterers(listed: object, place: str) -> list[Numbers]:
    if not isinstance(listed, list | tuple):
        raise ValueError(
            f"{place} must be a list such as [{{'range_m': 30, 'snr_db': 25}}], got {listed!r:.60}"
        )
    return [numbers(entry, f"{place}[{index}]") for index, entry in enumerate(listed)]
