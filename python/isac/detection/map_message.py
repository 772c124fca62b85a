# SPDX-License-Identifier: GPL-3.0-or-later
"""The `map` message, for what detects in Python."""

from typing import Any

import numpy as np

from ..grid import Grid
from .detector import Maps


def map_message(maps: Maps, frame: int, time_s: float) -> dict[str, Any]:
    drawn = {key: value for key, value in vars(maps).items() if value is not None}
    return {"frame": frame, "time_s": time_s} | drawn


def grid_keywords(grid: Grid) -> dict[str, Any]:
    """The keywords that make it again."""
    sizes = ("carrier_hz", "spacing_hz", "subcarriers", "symbol_s")
    arrays = {name: np.asarray(getattr(grid, name), float) for name in ("mask", "symbol_times_s")}
    places = {"antennas_m": np.asarray(grid.antennas_m).tolist()}
    return {name: getattr(grid, name) for name in sizes} | arrays | places
