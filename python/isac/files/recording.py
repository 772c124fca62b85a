# SPDX-License-Identifier: GPL-3.0-or-later
"""Our own recordings: SigMF samples, with the reference of each frame in a file beside them.

The layout is fixed, and docs/isac.sigmf-ext.md specifies it. Releases may add optional keys;
anything else needs a new version and a reader for the old one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..detection.settings import RECEIVER
from ..frames import Frame
from .creation import PathName, checked_path

HEADER_BYTES = 16
FRAME_KEY = "isac:frame"
SETTINGS_KEY = "isac:receiver"
SITE_KEY = "isac:site"
# The tracker's keywords that say where the transmitter stood.
SITE_SETTINGS = ("bistatic", "baseline_m", "transmitter_azimuth_deg")
HAS_CORRECTION, UNCALIBRATED = 1, 2
# Only these travel with a recording. In particular, it cannot name a file to read or write.
RECEIVER_SETTINGS = tuple(setting.name for setting in RECEIVER if not setting.file)

Complex = NDArray[np.complex64]


@dataclass(frozen=True)
class Stamp:
    """What the `isac_frame` tags say of a frame. `correction` has a row for each antenna."""

    frame: int
    time_s: float
    correction: Complex | None = None
    uncalibrated: bool = False


@dataclass(frozen=True)
class RecordingPaths:
    meta: Path
    data: Path
    reference: Path
    clutter: Path

    @classmethod
    def of(cls, name: PathName) -> "RecordingPaths":
        """From the recording's name, or the name of any of its files."""
        path = checked_path("the recording", name)
        suffixes = (".sigmf-meta", ".sigmf-data", ".sigmf-reference", ".sigmf-clutter")
        stem = path.stem if path.suffix.lower() in (*suffixes, ".sigmf") else path.name
        return cls(*(path.with_name(stem + suffix) for suffix in suffixes))

    def all(self) -> tuple[Path, ...]:
        return self.meta, self.data, self.reference, self.clutter


def version_for(antennas: int) -> int:
    """One antenna is written as version 1, which older releases read."""
    return 2 if antennas > 1 else 1


def reference_header(frame: Frame) -> bytes:
    return b"ISAC-REF" + version_for(frame.antennas).to_bytes(8, "little")


def record_type(frame: Frame) -> np.dtype[np.void]:
    """One frame's record in the reference file."""
    return np.dtype(
        [
            ("frame", "<u8"),
            ("time_s", "<f8"),
            ("flags", "<u8"),
            ("correction", "<c8", (frame.antennas, frame.subcarriers)),
            ("symbols", "<c8", (int(frame.mask.sum()), frame.subcarriers)),
        ]
    )


def site_of(tracking: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tracking[key] for key in SITE_SETTINGS if key in tracking}
