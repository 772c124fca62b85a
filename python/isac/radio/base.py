# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks for all radios share."""

import os
from typing import Any

import pmt
from gnuradio import blocks

from .. import isac_python as native
from ..arguments import number
from ..composite import Composite
from ..frames import Frame
from ..frames.ports import item_bytes, signature
from .blocks import burst_scheduler, frame_sync
from .gains import Gains, Knob

# The source puts a frame aside, and this much at least, while Frame Sync works on the last one.
_SOURCE_BUFFER_S = 0.03


class Radio(Composite):
    """A stock sink, a stock source and Frame Sync."""

    _sink: Any
    _source: Any
    _gains: Gains

    def __init__(self, name: str, sync: frame_sync, mirrored: bool) -> None:
        ports = sync.input_signature()
        sizes = item_bytes(ports)
        super().__init__(name, signature([sizes[0], sizes[-1]]), ports)
        self._sync = sync
        self._is_mirrored = bool(mirrored)

    def _wire(self, frame: Frame, before_sink: Any, command_port: str, serial: str | None) -> None:
        """Only a virtual radio is given its `serial`, and has a truth to tell."""
        # A quick return to the radio after a call that brought no samples.
        self._source.set_blkd_input_timer_value(1)
        buffer_s = max(_SOURCE_BUFFER_S, frame.duration_s)
        for port in range(frame.antennas):
            items = max(round(buffer_s * frame.sample_rate_hz), 1 << 15)
            self._source.set_min_output_buffer(port, items)
            mirror = [blocks.conjugate_cc()] if self._is_mirrored else []
            self._add_parts(*mirror)
            self.connect((self._source, port), *mirror, (self._sync, port), (self, port))

        self._add_parts(self._sync, before_sink, self._source, self._sink)
        self.connect((self, 0), before_sink)
        for port in range(before_sink.output_signature().max_streams()):
            self.connect((before_sink, port), (self._sink, port))
        self.connect((self, 1), (self._sync, frame.antennas), (self, frame.antennas))
        self.msg_connect(self._sync, "ended", self._source, command_port)
        native.expose_message_output(self.to_basic_block(), self._sync, "status")
        teller = self._sync if serial is None else native.truth_relay(frame, serial)
        if serial is None:
            teller.message_port_register_out(pmt.intern("truth"))
        else:
            self._add_parts(teller)
            self.connect((self, 1), teller)
            if isinstance(before_sink, burst_scheduler):
                self.msg_connect(before_sink, "bursts", teller, "bursts")
        native.expose_message_output(self.to_basic_block(), teller, "truth")

    # GNU Radio would give these sizes to the inner buffers too, which keep the radio fed.
    def set_min_output_buffer(self, *port_and_items: int) -> None:
        self._sync.set_min_output_buffer(*port_and_items)

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        self._sync.set_max_output_buffer(*port_and_items)

    def min_output_buffer(self, port: int = 0) -> int:
        return int(self._sync.min_output_buffer(port))

    def max_output_buffer(self, port: int = 0) -> int:
        return int(self._sync.max_output_buffer(port))

    def _tune(self, tuned_hz: float) -> None:
        raise NotImplementedError

    def _rx_knob(self) -> Knob:
        raise NotImplementedError

    def set_tuned_hz(self, tuned_hz: float) -> None:
        """Retunes both sides. The frame's carrier, which scales the velocities, stays."""
        self._tune(number("tuned_hz", tuned_hz))
        self._gains.follow_retune(self._rx_knob())

    def set_tx_gain_db(self, gain_db: float | None) -> None:
        """None is the model's default, which is low."""
        self._gains.set_tx_db(gain_db)

    def set_rx_gain_db(self, gain_db: float | None) -> None:
        """None is automatic."""
        self._gains.set_rx_db(gain_db)

    def status(self) -> dict[str, Any]:
        """What a `status` message would hold now."""
        return self._sync.status()

    def save_response(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Writes the frequency response that `measure_response` has averaged so far."""
        self._sync.save_response(path, overwrite)
