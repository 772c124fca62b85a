# SPDX-License-Identifier: GPL-3.0-or-later
"""One track: its filter, and the record that decides whether it is a thing of its own."""

import math
from collections import deque
from typing import Any

from .kalman import Kalman
from .objects import BODY_DB, Echo, Scale

_SNR_SMOOTHING = 0.2
# A rotor line would need a range error of three quarters of this to pass for a target.
_PROOF_STDS = 8.0


class Track:
    """A candidate until it is given an `id`."""

    def __init__(self, echo: Echo, time_s: float, window: int) -> None:
        self.id = 0
        self.state = Kalman(echo)
        self.first = self.last = echo
        self.first_s = self.last_s = time_s
        self.snr_db = echo.snr_db
        self.hits = deque([True], maxlen=window)
        self.misses = 0
        self.doppler_travel_m = 0.0
        # By id, how far Doppler says that each track at the same range has moved against this one.
        self.slip_m: dict[int, float] = {}

    def hit(self, echo: Echo, time_s: float) -> None:
        mean_mps = (self.last.velocity_mps + echo.velocity_mps) / 2
        self.doppler_travel_m += mean_mps * (time_s - self.last_s)
        self.state.update(echo)
        self.snr_db += _SNR_SMOOTHING * (echo.snr_db - self.snr_db)
        self.last, self.last_s = echo, time_s
        self.hits.append(True)
        self.misses = 0

    def miss(self) -> None:
        self.hits.append(False)
        self.misses += 1

    def may_be_part_of(self, other: "Track", scale: Scale) -> bool:
        """Whether this candidate could be a rotor line, a limb or a sidelobe of `other`.

        Those keep the body's range whatever their Doppler says. A real target at the same range
        clears itself by moving as its own Doppler says, and not as the other's does.
        """
        apart_m = self.last.range_m - other.state.range_m
        if abs(apart_m) > scale.reach_m + 3 * self.last.range_std_m:
            return False
        if not other.id and self.snr_db > other.snr_db + BODY_DB:
            return False
        own_mps, other_mps = self.state.velocity_mps, other.state.velocity_mps
        if scale.one_body(apart_m, own_mps, other_mps):
            return bool(other.id)
        lead_m = abs(own_mps - other_mps) * (self.last_s - self.first_s)
        needed_m = _PROOF_STDS * math.hypot(self.first.range_std_m, self.last.range_std_m)
        if other.id or self.snr_db < other.snr_db - BODY_DB:
            # A limb does move as its Doppler says, but no farther than the body is large.
            needed_m = max(needed_m, scale.object_size_m)
        error_m = abs(self.first.range_m - self.last.range_m - self.doppler_travel_m)
        return lead_m < needed_m or error_m > lead_m / 4

    def describe(self) -> dict[str, Any]:
        """An entry of `tracks`."""
        return {
            "id": self.id,
            "range_m": self.state.range_m,
            "velocity_mps": self.state.velocity_mps,
            "range_std_m": math.sqrt(self.state.range_variance),
            "velocity_std_mps": math.sqrt(self.state.velocity_variance),
            "snr_db": self.snr_db,
            "coasting": self.misses > 0,
        }
