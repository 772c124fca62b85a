# SPDX-License-Identifier: GPL-3.0-or-later
"""Scatterers, and the objects that they add up to."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..arguments import number

# No real echo is a perfect point, so nothing is believed to better than this share of a cell.
STD_FLOOR_CELLS = 0.02
# Scatterers this far under an object's strongest are limbs or rotors, and do not place it.
BODY_DB = 6.0
_ASSUMED_SNR_DB = 20.0


@dataclass(slots=True)
class Echo:
    """One scatterer, or several taken together."""

    range_m: float
    velocity_mps: float
    range_std_m: float
    velocity_std_mps: float
    snr_db: float
    targets: list[int]
    range_extent_m: float = 0.0
    velocity_extent_mps: float = 0.0


@dataclass(frozen=True, slots=True)
class Scale:
    """The radar's cell, and how far apart two neighbouring parts of one object may appear."""

    cell_m: float
    cell_mps: float
    object_size_m: float
    object_spread_mps: float

    @property
    def reach_m(self) -> float:
        return self.object_size_m + self.cell_m / 2

    def one_body(self, apart_m: float, first_mps: float, second_mps: float) -> bool:
        if abs(apart_m) > self.reach_m:
            return False
        if abs(first_mps - second_mps) > self.object_spread_mps + self.cell_mps / 2:
            return False
        # Limbs swing about the body's velocity; they do not mirror it.
        slower, faster = sorted((abs(first_mps), abs(second_mps)))
        return first_mps * second_mps >= 0 or slower < max(faster / 2, self.cell_mps)


def finite(name: str, value: object) -> float:
    real = number(name, value)
    if not math.isfinite(real):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return real


def read_scatterer(target: object, index: int, scale: Scale) -> Echo:
    """One entry of `targets`. Without standard deviations it gets the bound for its SNR."""
    if not isinstance(target, Mapping):
        raise ValueError(f"targets[{index}] must be a dict, got {target!r:.60}")

    def field(key: str, default: float | None = None) -> float:
        return finite(f"targets[{index}].{key}", target.get(key, default))

    snr_db = min(max(field("snr_db", _ASSUMED_SNR_DB), -300.0), 300.0)
    bound_cells = math.sqrt(1.5) / math.pi * 10 ** (-snr_db / 20)

    def std(key: str, cell: float) -> float:
        return math.hypot(field(key, bound_cells * cell), STD_FLOOR_CELLS * cell)

    stds = std("range_std_m", scale.cell_m), std("velocity_std_mps", scale.cell_mps)
    return Echo(field("range_m"), field("velocity_mps"), *stds, snr_db, [index])


def group(scatterers: Sequence[Echo], anchors: Iterable[int], scale: Scale) -> list[Echo]:
    """Links neighbouring scatterers into objects, nearest pairs first.

    `anchors` are the scatterers that established tracks have claimed. Two of them never end up in
    one object, which is what keeps targets apart while they cross.
    """
    owner = list(range(len(scatterers)))
    members = {index: [index] for index in owner}
    anchored = set(anchors)
    for _, first, second in sorted(_links(scatterers, scale)):
        keep, absorb = owner[first], owner[second]
        if keep == absorb or (keep in anchored and absorb in anchored):
            continue
        if absorb in anchored:
            keep, absorb = absorb, keep
        for index in members[absorb]:
            owner[index] = keep
        members[keep] += members.pop(absorb)
    objects = [_combine([scatterers[index] for index in part]) for part in members.values()]
    return sorted(objects, key=lambda echo: -echo.snr_db)


def _links(scatterers: Sequence[Echo], scale: Scale) -> Iterable[tuple[float, int, int]]:
    by_range = sorted(enumerate(scatterers), key=lambda entry: entry[1].range_m)
    reach_m, reach_mps = scale.reach_m, scale.object_spread_mps + scale.cell_mps / 2
    for position, (first, near) in enumerate(by_range):
        for second, far in by_range[position + 1 :]:
            apart_m = far.range_m - near.range_m
            if apart_m > reach_m:
                break
            if scale.one_body(apart_m, near.velocity_mps, far.velocity_mps):
                apart_mps = far.velocity_mps - near.velocity_mps
                yield math.hypot(apart_m / reach_m, apart_mps / reach_mps), first, second


def _combine(parts: Sequence[Echo]) -> Echo:
    if len(parts) == 1:
        return parts[0]
    peak_db = max(part.snr_db for part in parts)
    powers = [10 ** ((part.snr_db - peak_db) / 10) for part in parts]
    excess = [max(power - 10 ** (-BODY_DB / 10), 0.0) for power in powers]
    total = sum(excess)
    weights = [share / total for share in excess]

    def moments(values: list[float], stds: list[float]) -> tuple[float, float]:
        mean = sum(weight * value for weight, value in zip(weights, values, strict=True))
        variance = sum(
            weight * (std**2 + (value - mean) ** 2)
            for weight, value, std in zip(weights, values, stds, strict=True)
        )
        return mean, math.sqrt(variance)

    ranges_m = [part.range_m for part in parts]
    velocities_mps = [part.velocity_mps for part in parts]
    range_m, range_std_m = moments(ranges_m, [part.range_std_m for part in parts])
    velocity_mps, std_mps = moments(velocities_mps, [part.velocity_std_mps for part in parts])
    return Echo(
        range_m,
        velocity_mps,
        range_std_m,
        std_mps,
        snr_db=peak_db + 10 * math.log10(sum(powers)),
        targets=sorted(part.targets[0] for part in parts),
        range_extent_m=max(ranges_m) - min(ranges_m),
        velocity_extent_mps=max(velocities_mps) - min(velocities_mps),
    )


def describe(echo: Echo) -> dict[str, Any]:
    """An entry of `objects`."""
    keys = "range_m", "velocity_mps", "snr_db", "range_std_m", "velocity_std_mps", "targets"
    return {key: getattr(echo, key) for key in keys}
