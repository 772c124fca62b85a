# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a Soapy Source or Sink, and reads each setting back, since drivers ignore some quietly."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pmt
from gnuradio import gr

from .. import isac_python as native
from ..arguments import shown
from ..frames import Frame, preset_names, read_preset
from .device_args import joined, scene_arguments, split_arguments, virtual_serial
from .gains import Knob
from .soapy_library import gr_soapy, held_open, never_close
from .tuning import TOLERANCE, driver_errors
from .virtual import register_virtual_soapy

# LimeSuite holds the most: a queue of 2^22 samples, and its transfers.
_UNKNOWN_TX_BUFFER_SAMPLES = (1 << 22) + (1 << 18)


def soapy_models() -> dict[str, dict[str, Any]]:
    """The presets that describe a SoapySDR radio."""
    radios = {name: read_preset(name).get("radio", {}) for name in preset_names()}
    return {name: radio for name, radio in radios.items() if "soapy_driver" in radio}


def names_soapy_driver(device_args: object) -> bool:
    return "driver" in split_arguments(device_args)


def soapy_preset(device_args: object) -> str | None:
    """Of the radio that the arguments name, if it has one."""
    arguments, models = split_arguments(device_args), soapy_models()
    if (driver := arguments.get("driver")) == "virtual":
        return model if (model := arguments.get("model", "pluto")) in models else None
    return next((name for name in models if models[name]["soapy_driver"] == driver), None)


class SoapyDevice:
    """Nothing is opened before `opened`."""

    def __init__(self, device_args: object, frame: Frame, stream_args: str | None = None) -> None:
        arguments = split_arguments(device_args)
        # Without a driver SoapySDR would search the network too, and open whatever it finds.
        if not arguments.get("driver"):
            raise ValueError(
                "the device arguments must name a driver, as driver=virtual, driver=plutosdr or "
                f"driver=bladerf do, got {shown(device_args)}"
            )
        self._driver, self._frame = arguments["driver"], frame
        if self._driver == "virtual":
            most_hz = soapy_models()["pluto"]["link_samples_per_s"] / 2
            fits = frame.antennas == 1 and frame.sample_rate_hz <= most_hz
            usual = {"model": "pluto" if fits else "bladerf", "serial": virtual_serial()}
            arguments = usual | scene_arguments(frame) | arguments
        self._address = joined(arguments)
        self.virtual_serial = arguments["serial"] if self._driver == "virtual" else None
        self._name = arguments["model"] if self._driver == "virtual" else self._driver
        self.preset = soapy_models().get(soapy_preset(self._address) or "", {})
        self._stream_args = stream_args or self.preset.get("stream_arguments", "")
        # Such a radio is a simulation, and none of its frames is ever dropped.
        self.waits_for_host = self._driver == "virtual" and arguments.get("clock") != "free"
        self._tx_channels, self._stays_open = 1, False

    @contextmanager
    def opened(self, *, sends: bool, receives: bool) -> Iterator[None]:
        gr_soapy()
        if self._driver == "virtual" and (why_not := register_virtual_soapy()):
            raise ValueError(f"SoapySDR has no driver 'virtual': {why_not}")
        with held_open(self._address, self._driver, "one_context" in self.preset) as able:
            self._stays_open = able.stays_open
            if (sends and not able.sends) or (receives and not able.receives):
                verb = "transmit" if sends and not able.sends else "receive"
                raise ValueError(f"the {self._name} cannot {verb}; {_AS_ONE_END}")
            if receives and able.receives < self._frame.antennas:
                raise ValueError(
                    f"the frame has {self._frame.antennas} antennas, and the {self._name} has "
                    f"{able.receives} receiver{'s' * (able.receives > 1)}"
                )
            if sends and receives and not able.full_duplex:
                raise ValueError(
                    f"the {self._name} is half-duplex, and a radar must receive while it sends; "
                    + _AS_ONE_END
                )
            # A bladeRF's two directions get different formats otherwise, which it refuses.
            if receives and self.preset.get("same_channels_each_way"):
                self._tx_channels = self._frame.antennas
            with driver_errors("cannot set the radio up"):
                yield
        self._check_link(sends * self._tx_channels + receives * self._frame.antennas)

    def _check_link(self, streams: int) -> None:
        """Only a warning, since the same drivers serve boards with faster links."""
        most_hz = self.preset.get("link_samples_per_s", math.inf) / streams
        if self._frame.sample_rate_hz > most_hz and not self.waits_for_host:
            gr.logger("soapy").warn(
                f"the {self._name}'s USB link carries about {most_hz / 1e6:.3g} MS/s"
                f"{' each way' * (streams > 1)}, and the frame needs "
                f"{self._frame.sample_rate_hz / 1e6:.4g}: expect lost samples"
            )

    def block(self, sends: bool, antenna_name: str, antenna: str | None) -> Any:
        """At the frame's rate, and with the radio's own gain control off."""
        make = gr_soapy().sink if sends else gr_soapy().source
        count = self._tx_channels if sends else self._frame.antennas
        block = make(
            self._address, "fc32", count, "", self._stream_args, [""] * count, [""] * count
        )
        if self._stays_open:
            never_close(block)
        for channel in range(count):
            _set_rate(block, channel, self._frame.sample_rate_hz)
            _set_bandwidth(block, channel, self._frame.sample_rate_hz)
            if antenna:
                if antenna not in (antennas := block.list_antennas(channel)):
                    choices = ", ".join(antennas)
                    raise ValueError(
                        f"{antenna_name} must be one of {choices}, got {shown(antenna)}"
                    )
                block.set_antenna(channel, antenna)
            if block.has_gain_mode(channel):
                block.set_gain_mode(channel, False)
            if sends and channel > 0:
                block.set_gain(channel, block.get_gain_range(channel).minimum())
        return block

    def feed(self) -> Any:
        """Stands before the sink, with an output for each of its channels."""
        own = self._stream_args == self.preset.get("stream_arguments", "")
        known = self.preset if own else {}
        # Some versions of a driver hold a number of samples, and others a time.
        samples = max(
            known.get("tx_buffer_samples", _UNKNOWN_TX_BUFFER_SAMPLES),
            round(known.get("tx_buffer_s", 0) * self._frame.sample_rate_hz),
        )
        return native.soapy_feed(self._tx_channels, samples)

    def gain_knob(self, block: Any) -> Knob:
        """After tuning, on which the range may depend. Of a sink, only the first channel's."""
        receives = block.output_signature().max_streams() > 0
        waits_for_stream = receives and self.preset.get("rx_gain_needs_stream")

        def write(gain_db: float) -> None:
            for channel in _channels(block):
                block.set_gain(channel, gain_db)
            if waits_for_stream:
                # The block reads its commands once it streams, and before its first samples.
                block.to_basic_block()._post(pmt.intern("cmd"), pmt.to_pmt({"gain": gain_db}))

        span = block.get_gain_range(0)
        read = None if waits_for_stream else lambda: block.get_gain(0)
        knob = Knob(block, "cmd", span.minimum(), span.maximum(), write, read)
        return knob.in_band(self.preset, block.get_frequency(0)) if receives else knob


