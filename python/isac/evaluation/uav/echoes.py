# SPDX-License-Identifier: GPL-3.0-or-later
"""A site's echoes in a drop, each with the one direction in which a drone may be."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import drops
from .sensing import CPIS

Message = Mapping[str, Any]
Floats = NDArray[np.float64]
# The period of the rows' response in the sine of the elevation.
GRATING_SINE = 1 / drops.ROW_PITCH
# The objective for places.
NEAR_M = 10


@dataclass(frozen=True, eq=False)
class Echo:
    """`level_db` is its SNR in one CPI. `sines` are those of the grating lobe that is not under the
    antennas, where no drone flies."""

    peak: Message
    level_db: float
    sines: Floats

    @classmethod
    def of(cls, peak: Message, cpis: int = 1) -> "Echo":
        u, w = sines_of(np.array([peak["azimuth_deg"], peak["elevation_deg"]]))
        w += GRATING_SINE * (w < (1 - GRATING_SINE) / 2)
        sines = np.array([u, w]) / max(math.hypot(u, w), 1)
        return cls(peak, peak["snr_db"] - 10 * math.log10(cpis), sines)

    @property
    def range_m(self) -> float:
        return float(self.peak["range_m"])

    @property
    def sine_stds(self) -> Floats:
        azimuth, elevation = np.radians([self.peak["azimuth_deg"], self.peak["elevation_deg"]])
        stds = np.radians([self.peak["azimuth_std_deg"], self.peak["elevation_std_deg"]])
        return np.array(stds * math.cos(elevation) * np.array([math.cos(azimuth), 1]))

    def place_m(self, site: int) -> Floats:
        u, w = self.sines
        turn = np.exp(-1j * math.radians(drops.SITES[site]["heading_deg"]))
        level = complex(u, math.sqrt(max(1 - u * u - w * w, 0))) * turn
        seen_m = self.range_m * np.array([level.real, level.imag, w])
        return np.array(seen_m + drops.SITES[site]["receiver_m"])

    def as_peak(self) -> dict[str, Any]:
        """Towards the plane of the antennas, the same errors in the sines are larger angles."""
        angles_deg = angles_of(self.sines)
        cos_azimuth, cos_elevation = np.maximum(np.cos(np.radians(angles_deg)), 0.05)
        u_std, w_std = self.sine_stds
        across_std = math.hypot(u_std, w_std * self.sines[0] * self.sines[1] / cos_elevation**2)
        stds_deg = np.degrees([across_std / cos_azimuth / cos_elevation, w_std / cos_elevation])
        keys = "azimuth_deg", "elevation_deg", "azimuth_std_deg", "elevation_std_deg"
        return {**self.peak, **dict(zip(keys, map(float, (*angles_deg, *stds_deg)), strict=True))}


def echoes_in(found: Message) -> list[Echo]:
    """The slow frame has aliases of all that moves, so it adds only echoes at new places."""
    fast = [Echo.of(peak) for peak in found["targets"]]
    slow = (Echo.of(peak, CPIS) for peak in found["slow_targets"])
    return fast + [echo for echo in slow if not any(_may_alias(each, echo) for each in fast)]


def _may_alias(fast: Echo, slow: Echo) -> bool:
    near = math.dist(fast.place_m(0), slow.place_m(0)) < NEAR_M
    return near and fast.level_db > slow.level_db - 3


def sines_of(angles_deg: Floats) -> Floats:
    """Azimuth and elevation are on the first axis."""
    azimuth, elevation = np.radians(angles_deg)
    return np.array([np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])


def angles_of(sines: Floats) -> Floats:
    u, w = sines
    azimuth = math.atan2(u, math.sqrt(max(1 - u * u - w * w, 0)))
    return np.degrees([azimuth, math.asin(np.clip(w, -1, 1))])
