# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole radio path as one block."""

import os
from collections.abc import Sequence
from typing import Any

from gnuradio import blocks, gr

from .. import isac_python as native
from ..arguments import number, shown
from ..frames import Frame
from ..frames.blocks import making
from . import gpio, tuning
from .base import Radio
from .blocks import LEAD_S, MAX_DELAY_SAMPLES, PADDING_S, TIMEOUT_S, burst_scheduler, frame_sync
from .channels import Channels, check_link, check_master_clock, chosen_channels, within_limits
from .device_args import (
    address_of,
    identify,
    is_virtual,
    parse_device_args,
    radio_models,
    waits_for_host,
)
from .gains import Gains, Knob
from .time_source import check_time_source, set_sources, set_to_utc


class usrp_radio(Radio):
    """Sends frames with a USRP and gives them back as received, calibrated and paired.

    Inputs are samples (0) and reference (1). Outputs are each antenna's samples, and then the
    reference; `status` and, from a virtual radio, `truth` are message outputs.
    `rx_channel` is the first antenna's, or a list. The
    receive gain is automatic unless `rx_gain_db` fixes it. The transmit gain rises by itself only
    if `max_tx_gain_db` gives it a ceiling. `model` says which radio a virtual one is, and which
    preset's master clock and gains a radio gets that is of no known model.
    A `time_source` of "external" or "gpsdo" sets the radio's clock to UTC on a PPS edge, and starts
    frames on that clock's whole frame periods. With `utc`, `time_s` counts from 1970, by the host's
    clock if there is no PPS. The lines in `tx_gpio` are high during each burst, and those in
    `tx_gpio_inverted` low. `mirrored` undoes a converter that mirrors the received spectrum.
    The keywords from `delay_samples` on are `frame_sync`'s and `burst_scheduler`'s.
    """

    def __init__(
        self,
        frame: Frame,
        device_args: str = "type=virtual",
        *,
        model: str | None = None,
        tuned_hz: float | None = None,
        tx_gain_db: float | None = None,
        rx_gain_db: float | None = None,
        max_tx_gain_db: float | None = None,
        channel: int = 0,
        rx_channel: int | Sequence[int] | None = None,
        tx_antenna: str | None = None,
        rx_antenna: str | None = None,
        clock_source: str | None = None,
        time_source: str | None = None,
        utc: bool = False,
        tx_gpio: int | Sequence[int] | None = None,
        tx_gpio_inverted: int | Sequence[int] | None = None,
        master_clock_hz: float | None = None,
        mirrored: bool = False,
        delay_samples: float | None = None,
        max_delay_samples: int = MAX_DELAY_SAMPLES,
        response_file: str | os.PathLike[str] | None = None,
        measure_response: bool = False,
        calibration_file: str | os.PathLike[str] | None = None,
        timeout_s: float = TIMEOUT_S,
        lead_s: float = LEAD_S,
        padding_s: float = PADDING_S,
    ) -> None:
        with making("usrp_radio", frame):
            # All that can be checked without a radio is, before one is opened.
            arguments = parse_device_args(device_args)
            models = radio_models()
            model = model or arguments.get("model")
            if model is not None and model not in models:
                raise ValueError(f"model must be one of {', '.join(models)}, got {shown(model)}")
            if master_clock_hz is not None:
                master_clock_hz = number("master_clock_hz", master_clock_hz)
            channels = chosen_channels(frame, channel, rx_channel)
            lines = gpio.chosen_lines(tx_gpio, tx_gpio_inverted, channels.tx[0])
            check_time_source(time_source)
            keeps_utc = bool(utc) or time_source in ("external", "gpsdo")
            self._scheduler = burst_scheduler(frame, lead_s, padding_s, aligned=keeps_utc)
            sync = frame_sync(
                frame,
                tuned_hz,
                delay_samples,
                max_delay_samples,
                response_file,
                measure_response,
                drop_frames=not waits_for_host(arguments),
                timeout_s=timeout_s,
                calibration_file=calibration_file,
                radio_time=utc,
            )

            super().__init__("usrp_radio", sync, mirrored)
            with tuning.driver_errors(f"cannot open the radio {device_args}"):
                arguments, model = identify(arguments, frame, model)
                address = address_of(arguments, frame, model, master_clock_hz)
                self._preset = preset = models[model] if model else {}
                self._channels = channels = within_limits(channels, frame, model, preset)
                check_master_clock(channels, address, model, preset)
                self._source, self._sink = _open(address, channels)
            with tuning.driver_errors("cannot set the radio up"):
                gpio.follow_bursts(self._sink, lines, model, preset)
                set_sources(self._source, clock_source, time_source)
                tuning.set_rate(self._source, frame.sample_rate_hz)
                tuning.set_rate(self._sink, frame.sample_rate_hz)
                if keeps_utc:
                    set_to_utc(self._source, time_source)
                self._tune(frame.carrier_hz if tuned_hz is None else number("tuned_hz", tuned_hz))
                tuning.set_antenna(self._sink, "tx_antenna", tx_antenna, ("TX/RX", "TX/RX0"))
                for index in range(frame.antennas):
                    tuning.set_antenna(
                        self._source, "rx_antenna", rx_antenna, ("RX2", "RX1"), index
                    )
                tx_knob = tuning.gain_knob(self._sink)
                if len(channels.tx) > 1:
                    self._sink.set_gain(tx_knob.least_db, 1)
                self._gains = Gains(sync, tx_knob, self._rx_knob(), preset, max_tx_gain_db)
                self.set_tx_gain_db(tx_gain_db)
                self.set_rx_gain_db(rx_gain_db)
        check_link(frame, address, model, preset)
        # Many packets a call.
        self._source.set_recv_timeout(0.1, False)
        self._wire(
            frame,
            self._scheduler,
            "command",
            arguments["serial"] if is_virtual(arguments) else None,
        )
        if len(channels.tx) > 1:
            silence = blocks.null_source(gr.sizeof_gr_complex)
            self._add_parts(silence)
            self.connect(silence, (self._sink, 1))
        self.msg_connect(self._scheduler, "bursts", self._sync, "bursts")
        self.msg_connect(self._sync, "clock", self._scheduler, "clock")
        self.msg_connect(self._sink, "async_msgs", self._sync, "async_msgs")
        # The sink reports from a thread of its own, which aborts if the listener is gone.
        native.keep_alive(self._sink, self._sync)

    def _tune(self, tuned_hz: float) -> None:
        for block, channels in zip((self._sink, self._source), self._channels, strict=True):
            tuning.tune(block, tuned_hz, len(channels), self._preset)

    def _rx_knob(self) -> Knob:
        knob = tuning.gain_knob(self._source, len(self._channels.rx))
        return knob.in_band(self._preset, self._source.get_center_freq(0))


def _open(address: str, channels: Channels) -> tuple[Any, Any]:
    from gnuradio import uhd

    def stream(numbers: list[int]) -> Any:
        return uhd.stream_args(cpu_format="fc32", channels=numbers)

    # gr-uhd would log the overflow of every start as an error. Frame Sync reports those that count.
    prefs, key = gr.prefs(), ("uhd", "logging_interval_ms")
    usual_ms = prefs.get_long(*key, 750)
    prefs.set_long(*key, 2**31 - 1)
    try:
        source = uhd.usrp_source(address, stream(channels.rx))
    finally:
        prefs.set_long(*key, usual_ms)
    return source, uhd.usrp_sink(address, stream(channels.tx), "packet_len")
