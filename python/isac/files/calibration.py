# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that hold the phase by which each receive antenna is turned to calibrate it."""

import math
from collections.abc import Sequence
from typing import Any

from ..arguments import shown
from ..places import as_lists
from .creation import PathName
from .documents import DocumentFormat

_FORMAT = DocumentFormat(
    "gr-isac antenna calibration", 2, "an antenna calibration", "the calibration file"
)
# A direct path of half a metre more to one antenna then turns by a few degrees.
_CARRIER_TOLERANCE = 1e-3


def write_calibration(
    path: PathName, grid: Any, phases_deg: Sequence[float], overwrite: bool
) -> None:
    """`grid` is a Grid or a Frame."""
    content = {
        "carrier_hz": grid.carrier_hz,
        "antennas_m": as_lists(grid.antennas_m),
        "phases_deg": [round(phase_deg, 3) for phase_deg in phases_deg],
    }
    # A line is written as version 1, which older releases read.
    _FORMAT.write(path, content, overwrite, 2 if isinstance(grid.antennas_m[0], tuple) else 1)


def read_calibration(path: PathName, grid: Any) -> list[float]:
    """A file that was measured at another carrier or with other antennas is refused."""
    content = _FORMAT.read(path)
    carrier_hz, places_m = content.get("carrier_hz"), content.get("antennas_m")
    if not _are_near([carrier_hz], [grid.carrier_hz], _CARRIER_TOLERANCE * grid.carrier_hz):
        raise ValueError(
            f"{path} was measured with carrier_hz {shown(carrier_hz)}, not {grid.carrier_hz:.10g}"
        )
    if not _are_near(places_m, grid.antennas_m, 1e-5):
        raise ValueError(
            f"{path} was measured with antennas_m {shown(places_m)}, not "
            f"{shown(as_lists(grid.antennas_m))}"
        )
    if not _are_near(phases_deg := content.get("phases_deg"), [0] * grid.antennas, 1e6):
        raise ValueError(
            f"{path} must have {grid.antennas} numbers as phases_deg, got {shown(phases_deg)}"
        )
    return [math.remainder(phase_deg, 360) for phase_deg in content["phases_deg"]]


def _are_near(values: object, wanted: Sequence[Any], tolerance: float) -> bool:
    return (
        isinstance(values, list)
        and len(values) == len(wanted)
        and all(
            _are_near(value, other, tolerance)
            if isinstance(other, tuple)
            else type(value) in (int, float) and other - tolerance <= value <= other + tolerance
            for value, other in zip(values, wanted, strict=True)
        )
    )
