# SPDX-License-Identifier: GPL-3.0-or-later
"""What one site detects in a drop."""

from typing import Any, NamedTuple

import numpy as np

from ...detection import Detector
from ...grid import Grid
from ...sources.csi_model import CsiModel
from .drops import COMB, CPI_S, SYMBOL_STEP, TOP_SPEED_MPS, Drop

# TR 38.765 allows 160 ms. The CPI that follows the middle of that time is searched.
CPIS, SEARCHED_CPI = 8, 4
# To the farthest top corner of the sector, from its own site and from the others.
_RANGES_M = (450, 680, 680)


class Look(NamedTuple):
    drop: Drop
    site: int


def detect(look: Look) -> dict[str, Any]:
    """The `detections` message of the searched CPI, with its `truth`.

    The clutter filter of a CPI hides what is slower than 0.5 m/s. So each CPI's mean also becomes
    one symbol of a long, slow frame, which adds its `slow_targets`.
    """
    model = CsiModel(look.drop.scenario(look.site), SYMBOL_STEP, COMB)
    grid, range_m, means = model.grid, _RANGES_M[look.site], []
    for frame in map(model.frame, range(CPIS)):
        means.append(frame.csi[:, grid.mask].mean(axis=1, dtype=complex))
        if frame.number == SEARCHED_CPI:
            found = _search(frame.csi, grid, max_range_m=range_m, max_speed_mps=TOP_SPEED_MPS + 2)
            found |= {"frame": frame.number, "time_s": frame.time_s, "truth": frame.truth}
    sizes = grid.carrier_hz, grid.spacing_hz, grid.subcarriers, CPI_S
    slow = Grid(*sizes, [True] * CPIS, antennas_m=grid.antennas_m)
    slow_found = _search(np.stack(means, axis=1), slow, max_range_m=range_m)
    return found | {"slow_targets": slow_found["targets"]}


def _search(csi: Any, grid: Grid, **region: Any) -> dict[str, Any]:
    """The leakage is 131 dB over the noise, and the detector takes all that is 120 dB under the
    strongest echo for rounding. So the mean over time goes first, in double precision."""
    moving = np.zeros(csi.shape, np.complex64)
    sent = csi[:, grid.mask]
    moving[:, grid.mask] = sent - sent.mean(axis=1, keepdims=True, dtype=complex)
    found = Detector(grid, clutter="eca-c", steady=False, **region).detect(moving).to_dict()
    for target in found["targets"]:
        del target["amplitude"]
    del found["rejected"], found["sensitivity"]
    return found
