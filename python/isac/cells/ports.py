# SPDX-License-Identifier: GPL-3.0-or-later
"""Where each of a cell's antennas or beams sends known values, and their grid of CSI."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..grid import Grid
from . import lte, nr
from .cell import Cell
from .lte_search import half_width
from .ofdm import FRAME_S, fast_size, fft, phasors
from .sequences import Array

# Each has a detector of its own.
_MOST_BEAMS = 8
# LTE skips the DC subcarrier, so its CRS fills only a third of an even grid's columns. From this
# many pilots on, the upper half is interpolated one subcarrier down, which halves the detector's
# work. Up to 1200 m, an echo's error is under -48 dB in each cell of the map.
_LEAST_PILOTS_TO_CLOSE_GAP = 120
# In symbols from the strongest path: the first of the delays that one comb of the CRS tells apart.
_EARLIEST_DELAY = -0.02


@dataclass(frozen=True)
class Port:
    """One period of an LTE port, or of an NR beam, which is `period_rows` rows of the grid.

    Its symbols come in turns: `times_s` and `rows` are (turns, symbols), `bins` is (symbols,
    pilots), and `values` is (turns, symbols, pilots), with zeros where nothing is sent. Symbols
    that have one row are averaged. `neighbours` has other cells' values over these.
    With `closes_gap`, the grid has the bins above 0 one lower.
    """

    name: str
    times_s: Array
    rows: Array
    bins: Array
    values: Array
    period_rows: int
    neighbours: Array | None = None
    closes_gap: bool = False

    @cached_property
    def is_sent(self) -> Array:
        return np.asarray(self.values.any(axis=-1))

    @cached_property
    def is_averaged(self) -> bool:
        return bool(self.rows[0, 0] == self.rows[0, -1])

    @cached_property
    def grid_bins(self) -> Array:
        return np.asarray(self.bins - self.closes_gap * (self.bins > 0))

    @cached_property
    def column_step(self) -> int:
        return int(np.gcd.reduce(self.grid_bins - self.bins.min(), axis=None))

    @cached_property
    def columns(self) -> Array:
        return np.asarray((self.grid_bins - self.bins.min()) // self.column_step)

    @cached_property
    def elements(self) -> Array:
        """Each pilot's place among the period's rows, laid end to end."""
        return np.ravel(self.rows[..., None] * (self.columns.max() + 1) + self.columns)

    def on_grid(self, csi: Array) -> Array:
        """From the channel at `bins`, along the last axis, to that at `grid_bins`."""
        if not self.closes_gap:
            return csi
        half = csi.shape[-1] // 2
        paths = fft(csi[..., half:], self._gap_filter.size, inverse=True) * self._gap_filter
        return np.concatenate([csi[..., :half], fft(paths)[..., :half]], axis=-1)

    @cached_property
    def _gap_filter(self) -> Array:
        """Each delay's phase from one subcarrier to the one below. A comb has every sixth."""
        size = fast_size(self.bins.shape[1] * 5 // 8)
        delays = (np.arange(size) / (6 * size) - _EARLIEST_DELAY) % (1 / 6) + _EARLIEST_DELAY
        return np.asarray(phasors(delays) / np.float32(size))


@dataclass(frozen=True)
class Signal:
    """Its periods begin with the radio frames whose number is `first_frame` modulo `frames`."""

    name: str
    ports: tuple[Port, ...]
    spacing_hz: float
    centre_hz: float
    frames: int = 1
    first_frame: int = 0

    @property
    def period_s(self) -> float:
        return self.frames * FRAME_S

    def grid(self, port: Port, periods: int, antennas_m: Sequence[float] | None) -> Grid:
        row_s = self.period_s / port.period_rows
        mask = np.zeros(port.period_rows, bool)
        mask[port.rows[port.is_sent]] = True
        times_s = np.arange(periods * port.period_rows).reshape(periods, -1) * row_s
        if not port.is_averaged:
            times_s[:, port.rows] = times_s[:, :1, None] + port.times_s - port.times_s[0, 0]
        return Grid(
            self.centre_hz + self.spacing_hz * (port.bins.min() + port.grid_bins.max()) / 2,
            self.spacing_hz * port.column_step,
            int(port.columns.max()) + 1,
            row_s,
            np.tile(mask, periods),
            times_s.ravel(),
            antennas_m,
        )


def crs(cell: Cell, config: lte.Config, rate_hz: float, carrier_hz: float) -> Signal:
    ports = []
    for port in range(config.ports):
        symbols, subcarriers, values = config.crs(port, half_width(config, cell.clock, rate_hz))
        # Ports 2 and 3 send in the symbol after port 0's first of a slot.
        is_silent = np.isin(symbols - (port > 1), list(cell.silent_symbols))
        rows = np.arange(symbols.size).reshape(symbols.shape)
        times_s, bins = config.times_s(symbols), lte.bins(subcarriers)
        values, is_wide = (
            values * ~is_silent[..., None],
            bins.shape[1] >= _LEAST_PILOTS_TO_CLOSE_GAP,
        )
        ports.append(Port(f"port {port}", times_s, rows, bins, values, rows.size, None, is_wide))
    return Signal("CRS", tuple(ports), lte.SPACING_HZ, carrier_hz)


def ssb(config: nr.Config) -> Signal:
    """Without the PBCH, whose bits the cell may change at any time."""
    halves = [0, 1] if config.period_halves == 1 else [config.first_half % 2]
    rows = np.repeat(np.arange(len(halves))[:, None], 4, axis=1)
    ports = tuple(
        Port(
            f"beam {beam}",
            config.times_s(config.ssb_symbols(beam, halves)),
            rows,
            np.tile(nr.SSB_SUBCARRIERS, (4, 1)),
            np.array([config.pilots(beam, half) for half in halves]),
            len(halves),
        )
        for beam in config.beams[:_MOST_BEAMS]
    )
    frames = max(config.period_halves // 2, 1)
    return Signal("SSB", ports, config.spacing_hz, config.ssb_hz, frames, config.first_half // 2)


def combs(config: nr.Config, found: Sequence[nr.Comb]) -> Signal:
    """A row is a slot of the PRS, or a burst of the tracking CSI-RS, which is one or two slots."""
    frames = max(max(comb.period_slots for comb in found) // config.frame_slots, 1)
    slots, ports = frames * config.frame_slots, []
    for comb in found:
        turns = np.add.outer(np.arange(0, slots, comb.period_slots), comb.slots).ravel()
        symbols = np.add.outer(nr.SLOT_SYMBOLS * turns, comb.symbols)
        in_frame = symbols % (nr.SLOT_SYMBOLS * config.frame_slots)
        values = nr.comb_sequence(comb.kind, comb.identity, in_frame, comb.index + comb.count)
        row_slots = int(np.gcd.reduce([*np.diff(turns), slots]))
        rows = np.repeat((turns // row_slots)[:, None], len(comb.symbols), axis=1)
        times_s, values = config.times_s(symbols), values[..., comb.index :]
        name = f"slot {comb.slots[0]}"
        ports.append(Port(name, times_s, rows, comb.subcarriers, values, slots // row_slots))
    name = "PRS" if found[0].kind == "prs" else "tracking CSI-RS"
    return Signal(name, tuple(ports), config.spacing_hz, config.ssb_hz, frames)
