# SPDX-License-Identifier: GPL-3.0-or-later
"""What fusion reads of a site's message."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arguments import finite
from ..grid import SPEED_OF_LIGHT_MPS
from ..tracking.records import read_targets
from .layout import Site

_SIZES = ("range_resolution_m", "velocity_resolution_mps", "carrier_hz")
_NO_ALIAS_MPS = 1e6


class Cells(NamedTuple):
    cell_m: float = 1.0
    cell_mps: float = 0.5
    wavelength_m: float = 0.05


class SiteFrame(NamedTuple):
    """`time_s` is its middle, for which its targets hold. `cells` is None if it tells none."""

    time_s: float
    start_s: float
    targets: NDArray[Any]
    alias_mps: float
    cells: Cells | None
    has_unused_angles: bool


def site_frame(detections: Mapping[str, Any], site: Site) -> SiteFrame:
    start_s, targets, limit_mps = read_targets(detections)
    start_s += site.offset_s
    array = detections.get("array")
    is_calibrated = not isinstance(array, Mapping) or array.get("calibrated", True)
    unused = (site.heading_deg is None or not is_calibrated) and bool(
        np.isfinite(targets["azimuth_deg"]).any()
    )
    if unused:
        targets["azimuth_deg"] = math.nan
    cell_m, cell_mps, carrier_hz = (finite(key, detections.get(key) or 0) for key in _SIZES)
    cells, half_s = None, 0.0
    if min(cell_m, cell_mps, carrier_hz) > 0:
        cells = Cells(cell_m, cell_mps, SPEED_OF_LIGHT_MPS / carrier_hz)
        half_s = cells.wavelength_m / (4 * cell_mps)
    alias_mps = 2 * limit_mps if limit_mps > 0 else _NO_ALIAS_MPS
    return SiteFrame(start_s + half_s, start_s, targets, alias_mps, cells, unused)


def cells_from_deviations(targets: NDArray[Any]) -> Cells:
    """For logs of older releases: the weakest target's deviations are its Cramér-Rao bounds."""
    weakest = targets[np.argmin(targets["snr_db"])]
    per_std = math.pi / math.sqrt(1.5) * 10 ** (np.clip(weakest["snr_db"], 0, 40) / 20)
    sizes = per_std * weakest["range_std_m"], per_std * weakest["velocity_std_mps"]
    return Cells(*sizes) if all(1e-4 < size < 1e4 for size in sizes) else Cells()
