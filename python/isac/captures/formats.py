# SPDX-License-Identifier: GPL-3.0-or-later
"""The tools whose files are read."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from . import atheros, esp32, intel, nexmon, oai, openisac, picoscenes
from .packets import Reader
from .repairs import Repair, coherent_tones, locked_antennas, sounded_band, unrotated

_MICROSECONDS_32_BITS_S = 2**32 * 1e-6
_OF_CARDS = (unrotated, locked_antennas)
_ONE_CLOCK = {"clutter": "eca-c", "calibrated": False}
_TWO_CLOCKS = _ONE_CLOCK | {"synchronised": False}
_IN_A_ROOM = _TWO_CLOCKS | {"max_range_m": 30.0, "max_speed_mps": 2.5}


class Format(NamedTuple):
    """`wrap_s` is the period of the tool's clock, and `settings` are a `Detector`'s.

    `usual` has the tool's defaults for what its files do not tell. With `symbol_s` among them, a
    file is one frame, and its times count symbols.
    """

    title: str
    read: Reader
    wrap_s: float | None = _MICROSECONDS_32_BITS_S
    repairs: tuple[Repair, ...] = _OF_CARDS
    settings: Mapping[str, Any] = _IN_A_ROOM
    usual: Mapping[str, float] = {}


def _oai(event: str) -> Format:
    title = f"trace of OpenAirInterface's {event}"
    read = partial(oai.read, event)
    return Format(title, read, None, (sounded_band,), _TWO_CLOCKS, {"spacing_hz": 30e3})


FORMATS = {
    "intel5300": Format("log of the Intel 5300's CSI Tool", intel.read),
    "atheros": Format("log of the Atheros CSI Tool", atheros.read),
    "nexmon": Format("pcap file of Nexmon CSI", nexmon.read, None, (coherent_tones, *_OF_CARDS)),
    "esp32": Format("log of an ESP32's CSI_DATA lines", esp32.read),
    "picoscenes": Format(".csi file of PicoScenes", picoscenes.read),
    "oai-srs": _oai(oai.SRS),
    "oai-prs": _oai(oai.PRS),
    "openisac": Format("capture of OpenISAC", openisac.read, None, (), _ONE_CLOCK, openisac.USUAL),
}
