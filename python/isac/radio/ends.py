# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one half of a radio, as a stock sink or source that streams without a break."""

from dataclasses import dataclass
from typing import Any

from ..frames import Frame
from . import soapy_device, tuning
from .channels import check_link, check_master_clock, chosen_channels, within_limits
from .device_args import address_of, identify, parse_device_args, radio_models

# The Link Receiver goes over a frame twice when it has found it, while the radio goes on.
_BUFFER_FRAMES = 2
_MOST_BUFFER_SAMPLES = 1 << 23


@dataclass(frozen=True)
class End:
    """`model` is the preset to go by if a USRP does not say what it is."""

    sends: bool
    device_args: str
    model: str | None = None
    tuned_hz: float | None = None
    gain_db: float | None = None
    antenna: str | None = None

    def connect(self, top_block: Any, frame: Frame, link_end: Any) -> None:
        """Opens the radio, and puts it after a Link Transmitter or before a receiver.

        A receiver has an input for each of the frame's antennas.
        """
        is_soapy = soapy_device.names_soapy_driver(self.device_args)
        *before, block = self._open_soapy(frame) if is_soapy else [self._open_usrp(frame)]
        if self.sends:
            top_block.connect(link_end, *before, block)
        else:
            samples = min(_BUFFER_FRAMES * frame.samples, _MOST_BUFFER_SAMPLES)
            for port in range(frame.antennas):
                block.set_min_output_buffer(port, max(samples, 1 << 15))
                top_block.connect((block, port), (link_end, port))

    def _open_soapy(self, frame: Frame) -> list[Any]:
        device = soapy_device.SoapyDevice(self.device_args, frame)
        with device.opened(sends=self.sends, receives=not self.sends):
            block = device.block(self.sends, "the antenna", self.antenna)
            soapy_device.set_frequency(block, self.tuned_hz or frame.carrier_hz)
            self._set_gain(device.gain_knob(block), device.preset)
        return [device.feed(), block] if self.sends else [block]

    def _open_usrp(self, frame: Frame) -> Any:
        from gnuradio import uhd

        arguments, models = parse_device_args(self.device_args), radio_models()
        with tuning.driver_errors(f"cannot open the radio {self.device_args}"):
            named = arguments.get("model") or self.model
            arguments, model = identify(arguments, frame, named if named in models else None)
            address = address_of(arguments, frame, model, None)
            preset, count = models[model] if model else {}, 1 if self.sends else frame.antennas
            if not self.sends:
                channels = within_limits(chosen_channels(frame, 0, None), frame, model, preset)
                check_master_clock(channels, address, model, preset)
                check_link(frame, address, model, preset)
            stream = uhd.stream_args(cpu_format="fc32", channels=range(count))
            block = (uhd.usrp_sink if self.sends else uhd.usrp_source)(address, stream)
        with tuning.driver_errors("cannot set the radio up"):
            tuned_hz = self.tuned_hz or frame.carrier_hz
            tuning.set_rate(block, frame.sample_rate_hz)
            tuning.tune(block, tuned_hz, count, preset)
            usual = ("TX/RX", "TX/RX0") if self.sends else ("RX2", "RX1")
            for channel in range(count):
                tuning.set_antenna(block, "the antenna", self.antenna, usual, channel)
            knob = tuning.gain_knob(block, count)
            self._set_gain(knob if self.sends else knob.in_band(preset, tuned_hz), preset)
        if not self.sends:
            block.set_recv_timeout(0.1, False)
        return block

    def _set_gain(self, knob: Any, preset: dict[str, Any]) -> None:
        usual_db = knob.usual_db(self.sends, preset)
        knob.turn(knob.checked("the gain", usual_db if self.gain_db is None else self.gain_db))
