# SPDX-License-Identifier: GPL-3.0-or-later
"""A constant-velocity Kalman filter that measures both range and velocity.

The 2 x 2 algebra is written out, which is many times faster than NumPy at this size.
"""

import math

from .objects import Echo

# Chi-squared with two degrees of freedom: one true echo in 10,000 falls outside.
GATE = 18.4


class Kalman:
    """Positive velocity approaches, so range falls as velocity x time."""

    __slots__ = ("covariance", "range_m", "range_variance", "velocity_mps", "velocity_variance")

    def __init__(self, echo: Echo) -> None:
        self.range_m = echo.range_m
        self.velocity_mps = echo.velocity_mps
        self.range_variance = echo.range_std_m**2
        self.velocity_variance = echo.velocity_std_mps**2
        self.covariance = 0.0

    def predict(self, step_s: float, manoeuvre_mps: float, wander_m: float) -> None:
        """Velocity and reflecting point walk at random, by the given amounts in one second."""
        added = manoeuvre_mps**2 * step_s
        self.range_m -= self.velocity_mps * step_s
        self.range_variance += (
            step_s**2 * (self.velocity_variance + added / 3)
            - 2 * step_s * self.covariance
            + wander_m**2 * step_s
        )
        self.covariance -= step_s * (self.velocity_variance + added / 2)
        self.velocity_variance += added

    def distance(self, echo: Echo, extent_share: float = 0.0) -> tuple[float, float]:
        """The squared Mahalanobis distance, and the log determinant that makes it a likelihood."""
        off_m, off_mps = echo.range_m - self.range_m, echo.velocity_mps - self.velocity_mps
        in_range = self.range_variance + echo.range_std_m**2
        in_range += (extent_share * echo.range_extent_m) ** 2
        in_velocity = self.velocity_variance + echo.velocity_std_mps**2
        in_velocity += (extent_share * echo.velocity_extent_mps) ** 2
        determinant = in_range * in_velocity - self.covariance**2
        weighted = (
            in_velocity * off_m**2 - 2 * self.covariance * off_m * off_mps + in_range * off_mps**2
        )
        return weighted / determinant, math.log(determinant)

    def update(self, echo: Echo) -> None:
        off_m, off_mps = echo.range_m - self.range_m, echo.velocity_mps - self.velocity_mps
        noise_m2, noise_mps2 = echo.range_std_m**2, echo.velocity_std_mps**2
        if self.distance(echo)[0] > GATE:
            # Another part of the object is reflecting. Its range is the object's, so follow it;
            # its velocity may be a limb's, so doubt it.
            self.range_variance += off_m**2
            noise_mps2 += off_mps**2
        in_range, in_velocity = self.range_variance + noise_m2, self.velocity_variance + noise_mps2
        cross = self.covariance
        determinant = in_range * in_velocity - cross**2
        range_by_range = (self.range_variance * in_velocity - cross**2) / determinant
        range_by_velocity = cross * noise_m2 / determinant
        velocity_by_range = cross * noise_mps2 / determinant
        velocity_by_velocity = (self.velocity_variance * in_range - cross**2) / determinant
        self.range_m += range_by_range * off_m + range_by_velocity * off_mps
        self.velocity_mps += velocity_by_range * off_m + velocity_by_velocity * off_mps
        # With the whole state measured, the new covariance is gain x measurement noise.
        self.range_variance = range_by_range * noise_m2
        self.covariance = range_by_velocity * noise_mps2
        self.velocity_variance = velocity_by_velocity * noise_mps2
