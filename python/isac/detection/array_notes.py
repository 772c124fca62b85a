# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user must know of a frame's angles, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

# Antennas at half a wavelength, to three digits, are unambiguous this far.
_WIDE_ENOUGH_DEG = 80


def _direction(source: Mapping[str, Any]) -> str:
    """In steps, so that the text does not change with every frame."""
    text = f"about {5 * round(source['azimuth_deg'] / 5):+d} deg"
    if "elevation_deg" in source:
        text += f" ({5 * round(source['elevation_deg'] / 5):+d} deg up)"
    return text


def array_notes(detections: Mapping[str, Any]) -> Iterator[str]:
    array = detections.get("array")
    if not isinstance(array, Mapping):
        return
    if silent := array.get("silent_antennas"):
        names = ", ".join(map(str, silent))
        yield f"antennas {names} are silent" if len(silent) > 1 else f"antenna {names} is silent"
    if not array.get("calibrated", True):
        yield "angles are uncalibrated"
    if interferers := array.get("interferers"):
        directions = " and ".join(sorted(set(map(_direction, interferers))))
        yield f"interference from {directions} is nulled"
    for angles, key in (("angles", "azimuth"), ("elevations", "elevation")):
        if 0 < (limit_deg := array.get(f"unambiguous_{key}_deg", 0)) < _WIDE_ENOUGH_DEG:
            yield (
                f"{angles} are ambiguous beyond +/-{limit_deg:.0f} deg, "
                "and the one nearest to broadside is given"
            )
