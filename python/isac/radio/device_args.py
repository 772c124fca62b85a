# SPDX-License-Identifier: GPL-3.0-or-later
"""From the user's device arguments, frame and model to the arguments that UHD is opened with."""

import itertools
import math
from typing import Any

from ..frames import Frame, preset_names, read_preset
from .virtual import register_virtual_usrp

_serials = itertools.count(1)


def radio_models() -> dict[str, dict[str, Any]]:
    """The presets that describe a radio."""
    presets = {name: read_preset(name) for name in preset_names()}
    return {name: preset["radio"] for name, preset in presets.items() if "radio" in preset}


def parse_device_args(text: object) -> dict[str, str]:
    # With no arguments UHD would open whichever radio it finds, and that would transmit.
    pairs = [pair.partition("=") for pair in text.split(",")] if isinstance(text, str) else []
    arguments = {key.strip(): value.strip() for key, _, value in pairs if key.strip()}
    if not any(arguments.get(key) for key in ("type", "addr", "serial", "name", "resource")):
        raise ValueError(
            "the device arguments must name a radio, as type=virtual, type=b200, serial=... or "
            f"addr=... do, got {text!r:.60}"
        )
    return arguments


def is_virtual(arguments: dict[str, str]) -> bool:
    return arguments.get("type") == "virtual"


def waits_for_host(arguments: dict[str, str]) -> bool:
    """Such a radio is a simulation, and none of its frames is ever dropped."""
    return is_virtual(arguments) and arguments.get("clock") != "free"


def _divides(rate_hz: float, clock_hz: float) -> bool:
    return math.isclose(clock_hz / rate_hz, round(clock_hz / rate_hz))


def master_clock_for(model: dict[str, Any], rate_hz: float) -> float:
    """The preset's, unless the rate does not divide it and the radio's clock is adjustable."""
    clock_hz = float(model["master_clock_hz"])
    if _divides(rate_hz, clock_hz) or "master_clock_range_hz" not in model:
        return clock_hz
    lowest_hz, highest_hz = model["master_clock_range_hz"]
    doubled_hz = rate_hz * 2.0 ** max(math.ceil(math.log2(lowest_hz / rate_hz)), 0)
    return float(min(doubled_hz, highest_hz))


def model_for(frame: Frame) -> str:
    """The radio whose preset the frame is, or else the first that has its sample rate."""
    models, rate_hz = radio_models(), frame.sample_rate_hz
    able = [name for name in models if _divides(rate_hz, master_clock_for(models[name], rate_hz))]
    own = [name for name in able if Frame.preset(name).sample_rate_hz == rate_hz]
    return (own or able or list(models))[0]


def completed(arguments: dict[str, str], frame: Frame, model: str, master_clock_hz: float) -> str:
    """The user's arguments stand. Source and sink share one device, so both get all of them."""
    added = {"master_clock_rate": repr(master_clock_hz)}
    if is_virtual(arguments):
        if why_not := register_virtual_usrp():
            raise ValueError(f"there is no virtual USRP: {why_not}")
        added |= {
            "model": model,
            # UHD hands out a device that is still open again, with its old arguments.
            "serial": f"virtual{next(_serials)}",
            "carrier": repr(frame.carrier_hz),
            "frame_s": repr(frame.duration_s),
            "integration_s": repr(int(frame.mask.sum()) / frame.spacing_hz),
        }
    return ",".join(f"{key}={value}" for key, value in (added | arguments).items())
