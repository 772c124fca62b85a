# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Detector over the frames of an export."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..captures.job import without_directions
from ..csi_frame import CsiFrame
from ..detection import Detector
from ..files.export_reader import Export
from ..presence import PresenceDetector
from .csi_detection import frame_result, turned
from .parts import FrameResult


@dataclass(frozen=True)
class ExportJob:
    """A `parts.Job`, with the options of a `CsiJob`."""

    export: Export
    phases_deg: Sequence[float] = ()
    with_maps: bool = False
    presence: PresenceDetector | None = None

    def __call__(self, settings: Mapping[str, Any], part: range) -> Iterator[FrameResult]:
        detector = Detector(self.export.grid, **settings)
        for frame in self.frames(part):
            try:
                result = frame_result(detector, frame, self.with_maps, self.presence)
                yield result if self.export.has_places else without_directions(result)
            except ValueError as error:
                yield f"frame {frame.number} is skipped: {error}"

    def frames(self, part: range) -> Generator[CsiFrame, None, None]:
        for frame in self.export.read(part):
            yield replace(frame, csi=turned(frame.csi, self.phases_deg))
