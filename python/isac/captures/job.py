# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Detector over the frames of a capture."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..detection import Detector
from ..offline.parts import FrameResult
from ..presence import PresenceDetector

if TYPE_CHECKING:
    from .capture import Capture

_OF_DIRECTION = ("azimuth", "elevation", "amplitudes")


@dataclass(frozen=True)
class CaptureJob:
    """A `parts.Job`. `with_maps` adds each frame's `maps` to its result."""

    capture: "Capture"
    with_maps: bool = False
    phases_deg: Sequence[float] = ()
    presence: PresenceDetector | None = None

    def __call__(self, settings: Mapping[str, Any], part: range) -> Iterator[FrameResult]:
        detector = Detector(self.capture[0].grid, **settings)
        turns = np.exp(1j * np.radians(self.phases_deg))[:, None, None] if self.phases_deg else 1
        for index in part:
            frame = self.capture[index]
            try:
                found = detector.detect(frame.csi * turns, self.with_maps, time_s=frame.time_s)
            except ValueError as error:
                yield f"frame {index} is skipped: {error}"
                continue
            result = found.to_dict(index, frame.time_s)
            if self.presence:
                result["presence"] = self.presence.update(frame.csi, frame.time_s)
            if not self.capture.grid.antennas_m:
                result = without_directions(result)
            yield result | {"maps": found.maps} if self.with_maps else result


def without_directions(result: dict[str, Any]) -> dict[str, Any]:
    """Antennas at unknown places add their powers, and say nothing of where an echo is."""
    result.pop("array", None)
    for kind in ("targets", "rejected"):
        result[kind] = [
            {key: value for key, value in peak.items() if not key.startswith(_OF_DIRECTION)}
            for peak in result[kind]
        ]
    return result
