# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for the cells of both standards."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import number
from ..downlink.timing import is_sane
from . import lte_search, nr_search
from .cell import Cell
from .ofdm import Band, power
from .sequences import Array
from .sync import MOST_OFFSET_HZ

STANDARDS = {"lte": lte_search.find, "nr": nr_search.find}
# Two of LTE's MIBs, and four of NR's usual bursts.
SEARCH_S = 0.08
_MOST_RATE_HZ = 250e6
# Below any band of either standard: what a carrier without its unit gives.
_LEAST_CARRIER_HZ = 50e6
# Gaussian noise of any level has far fewer samples than this at its largest value.
_CLIPPED_SHARE = 0.01


def checked_radio(rate_hz: object, carrier_hz: object) -> tuple[float, float]:
    rate, carrier = number("the sample rate", rate_hz), number("the carrier", carrier_hz)
    if not lte_search.LEAST_RATE_HZ <= rate <= _MOST_RATE_HZ:
        raise ValueError(
            f"the sample rate must be from {lte_search.LEAST_RATE_HZ / 1e6:g} to "
            f"{_MOST_RATE_HZ / 1e6:g} MS/s, such as 19.2M, got {rate:g} S/s"
        )
    if not _LEAST_CARRIER_HZ <= carrier < math.inf:
        raise ValueError(
            f"the carrier must be at least {_LEAST_CARRIER_HZ / 1e6:g} MHz, such as 2360M, "
            f"got {carrier:g} Hz"
        )
    return rate, carrier


def cleaned(samples: Array, out: Array | None = None) -> Array:
    """A copy without the converter's offset, and with zeros for what is no number."""
    with np.errstate(invalid="ignore", over="ignore"):
        # Several times faster than `mean`.
        mean = np.einsum("...n->...", samples)[..., None] / np.float32(samples.shape[-1])
        if is_sane(mean).all():
            return np.asarray(np.subtract(samples, mean, out=out))
    return cleaned(np.where(is_sane(samples), samples, 0), out)


def loudest(air: Band) -> Band:
    """Of the antennas, cleaned."""
    samples = cleaned(np.atleast_2d(np.where(is_sane(air.samples), air.samples, 0)))
    return Band(samples[power(samples).sum(axis=1).argmax()], air.rate_hz, start_s=air.start_s)


def search(air: Band, carrier_hz: float, standard: str | None = None) -> list[Cell]:
    """Strongest first."""
    if air.duration_s < 1e-3 or not (air := loudest(air)).samples.any():
        return []
    finders = [find for name, find in STANDARDS.items() if standard in (None, name)]
    cells = [cell for find in finders for cell in find(air, carrier_hz)]
    return sorted(cells, key=lambda cell: -cell.level_dbfs)


def why_none(air: Band, carrier_hz: float) -> str:
    """What to check when a search has found nothing."""
    parts = np.abs(np.ascontiguousarray(air.samples).view(np.float32))
    if air.duration_s < 0.02:
        cause = f"{1e3 * air.duration_s:.3g} ms are too few; record {1e3 * SEARCH_S:g} ms or more"
    elif not is_sane(air.samples).all():
        cause = "some samples are not numbers; check their format"
    elif (air.samples == air.samples[..., :1]).all():
        cause = "the samples do not change; check the radio and its gain"
    elif (share := np.mean(parts == parts.max())) > _CLIPPED_SHARE:
        cause = f"{share:.0%} of the samples are at their largest value; check the gain"
    else:
        cause = (
            "check the antenna, the gain, the rate and format of the samples, and that an LTE "
            f"carrier lies within {MOST_OFFSET_HZ / 1e3:g} kHz or an NR cell's SSB within the band"
        )
    return f"no cell was found at {carrier_hz / 1e6:.9g} MHz: {cause}"


def find_cells(samples: ArrayLike, rate_hz: float, carrier_hz: float) -> list[dict[str, Any]]:
    """The LTE and NR cells in the first 80 ms of samples, as `gr_isac cells` lists them."""
    rate_hz, carrier_hz = checked_radio(rate_hz, carrier_hz)
    values = np.asarray(samples)
    if values.dtype.kind != "c" or values.ndim != 1:
        raise ValueError(
            f"samples must be one row of complex, got {values.dtype} of {values.shape}"
        )
    air = Band(values[: round(SEARCH_S * rate_hz)].astype(np.complex64), rate_hz)
    return [cell.to_dict() for cell in search(air, carrier_hz)]
