# SPDX-License-Identifier: GPL-3.0-or-later
"""A link budget against range.

The radar equation gives the echo's SNR after one frame. It is found with Pd = 0.5 at

    needed = threshold x prefix loss x (1 + converter + leakage) / integration gain

where the two noises are in units of the thermal.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Curve = NDArray[np.float64]


def decibels(ratio: Curve | float) -> Curve:
    return np.asarray(10 * np.log10(ratio))


@dataclass(frozen=True)
class Budget:
    range_m: Curve
    snr_db: Curve
    threshold_db: float
    prefix_db: Curve
    converter: float
    leakage: Curve
    integration_db: float
    spread_db: Curve

    @property
    def needed_db(self) -> Curve:
        noise_db = decibels(1 + self.converter + self.leakage)
        return self.threshold_db + self.prefix_db + noise_db - self.integration_db

    @property
    def margin_db(self) -> Curve:
        return self.snr_db - self.needed_db

    def reach_m(self, margin_db: float) -> float:
        """The farthest range with that margin, or zero."""
        return float(self.range_m[self.margin_db >= margin_db].max(initial=0))

    def losses_db(self, range_m: float) -> dict[str, float]:
        """What each would give back if it alone were gone."""
        leakage = np.interp(range_m, self.range_m, self.leakage)
        noise = 1 + self.converter + leakage
        return {
            "leakage": float(decibels(noise / (noise - leakage))),
            "converter": float(decibels(noise / (noise - self.converter))),
            "prefix": float(np.interp(range_m, self.range_m, self.prefix_db)),
        }

    def limit(self, range_m: float) -> str:
        if range_m >= self.range_m[-1]:
            return "ambiguity"
        leakage = float(np.interp(range_m, self.range_m, self.leakage))
        prefix = 10 ** (self.losses_db(range_m)["prefix"] / 10) - 1
        sizes = {"noise": 1, "leakage": leakage, "converter": self.converter, "prefix": prefix}
        return max(sizes, key=sizes.__getitem__)
