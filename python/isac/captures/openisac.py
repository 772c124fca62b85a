# SPDX-License-Identifier: GPL-3.0-or-later
"""The capture_raw_*.mat of OpenISAC's viewer (Zhou et al.): one frame, subcarriers rising."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..files.arrays import list_variables
from .packets import Layout, Losses, Packet

# Its configurations for the B210 and the X310: 50 MS/s, and every 20th symbol of 1024 + 128.
USUAL = {"carrier_hz": 2.4e9, "spacing_hz": 50e6 / 1024, "symbol_s": 20 * 1152 / 50e6}


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    """A row's time is its number."""
    with path.open("rb") as file:
        if file.read(6) != b"MATLAB":
            return
    with contextlib.ExitStack() as cleanup:
        variables = {variable.name: variable for variable in list_variables(path, cleanup)}
        raw = variables.get("raw_frame")
        if raw is None or not raw.is_complex or len(raw.shape) != 2:
            raise ValueError(
                f"it has {', '.join(variables) or 'no array':.80}, and no complex raw_frame; "
                "that is in the viewer's capture_raw_*.mat"
            )
        frame = raw.open().read(None, 0, 0).astype(np.complex64)
    # Rows are padded to the size of the viewer's range FFT.
    width = np.flatnonzero(frame.any(0)).max(initial=0) + 1
    layout = Layout(tuple(range(-(width // 2), width - width // 2)), 1, None)
    for number, row in enumerate(frame):
        yield Packet(number, layout, row[None, :width])
