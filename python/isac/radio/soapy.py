# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole path through a SoapySDR radio as one block."""

import os

from ..arguments import number, shown
from ..frames import Frame
from ..frames.blocks import making
from . import soapy_device
from .base import Radio
from .blocks import MAX_DELAY_SAMPLES, TIMEOUT_S, frame_sync
from .gains import Gains, Knob


class soapy_radio(Radio):
    """Sends frames with a full-duplex SoapySDR radio and gives them back as `usrp_radio` does.

    It needs no time from the radio, and finds the frames by correlation. `device_args` must name
    the driver. `stream_args` are the driver's own, in place of the preset's.
    """

    def __init__(
        self,
        frame: Frame,
        device_args: str = "driver=virtual",
        *,
        tuned_hz: float | None = None,
        tx_gain_db: float | None = None,
        rx_gain_db: float | None = None,
        max_tx_gain_db: float | None = None,
        tx_antenna: str | None = None,
        rx_antenna: str | None = None,
        clock_source: str | None = None,
        stream_args: str | None = None,
        mirrored: bool = False,
        delay_samples: float | None = None,
        max_delay_samples: int = MAX_DELAY_SAMPLES,
        response_file: str | os.PathLike[str] | None = None,
        measure_response: bool = False,
        calibration_file: str | os.PathLike[str] | None = None,
        timeout_s: float = TIMEOUT_S,
    ) -> None:
        with making("soapy_radio", frame):
            self._device = device = soapy_device.SoapyDevice(device_args, frame, stream_args)
            sync = frame_sync(
                frame,
                tuned_hz,
                delay_samples,
                max_delay_samples,
                response_file,
                measure_response,
                drop_frames=not device.waits_for_host,
                timeout_s=timeout_s,
                calibration_file=calibration_file,
            )
            super().__init__("soapy_radio", sync, mirrored)
            with device.opened(sends=True, receives=True):
                self._source = device.block(False, "rx_antenna", rx_antenna)
                self._sink = device.block(True, "tx_antenna", tx_antenna)
                if clock_source:
                    self._set_clock_source(clock_source)
                self._tune(frame.carrier_hz if tuned_hz is None else number("tuned_hz", tuned_hz))
                knobs = device.gain_knob(self._sink), self._rx_knob()
                self._gains = Gains(sync, *knobs, device.preset, max_tx_gain_db)
                self.set_tx_gain_db(tx_gain_db)
                self.set_rx_gain_db(rx_gain_db)
        self._wire(frame, device.feed(), "cmd", device.virtual_serial)

    def _set_clock_source(self, source: str) -> None:
        if source not in (sources := self._source.list_clock_sources()):
            choices = f"one of {', '.join(sources)}" if sources else "left out for this radio"
            raise ValueError(f"clock_source must be {choices}, got {shown(source)}")
        self._source.set_clock_source(source)

    def _tune(self, tuned_hz: float) -> None:
        for block in (self._sink, self._source):
            soapy_device.set_frequency(block, tuned_hz)

    def _rx_knob(self) -> Knob:
        return self._device.gain_knob(self._source)
