# SPDX-License-Identifier: GPL-3.0-or-later
"""A cell across the street, for the channel simulator and the virtual radios."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..arguments import shown
from ..composite import Composite
from ..frames import Frame
from ..simulation import channel_simulator
from . import lte, nr, streams
from .lte_search import PASSBAND
from .search import checked_radio
from .sequences import Array
from .station import Station

KINDS = ("lte", "lte-fdd", "nr")
STREET = Path(__file__).with_name("street.yaml")
# The cell repeats after this many radio frames: two of LTE's MIBs.
_LOOP_FRAMES = 8
_PCI = 301


def stand_in_frame(rate_hz: float, carrier_hz: float, antennas_m: Sequence[float] | None) -> Frame:
    """For what needs a frame only for its rate, carrier and antennas. It lasts 0.1 s."""
    size = 1024
    symbols = round(0.1 * rate_hz / size)
    return Frame(carrier_hz, rate_hz / size, size, 960, "none", "1", symbols, antennas_m=antennas_m)


def station(kind: str, rate_hz: float, carrier_hz: float) -> Station:
    """The widest of its kind that the rate holds."""
    if kind not in KINDS:
        raise ValueError(f"the kind of cell must be one of {', '.join(KINDS)}, got {shown(kind)}")
    if kind != "nr":
        width = max(n for n in lte.RESOURCE_BLOCKS if n == 6 or n * 180e3 < PASSBAND * rate_hz)
        duplex, pattern = ("tdd", "DSUDD") if kind == "lte" else ("fdd", "D")
        return Station(lte.Config(_PCI, duplex, resource_blocks=width), pattern)
    spacing_hz = nr.spacings_hz(carrier_hz)[0]
    width = min(int(0.85 * rate_hz / spacing_hz) // 24 * 24, 3264)
    if rate_hz < 256 * spacing_hz:
        raise ValueError(f"an NR cell needs {256 * spacing_hz / 1e6:g} MS/s, got {rate_hz / 1e6:g}")
    width = max(width, nr.SSB_SUBCARRIERS.size)
    config = nr.Config(_PCI, spacing_hz, carrier_hz, beams=(0, 1))
    firsts = (1 - width // 2,) * 4
    trs = nr.Comb("trs", _PCI, 4, config.frame_slots, (5,), (4, 8, 18, 22), firsts, 0, width // 4)
    pattern = "DDDSU" if config.duplex == "tdd" else "D"
    return Station(config, pattern, subcarriers=width, combs=[trs])


def broadcast(kind: str, rate_hz: float, carrier_hz: float) -> Array:
    """One loop of the cell, as it leaves in the scene's direction."""
    return np.asarray(station(kind, rate_hz, carrier_hz).samples(rate_hz, _LOOP_FRAMES).sum(axis=0))


class simulated_cell(Composite):
    """What each antenna hears of a cell of the `kind` "lte" (TDD), "lte-fdd" or "nr".

    The `scenario` gives the scene, whose SNRs are those of 0.1 s with every element in use. Its
    frame is not used. Without one, a walker, a cyclist and a car pass.
    """

    def __init__(
        self,
        rate_hz: float,
        carrier_hz: float,
        kind: str = "lte",
        *,
        antennas_m: Sequence[float] | None = None,
        scenario: str | os.PathLike[str] | None = None,
    ) -> None:
        try:
            frame = stand_in_frame(*checked_radio(rate_hz, carrier_hz), antennas_m)
            source = blocks.vector_source_c(broadcast(kind, rate_hz, carrier_hz), True)
            channel = channel_simulator(frame, scenario=scenario or STREET)
        except ValueError as error:
            raise ValueError(f"simulated_cell: {error}") from None
        outputs = gr.io_signature(frame.antennas, frame.antennas, gr.sizeof_gr_complex)
        super().__init__("simulated_cell", gr.io_signature(0, 0, 0), outputs)
        self._add_parts(source, channel)
        self.connect(source, channel)
        for port in range(frame.antennas):
            self.connect((channel, port), (self, port))


def stream(kind: str, rate_hz: float, carrier_hz: float, **settings: Any) -> streams.Stream:
    """The samples of a `simulated_cell`, without end."""
    cell = simulated_cell(rate_hz, carrier_hz, kind, **settings)
    antennas = cell.output_signature().max_streams()

    def connect(top_block: Any, sink: Any) -> None:
        for port in range(antennas):
            top_block.connect((cell, port), (sink, port))

    return streams.from_flowgraph(connect, antennas, rate_hz)
