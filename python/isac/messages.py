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
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return pmt.from_double(value)
    if isinstance(value, Mapping):
        entries = pmt.make_dict()
        for key, item in value.items():
            entries = pmt.dict_add(entries, pmt.intern(key), to_pmt(item))
        return entries
    if isinstance(value, list | tuple):
        items = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, item in enumerate(value):
            pmt.vector_set(items, index, to_pmt(item))
        return items
    return pmt.to_pmt(value)


class MessageBlock(gr.basic_block):
    """A block with message ports only. A message that its handler fails on is logged and dropped,
    where an exception would end the block's thread and hang the flowgraph."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._outputs: dict[str, Any] = {}
        native.paced_port.mark_reliable(self.to_basic_block())

    def add_input(self, port: str, handle: Callable[[Any], object]) -> None:
        """`handle` gets each message as plain Python."""

        def guarded(message: Any) -> None:
            try:
                handle(from_pmt(message))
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
        self._outputs[port].publish(to_pmt(message))
