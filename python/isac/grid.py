# SPDX-License-Identifier: GPL-3.0-or-later
"""The grid in time, frequency and space that a frame of CSI lies on."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import isac_python as native
from .arguments import number, shown, whole
from .places import coordinates

SPEED_OF_LIGHT_MPS = 299_792_458.0


class Grid(native.grid):
    """Where a frame of CSI was sampled.

    `mask` has one bool a symbol, True for downlink. `symbol_times_s` gives each symbol's time
    where they are not evenly `symbol_s` apart, as with NR's long prefixes. `antennas_m` has the
    receive antennas' places: numbers x along a line, or pairs (x, z) with z up.
    """

    def __init__(
        self,
        carrier_hz: float,
        spacing_hz: float,
        subcarriers: int,
        symbol_s: float,
        mask: ArrayLike,
        symbol_times_s: ArrayLike | None = None,
        antennas_m: ArrayLike | None = None,
    ) -> None:
        flags = np.asarray(mask)
        if flags.ndim != 1 or flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
            raise ValueError(f"mask must be one bool a symbol, got {shown(mask)}")
        times_s = np.asarray([] if symbol_times_s is None else symbol_times_s)
        if times_s.ndim != 1 or times_s.dtype.kind not in "iuf":
            raise ValueError(f"symbol_times_s must be one time a symbol, got {shown(times_s)}")
        super().__init__(
            number("carrier_hz", carrier_hz),
            number("spacing_hz", spacing_hz),
            whole("subcarriers", subcarriers),
            number("symbol_s", symbol_s),
            flags.astype(bool).tolist(),
            times_s.astype(float).tolist(),
            *coordinates(antennas_m),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        sizes = (self.carrier_hz, self.spacing_hz, self.subcarriers, self.symbol_s)
        return Grid, (*sizes, self.mask, self.symbol_times_s, self.antennas_m)

    def __repr__(self) -> str:
        antennas = f", antennas_m={list(self.antennas_m)}" if self.antennas_m else ""
        return (
            f"Grid(carrier_hz={self.carrier_hz:g}, spacing_hz={self.spacing_hz:g}, "
            f"subcarriers={self.subcarriers}, symbol_s={self.symbol_s:g}, "
            f"mask=<{self.mask.sum()} downlink of {self.symbols}>{antennas})"
        )
