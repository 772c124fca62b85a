# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on arrays of CSI."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import isac_python as native
from ..arguments import whole
from ..grid import Grid
from .settings import FileName, detector_settings, file_name


@dataclass(frozen=True)
class Peak:
    """Range and velocity hold at the middle of the frame; positive velocity approaches.

    `amplitude` is in the CSI's units, with its phase at the first subcarrier of the first symbol.
    `reason` is empty for a target.
    """

    range_m: float
    velocity_mps: float
    amplitude: complex
    snr_db: float
    range_std_m: float
    velocity_std_mps: float
    reason: str = ""


@dataclass(frozen=True)
class Maps:
    """Levels over the noise, one row a range and one column a velocity."""

    range_m: NDArray[np.float64]
    velocity_mps: NDArray[np.float64]
    raw_db: NDArray[np.float32]
    cleaned_db: NDArray[np.float32]
    residual_db: NDArray[np.float32]


@dataclass(frozen=True)
class Detections:
    """One frame's peaks, strongest first.

    `truncated` says that the search hit its bound, and `learning` that the frame went into
    learning the clutter and was not searched.
    """

    targets: list[Peak]
    rejected: list[Peak]
    truncated: bool = False
    learning: bool = False
    maps: Maps | None = None

    def to_dict(self, frame: int = 0, time_s: float = 0.0) -> dict[str, Any]:
        """The same as a block's `detections` message."""
        return {
            "frame": frame,
            "time_s": time_s,
            "targets": [
                {key: value for key, value in vars(peak).items() if key != "reason"}
                for peak in self.targets
            ],
            "rejected": [dict(vars(peak)) for peak in self.rejected],
            "truncated": self.truncated,
            "learning": self.learning,
        }


class Detector:
    """Finds the targets in frames of CSI. Without limits it searches all that is unambiguous.

    `method` is joint, psf, csi, conventional or single_dl; `pfa` is per resolution cell; `clutter`
    is None, eca-c, crap or eca-c-learnt. Further keywords: `window`, `range_padding`,
    `doppler_padding`, `sidelobes`, `max_targets`, `clutter_band_mps`, `clutter_frames`,
    `clutter_order`, `clutter_file` and `clutter_save_file`.
    """

    def __init__(
        self,
        grid: Grid,
        method: str = "joint",
        max_range_m: float | None = None,
        max_speed_mps: float | None = None,
        pfa: float = 1e-6,
        gamma: float = 0.0,
        clutter: str | None = None,
        **further: Any,
    ) -> None:
        if not isinstance(grid, Grid):
            raise ValueError(f"grid must be an isac.Grid, got {grid!r:.60}")
        self._shape = (grid.symbols, grid.subcarriers)
        self._lock = threading.Lock()
        self._native = native.detector(
            grid,
            detector_settings(method, max_range_m, max_speed_mps, pfa, gamma, clutter, **further),
        )

    def detect(self, csi: ArrayLike, maps: bool = False) -> Detections:
        """`csi` is (symbols, subcarriers). Its uplink is not read, and zero means not measured."""
        values = np.asarray(csi)
        if values.dtype.kind != "c":
            raise ValueError(f"csi must be complex, got {values.dtype}")
        if values.shape != self._shape:
            raise ValueError(
                f"csi must have the shape (symbols, subcarriers) = {self._shape}, "
                f"got {values.shape}"
            )
        with np.errstate(over="ignore"):
            values = np.require(values, np.complex64, ("C", "A"))
        with self._lock:
            targets, rejected, truncated, learning, drawn = self._native.detect(values, bool(maps))
        return Detections(
            [Peak(*row) for row in targets],
            [Peak(*row) for row in rejected],
            truncated,
            learning,
            Maps(*drawn) if drawn else None,
        )

    def learn_clutter(self, frames: int = 0) -> None:
        """Learns anew from the next `frames` frames, or from `clutter_frames` if 0."""
        with self._lock:
            self._native.learn_clutter(whole("frames", frames))

    def save_clutter(self, path: FileName) -> None:
        """Writes what was learnt to a new file."""
        with self._lock:
            self._native.save_clutter(file_name("path", path))
