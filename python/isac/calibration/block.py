# SPDX-License-Identifier: GPL-3.0-or-later
"""The Antenna Calibrator block."""

from collections.abc import Mapping
from typing import Any

from ..files.calibration import write_calibration
from ..files.creation import PathName, check_writable, checked_path
from ..frames import Frame
from ..frames.blocks import making
from ..messages import MessageBlock
from .phases import Reflector, Splitter

FRAMES = 10


class antenna_calibrator(MessageBlock):
    """Measures a calibration for a radio that runs without one, and writes it to `path`.

    It reads `detections` of a reflector at `azimuth_deg` and `elevation_deg`: the strongest target,
    or the strongest near `range_m`. With `splitter` it reads the radio's `status` instead, first
    with a splitter in place of the antennas, and again after `antennas_connected` or any message on
    `connected`. The output `status` says what it waits for.
    """

    def __init__(
        self,
        frame: Frame,
        path: PathName = "antennas.json",
        *,
        azimuth_deg: float = 0.0,
        elevation_deg: float = 0.0,
        range_m: float | None = None,
        frames: int = FRAMES,
        splitter: bool = False,
        overwrite: bool = False,
    ) -> None:
        with making("antenna_calibrator", frame):
            self._way = (
                Splitter(frame)
                if splitter
                else Reflector(frame.grid, azimuth_deg, range_m, frames, elevation_deg)
            )
            check_writable([checked_path("the calibration file", path)], overwrite)
        super().__init__("antenna_calibrator")
        self._frame, self._path, self._overwrite = frame, path, overwrite
        self._phases_deg: list[float] | None = None
        self._last: dict[str, Any] = {}
        self.add_input("detections", self._ignore if splitter else self._take)
        self.add_input("status", self._take if splitter else self._ignore)
        self.add_input("connected", lambda _: self.antennas_connected(), raw=True)
        self.add_output("status")

    def antennas_connected(self) -> None:
        """The antennas have taken the splitter's place, with the radio still running."""
        if not isinstance(self._way, Splitter):
            raise ValueError("only a calibration with a splitter waits for the antennas")
        self._way.antennas_connected()

    def status(self) -> dict[str, Any]:
        """`state` is "measuring", "waiting" for the antennas, or "saved"."""
        if self._phases_deg is not None:
            text = f"the calibration is saved in {self._path}"
            return {"state": "saved", "text": text, "advice": "", "phases_deg": self._phases_deg}
        if isinstance(self._way, Splitter) and self._way.waits_for_antennas:
            advice = "Connect the antennas in place of the splitter, with the radio running."
            return {"state": "waiting", "text": "the splitter is measured", "advice": advice}
        return {"state": "measuring", "text": f"calibrating: {self._way.why_not()}", "advice": ""}

    def _ignore(self, _message: object) -> None:
        pass

    def _take(self, message: Mapping[str, Any]) -> None:
        if self._phases_deg is None and (phases_deg := self._way.update(message)):
            write_calibration(self._path, self._frame, phases_deg, self._overwrite)
            self._phases_deg = phases_deg
        if (status := self.status()) != self._last:
            self._last = status
            self.publish("status", status)
