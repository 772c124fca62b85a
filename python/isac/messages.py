# SPDX-License-Identifier: GPL-3.0-or-later
"""PMT messages as plain Python, and the base of the Python blocks that handle them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from . import isac_python as native


def from_pmt(message: Any) -> Any:
    """Like `pmt.to_python`, but fast enough for maps and for a hundred frames a second."""
    if message is None:
        raise ValueError("the message is None, not a PMT")
    return native.from_pmt(message)


def to_pmt(value: Any) -> Any:
    """Dicts become PMT dicts, lists PMT vectors, and NumPy arrays flat uniform vectors."""
    return native.to_pmt(value, _other_to_pmt)


def is_utc(time_s: float) -> bool:
    """Whether a frame's time counts from 1970: no run lasts 31 years, nor is dated after 2286."""
    return 1e9 < time_s < 1e10


def _other_to_pmt(value: Any) -> Any:
    if isinstance(value, np.generic) and not isinstance(plain := value.item(), np.generic):
        return to_pmt(plain)
    return to_pmt(dict(value)) if isinstance(value, Mapping) else pmt.to_pmt(value)


class MessageBlock(gr.basic_block):
    """A block with message ports only. A message that its handler fails on is logged and dropped,
    where an exception would end the block's thread and hang the flowgraph."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._outputs: dict[str, Any] = {}
        native.paced_port.mark_reliable(self.to_basic_block())

    def start(self) -> bool:
        native.withdraw_endings(self.to_basic_block())
        return True

    def set_processor_affinity(self, cores: list[int]) -> None:
        native.require_cores(self.name(), cores)
        self.gateway.set_processor_affinity(cores)

    def add_input(self, port: str, handle: Callable[[Any], object], raw: bool = False) -> None:
        """`handle` gets each message as plain Python, or with `raw` as the PMT."""

        def guarded(message: Any) -> None:
            try:
                handle(message if raw else from_pmt(message))
            except Exception as error:
                self.logger.warn(f"dropped a message on {port}: {type(error).__name__}: {error}")

        # GNU Radio finds a handler again by its name, as an attribute of the block.
        guarded.__name__ = f"handle_{port}_message"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)

    def add_output(self, port: str) -> None:
        self.message_port_register_out(pmt.intern(port))
        self._outputs[port] = native.paced_port(self.to_basic_block(), port)

    def publish(self, port: str, message: Mapping[str, Any]) -> None:
        """Waits while a subscriber is far behind, so that memory stays bounded."""
        if not pmt.is_null(self.to_basic_block().message_subscribers(pmt.intern(port))):
            self.publish_pmt(port, to_pmt(message))

    def publish_pmt(self, port: str, message: Any) -> None:
        self._outputs[port].publish(message)
