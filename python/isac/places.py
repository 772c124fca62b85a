# SPDX-License-Identifier: GPL-3.0-or-later
"""The places of receive antennas: numbers x along a line, or pairs (x, z) in an upright plane."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arguments import numbers, shown
from .units import parse_quantity

Places = Sequence[float] | Sequence[Sequence[float]]
_MOST_ANTENNAS = 64
_PANEL = re.compile(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*@(.*)", re.IGNORECASE)


def coordinates(antennas_m: Any) -> tuple[list[float], list[float]]:
    """Each antenna's x, and its z unless they were given as a line."""
    given = antennas_m.tolist() if isinstance(antennas_m, np.ndarray) else antennas_m
    if not isinstance(given, list | tuple) or not any(map(_is_list, given)):
        return numbers("antennas_m", antennas_m), []
    pairs = []
    for index, place in enumerate(given):
        if not _is_list(place) or len(place) != 2:
            raise ValueError(
                f"antennas_m must be a list of numbers or of pairs (x, z), got {shown(place)} "
                f"as antennas_m[{index}]"
            )
        pairs.append(numbers(f"antennas_m[{index}]", place))
    return [x for x, _ in pairs], [z for _, z in pairs]


def checked_places(antennas_m: Any) -> list[Any]:
    x_m, z_m = coordinates(antennas_m)
    return list(zip(x_m, z_m, strict=True)) if z_m else x_m


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def as_lists(antennas_m: Places) -> list[Any]:
    """As JSON holds them."""
    return list(np.array(antennas_m).tolist())


def as_pairs(antennas_m: Places) -> NDArray[np.float64]:
    """One row (x, z) for each antenna."""
    x_m, z_m = coordinates(antennas_m)
    return np.column_stack([x_m, z_m or np.zeros(len(x_m))])


def nearer_m(
    antennas_m: Places, azimuth_deg: float, elevation_deg: float = 0.0
) -> NDArray[np.float64]:
    """How much sooner than the origin a plane wave from a direction reaches each antenna."""
    azimuth, elevation = math.radians(azimuth_deg), math.radians(elevation_deg)
    sines = np.array([math.cos(elevation) * math.sin(azimuth), math.sin(elevation)])
    return as_pairs(antennas_m) @ sines


def parse_places(text: str) -> list[Any]:
    """A line as "0,2cm", a plane as "0:0,2cm:0,0:2cm", or a panel as "4x2@2cm" or "4x2@2cm:3cm".

    A panel is columns by rows, at one pitch or at one for each, and counts along its lowest row
    first.
    """
    if panel := _PANEL.fullmatch(text):
        columns, rows, pitches_m = int(panel[1]), int(panel[2]), _lengths_m(panel[3])
        if not 0 < columns * rows <= _MOST_ANTENNAS:
            raise ValueError(f"a panel has from 1 to {_MOST_ANTENNAS} antennas, got {shown(text)}")
        return [[x * pitches_m[0], z * pitches_m[-1]] for z in range(rows) for x in range(columns)]
    places = [_lengths_m(place) for place in text.split(",")]
    if len({len(place) for place in places}) > 1:
        raise ValueError(f"give every antenna as X:Z or none, got {shown(text)}")
    return [place if len(place) == 2 else place[0] for place in places]


def _lengths_m(text: str) -> list[float]:
    if text.count(":") > 1:
        raise ValueError(f"an antenna's place is X or X:Z, got {shown(text)}")
    return [parse_quantity(length, "m") for length in text.split(":")]
