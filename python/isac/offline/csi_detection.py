# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Detector over the frames of a CSI file."""

import contextlib
import itertools
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..csi_frame import CsiFrame
from ..detection import Detector
from ..files.csi import CsiFile, Mask, blank_symbols
from ..files.weights import WeightsFile
from ..grid import Grid
from ..presence import PresenceDetector
from ..truth import with_truth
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
        for index, csi, weight in self._read(part):
            try:
                frame = self._frame(index, csi, weight)
                yield frame_result(detector, frame, self.with_maps, self.presence)
            except ValueError as error:
                yield f"frame {index} is skipped: {error}"

    def frames(self) -> Generator[CsiFrame, None, None]:
        """All of them, but for those that hold nothing but NaN."""
        for stored in self._read(range(self.file.size("frames"))):
            with contextlib.suppress(ValueError):
                yield self._frame(*stored)

    def _read(self, part: range) -> Iterator[tuple[int, Any, Any]]:
        weights = self.weights.read(part) if self.weights else itertools.repeat(None, len(part))
        return zip(part, self.file.read(part), weights, strict=True)

    def _frame(self, index: int, csi: Any, weights: Any) -> CsiFrame:
        downlink = self._downlink(csi, weights)
        return CsiFrame(downlink, self.grid, index * self.interval_s, None, weights, index)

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
        return turned(csi, self.phases_deg)


def turned(csi: Any, phases_deg: Sequence[float]) -> Any:
    """Each antenna by its calibration's phase, if there is one."""
    if not phases_deg:
        return csi
    return csi * np.exp(1j * np.radians(phases_deg))[:, None, None].astype(csi.dtype)


def frame_result(
    detector: Detector, frame: CsiFrame, with_maps: bool, presence: PresenceDetector | None
) -> dict[str, Any]:
    found = detector(frame, with_maps)
    result = with_truth(found.to_dict(frame.number, frame.time_s), frame.truth)
    if presence:
        result["presence"] = presence.update(frame.csi, frame.time_s, frame.weights)
    return result | {"maps": found.maps} if with_maps else result
