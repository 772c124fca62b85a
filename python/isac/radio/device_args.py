# SPDX-License-Identifier: GPL-3.0-or-later
"""From the user's device arguments, frame and model to the arguments that UHD is opened with."""

import itertools
import math
from typing import Any

from ..arguments import shown
from ..frames import Frame, preset_names, read_preset
from ..places import coordinates
from .virtual import register_virtual_usrp

_serials = itertools.count(1)


def radio_models() -> dict[str, dict[str, Any]]:
    """The presets that describe a USRP."""
    radios = {name: read_preset(name).get("radio", {}) for name in preset_names()}
    return {name: radio for name, radio in radios.items() if "products" in radio}


def split_arguments(text: object) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in text.split(",")] if isinstance(text, str) else []
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}


def joined(arguments: dict[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def parse_device_args(text: object) -> dict[str, str]:
    # With no arguments UHD would open whichever radio it finds, and that would transmit.
    arguments = split_arguments(text)
    if not any(arguments.get(key) for key in ("type", "addr", "serial", "name", "resource")):
        raise ValueError(
            "the device arguments must name a radio, as type=virtual, type=b200, serial=... or "
            f"addr=... do, got {shown(text)}"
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
    """The first of the model's clocks that the rate divides, or else the nearest it can do."""
    clocks_hz = [model["master_clock_hz"], *model.get("other_master_clocks_hz", [])]
    if fitting_hz := [clock_hz for clock_hz in clocks_hz if _divides(rate_hz, clock_hz)]:
        return float(fitting_hz[0])
    if "master_clock_range_hz" not in model:
        return float(clocks_hz[0])
    lowest_hz, highest_hz = model["master_clock_range_hz"]
    doubled_hz = rate_hz * 2.0 ** max(math.ceil(math.log2(lowest_hz / rate_hz)), 0)
    return float(min(doubled_hz, highest_hz))


def _carries(model: dict[str, Any], frame: Frame) -> bool:
    most_hz = model.get("two_channel_rate_hz", math.inf) if frame.antennas > 1 else math.inf
    return bool(frame.antennas <= model["channels"] and frame.sample_rate_hz <= most_hz)


def _model_able_to_send(frame: Frame) -> str:
    """The radio whose preset the frame is, or else the first that has its sample rate."""
    models, rate_hz = radio_models(), frame.sample_rate_hz
    able = [name for name in models if _divides(rate_hz, master_clock_for(models[name], rate_hz))]
    able = [name for name in able if _carries(models[name], frame)] or able
    own = [name for name in able if Frame.preset(name).sample_rate_hz == rate_hz]
    return (own or able or list(models))[0]


def scene_arguments(frame: Frame) -> dict[str, str]:
    """What a virtual radio must know of the frame for its scene's SNRs to hold."""
    places = zip(("antennas", "antenna_heights"), coordinates(frame.antennas_m), strict=True)
    antennas = {key: ":".join(map(repr, values)) for key, values in places if values}
    return antennas | {
        "carrier": repr(frame.carrier_hz),
        "frame_s": repr(frame.duration_s),
        "integration_s": repr(int(frame.mask.sum()) / frame.spacing_hz),
    }


def virtual_serial() -> str:
    """A new one each time, or a device that is still open would come again, with its arguments."""
    return f"virtual{next(_serials)}"


def _find(arguments: dict[str, str]) -> dict[str, str]:
    """What the radio that UHD would open says of itself. Nothing if there is none."""
    from gnuradio import uhd

    found = uhd.find(uhd.device_addr_t(joined(arguments)))
    return split_arguments(found[0].to_string()) if found else {}


def identify(
    arguments: dict[str, str], frame: Frame, model: str | None
) -> tuple[dict[str, str], str | None]:
    """The arguments, filled in if the radio is virtual, and the radio's model.

    That is what the radio says it is, or else what the arguments say, or else `model`.
    """
    if is_virtual(arguments):
        if why_not := register_virtual_usrp():
            raise ValueError(f"there is no virtual USRP: {why_not}")
        arguments = {
            "model": model or _model_able_to_send(frame),
            "serial": virtual_serial(),
            **scene_arguments(frame),
            **arguments,
        }
    said = arguments | _find(arguments)
    for word in (said.get("product", ""), said.get("type", "")):
        for name, radio in radio_models().items():
            if word.lower() in radio["products"]:
                return arguments, name
    return arguments, model


def address_of(
    arguments: dict[str, str], frame: Frame, model: str | None, master_clock_hz: float | None
) -> str:
    """The user's arguments stand. Source and sink share one device, so both get all of them."""
    radio = radio_models()[model] if model else {}
    added = dict(radio.get("arguments", {}))
    if master_clock_hz is None and radio:
        master_clock_hz = master_clock_for(radio, frame.sample_rate_hz)
    if master_clock_hz is not None:
        added["master_clock_rate"] = repr(master_clock_hz)
    return joined(added | arguments)
