# SPDX-License-Identifier: GPL-3.0-or-later
"""Our own recordings: SigMF samples, with the reference of each frame in a file beside them.

The layout is fixed, and docs/files.md is its specification. Releases may add optional keys;
anything else needs a new VERSION and a reader for the old one.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..frames import Frame
from .creation import PathName, checked_path

VERSION = 1
EXTENSION = {"name": "isac", "version": f"{VERSION}.0.0", "optional": True}
REFERENCE_HEADER = b"ISAC-REF" + VERSION.to_bytes(8, "little")
FRAME_KEY = "isac:frame"
SETTINGS_KEY = "isac:receiver"
HAS_CORRECTION = 1
# Only these travel with a recording. In particular, it cannot name a file to read or write.
RECEIVER_SETTINGS = (
    *("method", "max_range_m", "max_speed_mps", "pfa", "gamma", "window", "sidelobes"),
    *("max_targets", "range_padding", "doppler_padding", "window_shift_samples"),
    *("clutter", "clutter_band_mps", "clutter_frames", "clutter_order"),
)

Complex = NDArray[np.complex64]


@dataclass(frozen=True)
class Stamp:
    """What the `isac_frame` tag says of a frame."""

    frame: int
    time_s: float
    correction: Complex | None = None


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


def record_type(frame: Frame) -> np.dtype[np.void]:
    """One frame's record in the reference file."""
    return np.dtype(
        [
            ("frame", "<u8"),
            ("time_s", "<f8"),
            ("flags", "<u8"),
            ("correction", "<c8", (frame.subcarriers,)),
            ("symbols", "<c8", (int(frame.mask.sum()), frame.subcarriers)),
        ]
    )
