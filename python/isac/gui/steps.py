# SPDX-License-Identifier: GPL-3.0-or-later
"""The display for a command that makes its messages in a loop, without a flowgraph."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..grid import Grid
from ..messages import to_pmt
from .application import run_with_display

# The display's ports, each with a message.
Step = dict[str, Mapping[str, Any]]
_PORTS = ("detections", "map", "status")


def show_steps(steps: Iterator[Step], grid: Grid, **settings: Any) -> None:
    """Goes through `steps` on another thread until the window closes, and raises what they do."""
    top_block, stepper = gr.top_block(), _Stepper(steps)
    top_block.connect(stepper, blocks.null_sink(1))
    run_with_display(top_block, grid, {port: (stepper, port) for port in _PORTS}, **settings)
    if stepper.error:
        raise stepper.error


class _Stepper(gr.sync_block):
    def __init__(self, steps: Iterator[Step]) -> None:
        super().__init__("steps", None, [np.uint8])
        self._steps = steps
        self.error: Exception | None = None
        for port in _PORTS:
            self.message_port_register_out(pmt.intern(port))

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        try:
            step = next(self._steps, None)
        except Exception as error:
            self.error, step = error, None
        for port, message in (step or {}).items():
            self.message_port_pub(pmt.intern(port), to_pmt(message))
        return -1 if step is None else 1
