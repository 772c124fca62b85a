# SPDX-License-Identifier: GPL-3.0-or-later
"""The probability of detection against an echo's margin over the sensitivity curve.

The curve is where the model of lib/dsp/sensitivity/weakest_echo.h gives 0.5:

    Pd = Phi(sqrt(2) (sqrt(S + c) - sqrt(T))) x the chance to pass the paper's power check

So the curve's SNR gives the threshold T, and that the rest. Swerling 1 averages over an
exponential S.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..detection.settings import RECEIVER
from ..frames.sidelobes import pattern_sidelobes
from ..grid import Grid
from ..settings import checked
from .budget import Curve

# c: the noise across the echo's phase, and along the range and the velocity that a fit may move.
_FROM_NOISE = 1.5
# The power check's ellipse holds so many cells, and this share of a main lobe.
_CELLS, _SHARE = np.pi, 0.8
# The model takes the noise in those cells as independent of the fit and of each other. Counted with
# `Detector` for gamma 0 and 0.5, the check passes as it says for an echo that is 1 dB stronger.
_CHECK_GAIN = 10**0.1
_MARGINS_DB = np.linspace(-40, 50, 901)
_AT_CURVE = 400


class Chances:
    """`weakest_db` is the curve's SNR in a cell of the map, and `spread_db` how frames differ.

    `receiver` has the settings of the power check; the defaults have none.
    """

    def __init__(
        self,
        weakest_db: float,
        spread_db: Curve,
        grid: Grid,
        receiver: Mapping[str, Any],
        swerling: int,
    ) -> None:
        from scipy.special import ndtr, ndtri

        snr = 10.0 ** ((weakest_db + _MARGINS_DB) / 10)
        settings = checked(RECEIVER, receiver)
        amplitudes = np.sqrt(2 * (snr + _FROM_NOISE))
        over = ndtri(min(0.5 / _passes_power_check(snr, grid, settings)[_AT_CURVE], 1 - 1e-6))
        passes = _passes_power_check(_CHECK_GAIN * snr, grid, settings)
        steady = np.maximum.accumulate(ndtr(amplitudes - amplitudes[_AT_CURVE] + over) * passes)
        self._pd = np.mean([np.interp(_MARGINS_DB - x, _MARGINS_DB, steady) for x in spread_db], 0)
        if swerling:
            # The steady curve is the distribution of the margin that a frame's noise asks for.
            exceeds = np.exp(-(10 ** ((_MARGINS_DB - _MARGINS_DB[:, None]) / 10)))
            self._pd = exceeds @ np.gradient(self._pd)

    def pd(self, margin_db: Curve) -> Curve:
        return np.interp(margin_db, _MARGINS_DB, self._pd)

    def margin_db(self, pd: float) -> float:
        return float(np.interp(pd, self._pd, _MARGINS_DB))


def _passes_power_check(snr: Curve, grid: Grid, settings: Mapping[str, Any]) -> Curve:
    from scipy.special import ndtr

    method, gamma, chance = settings["method"], settings["gamma"], np.ones_like(snr)
    if method in ("psf", "csi") or (method == "joint" and gamma > 0):
        for sidelobe in pattern_sidelobes(grid, settings["sidelobes"]):
            kept = (1 - gamma) * _SHARE * 10 ** (sidelobe.level_db / 10) * snr
            variance = 2 * (1 - gamma) * kept + gamma**2 * _CELLS
            chance *= ndtr((kept - gamma * _CELLS) / np.sqrt(variance)) ** 2
    return chance
