# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Detector over the frames of a CSI file."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..detection import Detector
from ..files.csi import CsiFile, Mask, blank_symbols
from ..files.weights import WeightsFile
from ..grid import Grid
from ..presence import PresenceDetector
from .parts import FrameResult


@dataclass(frozen=True)
class CsiJob:
    """A `parts.Job`. With `inferred_mask`, a symbol that is all NaN counts as not measured.

    `with_maps` adds each frame's `maps` to its result. `phases_deg` calibrate the antennas.
    """

    file: CsiFile
    grid: Grid
    inferred_mask: bool
    unused_subcarriers: Mask
    interval_s: float
    weights: WeightsFile | None = None
    with_maps: bool = False
    phases_deg: Sequence[float] = ()
    presence: PresenceDetector | None = None

    def __call__(self, settings: Mapping[str, Any], part: range) -> Iterator[FrameResult]:
        detector = Detector(self.grid, **settings)
        weights = self.weights.read(part) if self.weights else itertools.repeat(None, len(part))
        for index, csi, weight in zip(part, self.file.read(part), weights, strict=True):
            try:
                downlink, time_s = self._downlink(csi, weight), index * self.interval_s
                found = detector.detect(downlink, self.with_maps, weight, time_s)
                result = found.to_dict(index, time_s)
                if self.presence:
                    result["presence"] = self.presence.update(downlink, time_s, weight)
                yield result | {"maps": found.maps} if self.with_maps else result
            except ValueError as error:
                yield f"frame {index} is skipped: {error}"

    def _downlink(self, csi: Any, weights: Any) -> Any:
        csi = np.ascontiguousarray(csi)
        if weights is not None:
            # Where nothing was sent, a plain division has left NaN or Inf.
            csi[..., weights == 0] = 0
        if self.inferred_mask:
            blank = blank_symbols(csi)
            if blank.all() and np.isnan(csi[..., self.grid.mask, :]).any():
                raise ValueError("it holds nothing but NaN")
            csi[..., blank, :] = 0
        if self.unused_subcarriers.any():
            unused = csi[..., self.unused_subcarriers]
            csi[..., self.unused_subcarriers] = np.where(np.isnan(unused), 0, unused)
        csi[..., ~self.grid.mask, :] = 0
        if self.phases_deg:
            csi *= np.exp(1j * np.radians(self.phases_deg))[:, None, None].astype(csi.dtype)
        return csi
