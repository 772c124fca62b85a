# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Detector over the frames of a CSI file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..detection import Detector
from ..grid import Grid
from .csi import CsiFile, Mask, blank_symbols
from .parts import Finding


@dataclass(frozen=True)
class CsiJob:
    """A `parts.Job`. With `inferred_mask`, a symbol that is all NaN counts as not measured."""

    file: CsiFile
    grid: Grid
    inferred_mask: bool
    unused_subcarriers: Mask
    interval_s: float

    def __call__(self, settings: Mapping[str, Any], part: range) -> Iterator[Finding]:
        detector = Detector(self.grid, **settings)
        for index, csi in zip(part, self.file.read(part), strict=True):
            try:
                yield detector.detect(self._downlink(csi)).to_dict(index, index * self.interval_s)
            except ValueError as error:
                yield f"frame {index} is skipped: {error}"

    def _downlink(self, csi: Any) -> Any:
        csi = np.ascontiguousarray(csi)
        if self.inferred_mask:
            blank = blank_symbols(csi)
            if blank.all() and np.isnan(csi[self.grid.mask]).any():
                raise ValueError("it holds nothing but NaN")
            csi[blank] = 0
        if self.unused_subcarriers.any():
            unused = csi[:, self.unused_subcarriers]
            csi[:, self.unused_subcarriers] = np.where(np.isnan(unused), 0, unused)
        csi[~self.grid.mask] = 0
        return csi
