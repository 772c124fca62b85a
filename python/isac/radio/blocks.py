# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks that stand between the radar and the stock UHD Sink and Source."""

import os
from typing import Any

from .. import isac_python as native
from ..arguments import number, whole
from ..files.calibration import read_calibration
from ..frames import Frame
from ..frames.blocks import making
from ..messages import from_pmt
from .response import read_response, write_response

LEAD_S = 0.1
PADDING_S = 20e-6
MAX_DELAY_SAMPLES = 2048
TIMEOUT_S = 10.0


class burst_scheduler(native.burst_scheduler):
    """Makes one timed burst of each frame, for a UHD Sink whose length tag is "packet_len".

    The first burst lies `lead_s` ahead of the radio's clock; a late one is followed by half that.
    `padding_s` of zeros go before and after each. With `aligned`, frames start where the radio's
    time is a whole number of frame periods, so radios with one time send together.
    """

    def __init__(
        self,
        frame: Frame,
        lead_s: float = LEAD_S,
        padding_s: float = PADDING_S,
        aligned: bool = False,
    ) -> None:
        with making("burst_scheduler", frame):
            super().__init__(
                frame, number("lead_s", lead_s), number("padding_s", padding_s), bool(aligned)
            )


class frame_sync(native.frame_sync):
    """Turns a radio's samples and the sent symbols into whole, calibrated, paired frames.

    With a `burst_scheduler` it goes by `rx_time`, and without one by correlation.
    `tuned_hz` is what the radio should be tuned to, if not the frame's carrier. The delay from
    transmitter to receiver is measured, up to `max_delay_samples`, unless `delay_samples` gives it.
    Frames that the next block is not ready for are dropped and counted, or waited with if
    `drop_frames` is false. After `timeout_s` without samples the block ends.
    Several antennas are uncalibrated without a `calibration_file`. With `radio_time` and a
    `burst_scheduler`, `time_s` is the radio's own clock, and not the time since the first burst.
    """

    def __init__(
        self,
        frame: Frame,
        tuned_hz: float | None = None,
        delay_samples: float | None = None,
        max_delay_samples: int = MAX_DELAY_SAMPLES,
        response_file: str | os.PathLike[str] | None = None,
        measure_response: bool = False,
        drop_frames: bool = True,
        timeout_s: float = TIMEOUT_S,
        calibration_file: str | os.PathLike[str] | None = None,
        radio_time: bool = False,
    ) -> None:
        with making("frame_sync", frame):
            tuned_hz = frame.carrier_hz if tuned_hz is None else number("tuned_hz", tuned_hz)
            super().__init__(
                frame,
                tuned_hz,
                None if delay_samples is None else number("delay_samples", delay_samples),
                whole("max_delay_samples", max_delay_samples),
                read_response(response_file, frame, tuned_hz).tolist() if response_file else [],
                bool(measure_response),
                bool(drop_frames),
                number("timeout_s", timeout_s),
                read_calibration(calibration_file, frame) if calibration_file else [],
                bool(radio_time),
            )
        self._frame, self._tuned_hz = frame, tuned_hz

    def status(self) -> dict[str, Any]:
        """What a `status` message would hold now."""
        return dict(from_pmt(self._status()))

    def save_response(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Writes the frequency response that `measure_response` has averaged so far."""
        response = self._measured_response()
        if not response:
            raise ValueError(
                "there is no response to save: it takes measure_response and a frame that has a "
                "direct path"
            )
        write_response(path, self._frame, self._tuned_hz, response, overwrite)
