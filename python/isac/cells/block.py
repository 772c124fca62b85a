# SPDX-License-Identifier: GPL-3.0-or-later
"""The Cell Receiver block."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import isac_python as native
from ..composite import Composite
from ..detection.map_message import grid_keywords, map_message
from ..files.calibration import read_calibration
from ..messages import to_pmt
from ..settings import FileName, checked, keywords
from ..tracking import Tracker
from . import sensing
from .listener import CellFrame, Listener, Lock
from .ofdm import FRAME_S
from .sequences import Array
from .settings import BLOCK, CELL, DETECTION, TRACKING
from .streams import BUFFER_S

_OUTPUTS = ("detections", "map", "status", "csi")


class cell_receiver(Composite):
    """Follows an LTE or NR cell in each antenna's samples, and senses on its reference signals.

    Message outputs are `detections` with tracks, `map`, `status`, and `csi` with each port's CSI
    and weights. The grid is known only once the cell is found, so the tracker is inside.
    """

    @keywords(BLOCK)
    def __init__(
        self,
        rate_hz: float,
        carrier_hz: float,
        antennas_m: Sequence[float] | None = None,
        calibration_file: FileName | None = None,
        **settings: Any,
    ) -> None:
        try:
            values = checked(BLOCK, settings)
            self._core = _Core(rate_hz, carrier_hz, antennas_m, calibration_file, values)
        except ValueError as error:
            raise ValueError(f"cell_receiver: {error}") from None
        count = self._core.listener.antennas
        inputs = gr.io_signature(count, count, gr.sizeof_gr_complex)
        super().__init__("cell_receiver", inputs, gr.io_signature(0, 0, 0))
        self._add_parts(self._core.to_basic_block())
        for port in range(count):
            # A stock source's own buffer would overflow while a frame is searched.
            buffer = blocks.copy(gr.sizeof_gr_complex)
            buffer.set_min_output_buffer(0, round(BUFFER_S * rate_hz))
            self._add_parts(buffer)
            self.connect((self, port), buffer, (self._core, port))
        for name in _OUTPUTS:
            self.message_port_register_hier_out(name)
            self.msg_connect(self._core, name, self, name)


class _Core(gr.sync_block):
    def __init__(
        self,
        rate_hz: float,
        carrier_hz: float,
        antennas_m: Sequence[float] | None,
        calibration_file: FileName | None,
        settings: Mapping[str, Any],
    ) -> None:
        self._own, self._settings, self._tracking = (
            {setting.name: settings[setting.name] for setting in declared}
            for declared in (CELL, DETECTION, TRACKING)
        )
        self._tuning = rate_hz, carrier_hz, antennas_m
        self.listener = Listener(*self._tuning, self._tell, **self._own)
        # Both are refused now if they are wrong, and not when a cell is found.
        nominal = self.listener.nominal_grid
        Tracker(nominal, **self._tracking)
        self._phases_deg = read_calibration(calibration_file, nominal) if calibration_file else []
        super().__init__("cell_receiver", [np.complex64] * self.listener.antennas, None)
        self._size = round(FRAME_S * rate_hz)
        self.set_output_multiple(self._size)
        self._ports = {}
        for name in _OUTPUTS:
            self.message_port_register_out(pmt.intern(name))
            self._ports[name] = native.paced_port(self.to_basic_block(), name)
        self._stages: tuple[sensing.Sensing, Tracker] | None = None
        self._told = ""

    def start(self) -> bool:
        self.listener, self._stages = Listener(*self._tuning, self._tell, **self._own), None
        self._told = ""
        return True

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        try:
            for frame in self.listener.feed(np.stack([x[: self._size] for x in input_items])):
                assert self.listener.lock
                self._sense(self.listener.lock, frame)
        except ValueError as error:  # A setting that this cell cannot meet.
            self.logger.error(str(error))
            self._tell("failed", str(error))
            return -1
        return self._size

    def _is_wanted(self, port: str) -> bool:
        return not pmt.is_null(self.to_basic_block().message_subscribers(pmt.intern(port)))

    def _publish(self, port: str, message: Mapping[str, Any]) -> None:
        if self._is_wanted(port):
            self._ports[port].publish(to_pmt(message))

    def _tell(self, state: str, text: str) -> None:
        status: dict[str, Any] = {"state": state, "text": text}
        if lock := self.listener.lock:
            known = {key: value for key, value in lock.cell.to_dict().items() if value is not None}
            status |= {"cell": known, "text": f"{text}; {sensing.abilities(lock)}"}
        if not self._told or (state == "locked" and not self.listener.losses):
            self.logger.info(status["text"])
        self._told = text
        self._publish("status", status)

    def _sense(self, lock: Lock, frame: CellFrame) -> None:
        when = {"frame": frame.number, "time_s": frame.time_s}
        for port, grid in enumerate(lock.grids if self._is_wanted("csi") else ()):
            values = {"csi": frame.csi[port], "weights": frame.weights[port]}
            self._publish("csi", when | {"port": port, "grid": grid_keywords(grid)} | values)
        if not (self._is_wanted("detections") or self._is_wanted("map")):
            return
        if self._stages is None:
            detectors = sensing.Sensing(lock, self._settings, self._phases_deg)
            self._stages = detectors, Tracker(lock.grids[0], **self._tracking)
        detectors, tracker = self._stages
        found = detectors.detect(frame, self._is_wanted("map"))
        if found.maps:
            drawn = map_message(found.maps, frame.number, frame.time_s)
            self._publish("map", drawn | {"grid": grid_keywords(lock.grids[0])})
        self._publish("detections", tracker.update(found.to_dict(frame.number, frame.time_s)))
