# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole radio path as one block."""

import os
from typing import Any

from gnuradio import gr

from .. import isac_python as native
from ..arguments import number, whole
from ..frames import Frame
from ..frames.blocks import making
from . import tuning
from .blocks import LEAD_S, MAX_DELAY_SAMPLES, PADDING_S, TIMEOUT_S, burst_scheduler, frame_sync
from .device_args import (
    completed,
    master_clock_for,
    model_for,
    parse_device_args,
    radio_models,
    waits_for_host,
)

# The source puts a frame aside, and this much at least, while Frame Sync works on the last one.
_SOURCE_BUFFER_S = 0.03


class usrp_radio(gr.hier_block2):
    """Sends frames with a USRP and gives them back as received, calibrated and paired.

    Inputs and outputs are samples (0) and reference (1); `status` is a message output. `model`
    names the preset that the master clock and the gains default to; without it the frame's sample
    rate decides. The keywords from `delay_samples` on are `frame_sync`'s and `burst_scheduler`'s.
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
        channel: int = 0,
        rx_channel: int | None = None,
        tx_antenna: str | None = None,
        rx_antenna: str | None = None,
        clock_source: str | None = None,
        master_clock_hz: float | None = None,
        delay_samples: float | None = None,
        max_delay_samples: int = MAX_DELAY_SAMPLES,
        response_file: str | os.PathLike[str] | None = None,
        measure_response: bool = False,
        timeout_s: float = TIMEOUT_S,
        lead_s: float = LEAD_S,
        padding_s: float = PADDING_S,
    ) -> None:
        with making("usrp_radio", frame):
            # All that can be checked without a radio is, before one is opened.
            arguments = parse_device_args(device_args)
            models = radio_models()
            model = model or arguments.get("model") or model_for(frame)
            if model not in models:
                raise ValueError(f"model must be one of {', '.join(models)}, got {model!r:.60}")
            preset = models[model]
            if master_clock_hz is None:
                master_clock_hz = master_clock_for(preset, frame.sample_rate_hz)
            master_clock_hz = number("master_clock_hz", master_clock_hz)
            tx_channel = _channel("channel", channel)
            rx_channel = tx_channel if rx_channel is None else _channel("rx_channel", rx_channel)
            self._scheduler = burst_scheduler(frame, lead_s, padding_s)
            self._sync = frame_sync(
                frame,
                tuned_hz,
                delay_samples,
                max_delay_samples,
                response_file,
                measure_response,
                drop_frames=not waits_for_host(arguments),
                timeout_s=timeout_s,
            )

            signature = self._sync.input_signature()
            super().__init__("usrp_radio", signature, signature)
            with tuning.uhd_errors(f"cannot open the radio {device_args}"):
                address = completed(arguments, frame, model, master_clock_hz)
                self._source, self._sink = _open(address, rx_channel, tx_channel)
            with tuning.uhd_errors("cannot set the radio up"):
                if clock_source:
                    tuning.set_clock_source(self._source, clock_source)
                tuning.set_rate(self._source, frame.sample_rate_hz)
                tuning.set_rate(self._sink, frame.sample_rate_hz)
                self.set_tuned_hz(frame.carrier_hz if tuned_hz is None else tuned_hz)
                tuning.set_antenna(self._sink, "tx_antenna", tx_antenna, ("TX/RX", "TX/RX0"))
                tuning.set_antenna(self._source, "rx_antenna", rx_antenna, ("RX2", "RX1"))
                self._preset = preset
                self.set_tx_gain_db(tx_gain_db)
                self.set_rx_gain_db(rx_gain_db)
        self._wire(frame)

    def _wire(self, frame: Frame) -> None:
        # Many packets a call, and a quick return to the radio after a call that brought none.
        self._source.set_recv_timeout(0.1, False)
        self._source.set_blkd_input_timer_value(1)
        buffer_s = max(_SOURCE_BUFFER_S, frame.duration_s)
        self._source.set_min_output_buffer(0, max(round(buffer_s * frame.sample_rate_hz), 1 << 15))

        self.connect((self, 0), self._scheduler, self._sink)
        self.connect(self._source, (self._sync, 0), (self, 0))
        self.connect((self, 1), (self._sync, 1), (self, 1))
        self.msg_connect(self._scheduler, "bursts", self._sync, "bursts")
        self.msg_connect(self._sync, "clock", self._scheduler, "clock")
        self.msg_connect(self._sink, "async_msgs", self._sync, "async_msgs")
        self.msg_connect(self._sync, "ended", self._source, "command")
        native.expose_message_output(self.to_basic_block(), self._sync, "status")
        # The sink reports from a thread of its own, which aborts if the listener is gone.
        native.keep_alive(self._sink, self._sync)

    def set_tuned_hz(self, tuned_hz: float) -> None:
        """Retunes both sides. The frame's carrier, which scales the velocities, stays."""
        for block in (self._sink, self._source):
            tuning.set_frequency(block, number("tuned_hz", tuned_hz))

    def set_tx_gain_db(self, gain_db: float | None) -> None:
        """None is the model's default."""
        self._set_gain(self._sink, "tx_gain_db", gain_db)

    def set_rx_gain_db(self, gain_db: float | None) -> None:
        """None is the model's default."""
        self._set_gain(self._source, "rx_gain_db", gain_db)

    def _set_gain(self, block: Any, name: str, gain_db: float | None) -> None:
        if gain_db is None:
            gain_db = tuning.low_enough(block, self._preset[name])
        tuning.set_gain(block, name, gain_db)

    def status(self) -> dict[str, Any]:
        """What a `status` message would hold now."""
        return self._sync.status()

    def save_response(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Writes the frequency response that `measure_response` has averaged so far."""
        self._sync.save_response(path, overwrite)


def _channel(name: str, value: object) -> int:
    if (channel := whole(name, value)) < 0:
        raise ValueError(f"{name} must not be negative, got {value!r}")
    return channel


def _open(address: str, rx_channel: int, tx_channel: int) -> tuple[Any, Any]:
    from gnuradio import uhd

    def stream(channel: int) -> Any:
        return uhd.stream_args(cpu_format="fc32", channels=[channel])

    source = uhd.usrp_source(address, stream(rx_channel))
    return source, uhd.usrp_sink(address, stream(tx_channel), "packet_len")
