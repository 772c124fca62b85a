# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways to the phase p_n by which antenna n must be turned, against the first.

A reflector in the direction u must show the phases of a plane wave. With its amplitudes A_n on the
antennas at r_n,

    p_n = 2 pi (r_n - r_0) . u / wavelength - arg(A_n / A_0)

A radio has brought the direct path to one phase on all antennas by then, so p_n is that path's true
phase. A splitter gives the receivers' own phases, and what the direct path adds to them is p_n too.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import number, whole
from ..grid import SPEED_OF_LIGHT_MPS
from ..places import nearer_m

# Each frame then gives a phase to 8 degrees, on two antennas.
_LEAST_SNR_DB = 20.0
# The length of the mean of unit phasors that scatter by 10 degrees.
_LEAST_AGREEMENT = 0.985
# A radio sends two a second.
_STATUSES = 3


class _Mean:
    """Of the newest phases, once enough of them agree."""

    def __init__(self, count: int) -> None:
        self.recent: deque[NDArray[np.complex128]] = deque(maxlen=count)

    def add(self, phases_rad: NDArray[np.float64]) -> NDArray[np.float64] | None:
        self.recent.append(np.exp(1j * (phases_rad - phases_rad[0])))
        mean = np.mean(list(self.recent), axis=0)
        is_sure = self.is_full and abs(mean).min() > _LEAST_AGREEMENT
        return np.asarray(np.angle(mean)) if is_sure else None

    @property
    def is_full(self) -> bool:
        return len(self.recent) == self.recent.maxlen


def _require_antennas(grid: Any) -> None:
    if grid.antennas < 2:
        raise ValueError("a calibration needs at least two antennas_m")


class Reflector:
    """Follows the strongest target, or the strongest near `range_m`, for `frames` frames."""

    def __init__(
        self,
        grid: Any,
        azimuth_deg: float,
        range_m: float | None,
        frames: int,
        elevation_deg: float = 0.0,
    ) -> None:
        _require_antennas(grid)
        for name, degrees in (("azimuth", azimuth_deg), ("elevation", elevation_deg)):
            if not abs(number(f"{name}_deg", degrees)) <= 90:
                raise ValueError(f"the reflector's {name} must be from -90 to 90, got {degrees}")
        if range_m is not None and not 0 <= number("range_m", range_m) < np.inf:
            raise ValueError(f"the reflector's range must be at least 0, got {range_m}")
        if whole("frames", frames) < 1:
            raise ValueError(f"frames must be at least 1, got {frames}")
        ahead_m = nearer_m(grid.antennas_m, azimuth_deg, elevation_deg)
        self._wanted_rad = 2 * np.pi * ahead_m * grid.carrier_hz / SPEED_OF_LIGHT_MPS
        self._range_m, self._reach_m = range_m, max(grid.range_resolution_m, 0.1 * (range_m or 0))
        self._mean = _Mean(int(frames))
        self._is_calibrated = False

    def update(self, detections: Mapping[str, Any]) -> list[float] | None:
        """The phases in degrees, once they are known."""
        self._is_calibrated = detections.get("array", {}).get("calibrated", False)
        for target in detections["targets"]:
            is_near = (
                self._range_m is None or abs(target["range_m"] - self._range_m) <= self._reach_m
            )
            amplitudes = np.asarray(target.get("amplitudes", [0]))
            if is_near and target["snr_db"] >= _LEAST_SNR_DB and amplitudes.all():
                phases_rad = self._mean.add(self._wanted_rad - np.angle(amplitudes))
                return None if phases_rad is None else np.degrees(phases_rad).tolist()
        return None

    def why_not(self) -> str:
        if self._is_calibrated:
            return "the antennas count as calibrated; run without a calibration, or as uncalibrated"
        if self._mean.is_full:
            return "the strongest target does not stay at one azimuth; give the reflector's range"
        return (
            f"{len(self._mean.recent)} of the {self._mean.recent.maxlen} frames that it takes had "
            f"the reflector at {_LEAST_SNR_DB:g} dB on all antennas; one that stands still needs "
            "the clutter filter off"
        )


class Splitter:
    """Follows a radio's `status` with the splitter, and after `antennas_connected` without it."""

    def __init__(self, grid: Any) -> None:
        _require_antennas(grid)
        self._mean = _Mean(_STATUSES)
        self._receivers_rad: NDArray[np.float64] | None = None
        self._has_antennas = False

    @property
    def waits_for_antennas(self) -> bool:
        return self._receivers_rad is not None and not self._has_antennas

    def antennas_connected(self) -> None:
        if self._receivers_rad is None:
            raise ValueError(self.why_not())
        self._mean, self._has_antennas = _Mean(_STATUSES), True

    def update(self, status: Mapping[str, Any]) -> list[float] | None:
        """The phases in degrees, once they are known."""
        if "direct_phases_deg" not in status or self.waits_for_antennas:
            return None
        phases_rad = self._mean.add(np.radians(status["direct_phases_deg"]))
        if self._receivers_rad is None or phases_rad is None:
            self._receivers_rad = phases_rad if self._receivers_rad is None else self._receivers_rad
            return None
        return list(np.degrees(np.angle(np.exp(1j * (phases_rad - self._receivers_rad)))).tolist())

    def why_not(self) -> str:
        if self._receivers_rad is None:
            return "not every receiver has shown a steady signal from the splitter yet"
        if self.waits_for_antennas:
            return "the antennas were not connected in the same run"
        return "not every antenna has shown a steady direct path yet"