_AS_ONE_END = "it can be one end of a link between two radios (gr_isac link)"


def _nearest(ranges: list[Any], value: float) -> float:
    choices = [min(max(value, span.minimum()), span.maximum()) for span in ranges]
    return float(min(choices, key=lambda choice: abs(choice - value), default=value))


def _set_rate(block: Any, channel: int, rate_hz: float) -> None:
    actual_hz = _nearest(block.get_sample_rate_range(channel), rate_hz)
    if math.isclose(actual_hz, rate_hz, rel_tol=TOLERANCE):
        block.set_sample_rate(channel, actual_hz)
        actual_hz = block.get_sample_rate(channel)
    if not math.isclose(actual_hz, rate_hz, rel_tol=TOLERANCE):
        raise ValueError(
            f"the frame needs a sample rate of {rate_hz / 1e6:.9g} MS/s, but the nearest that the "
            f"radio can do is {actual_hz / 1e6:.9g}: change the rate, which is a "
            "frame's spacing times its FFT size"
        )


def _set_bandwidth(block: Any, channel: int, rate_hz: float) -> None:
    """The narrowest analogue filter that passes the sample rate, or else the widest."""
    if ranges := block.get_bandwidth_range(channel):
        wide = [span for span in ranges if span.maximum() >= rate_hz]
        block.set_bandwidth(channel, _nearest(wide or ranges, rate_hz))


def _channels(block: Any) -> range:
    """Of a sink only the first, since any other is silent and shares its oscillator."""
    return range(max(block.output_signature().max_streams(), 1))


def set_frequency(block: Any, tuned_hz: float) -> None:
    """A frequency that is out of range leaves the radio as it was."""
    actual_hz = _nearest(block.get_frequency_range(0), tuned_hz)
    cause = "the nearest that the radio can do is"
    if actual_hz == tuned_hz:
        for channel in _channels(block):
            block.set_frequency(channel, tuned_hz)
        actual_hz, cause = block.get_frequency(0), "the radio does not tune there and is at"
    if not math.isclose(actual_hz, tuned_hz, rel_tol=TOLERANCE):
        raise ValueError(
            f"the frequency is {tuned_hz / 1e6:.9g} MHz, but {cause} {actual_hz / 1e6:.9g} MHz; "
            "change the carrier, or with an external converter set the tuned frequency beside it"
        )
