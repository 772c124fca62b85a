# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in range and velocity a body's echoes may lie, from the simulator's model of its kind."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..grid import Grid
from ..simulation.bodies import body_parts

# Where the simulator's spectrum of foliage ends, at its usual wind.
FASTEST_LEAF_MPS = 1.44
# Several strides, or a breath, in steps that follow a wheel.
_TIMES_S = np.arange(0, 4, 0.004)
_POSES = 4
_RANGE_M = 500.0


def extent(grid: Grid, body: Any) -> NDArray[np.float64]:
    """The least and most by which a part differs from the centre: a row for m, and one for m/s."""
    if body.kind == "point":
        return np.zeros((2, 2))
    size_m = getattr(body, "size_m", None)
    return _extent(body.kind, size_m, round(body.velocity_mps, 1), grid.carrier_hz)


@functools.lru_cache(1024)
def _extent(kind: str, size_m: float | None, velocity_mps: float, carrier_hz: float) -> Any:
    body = {"kind": kind, "size_m": size_m, "range_m": _RANGE_M, "velocity_mps": velocity_mps}
    poses = (body | {"snr_db": 0, "id": pose} for pose in range(_POSES))
    ranges_m = np.hstack([body_parts(pose, _TIMES_S, carrier_hz)[0] for pose in poses])
    offsets_m = ranges_m - (_RANGE_M - velocity_mps * _TIMES_S)[:, None]
    offsets_mps = -np.gradient(offsets_m, _TIMES_S, axis=0)
    if kind == "foliage":
        offsets_mps = np.array([-FASTEST_LEAF_MPS, FASTEST_LEAF_MPS])
    return np.array([(each.min(), each.max()) for each in (offsets_m, offsets_mps)])
