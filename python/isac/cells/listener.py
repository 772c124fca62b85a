# SPDX-License-Identifier: GPL-3.0-or-later
"""From a stream of samples to frames of CSI: finds one cell, follows it, and finds it again."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..grid import Grid
from ..settings import checked
from . import lte, nr, ports, search
from .backlog import MARGIN_S, Backlog
from .cell import Cell
from .follower import Follower, Pilots
from .neighbours import with_neighbours
from .nr_combs import find_combs
from .ofdm import FRAME_NUMBERS, FRAME_S, Band, Clock
from .sequences import Array
from .settings import CELL

_USUAL_FRAME_S, _USUAL_ROWS, _LEAST_ROWS = 0.1, 16, 8
# A full search takes about as long as this, so it is not tried more often.
_PAUSE_S = 1.0
# The frame numbers tell how long a gap was, modulo 10.24 s. A file that loops steps back instead.
_LONGEST_GAP_FRAMES = FRAME_NUMBERS // 2


@dataclass(frozen=True)
class CellFrame:
    """For each port, `csi` is (antennas, rows, subcarriers) and `weights` (rows, subcarriers)."""

    number: int
    time_s: float
    csi: list[Array]
    weights: list[Array]


@dataclass(frozen=True)
class Lock:
    """The cell that is followed, and a grid for each port of its signal."""

    cell: Cell
    signal: ports.Signal
    grids: tuple[Grid, ...]
    periods: int


class Listener:
    """`tell` gets each change of state, "searching", "locked" or "lost", with a sentence."""

    def __init__(
        self,
        rate_hz: float,
        carrier_hz: float,
        antennas_m: Sequence[float] | None,
        tell: Callable[[str, str], None],
        **settings: object,
    ) -> None:
        self.rate_hz, self.carrier_hz = search.checked_radio(rate_hz, carrier_hz)
        self._settings = checked(CELL, settings)
        self._standard = _standard(self._settings)
        # Until a cell is found, what needs a grid is checked against this one.
        self.nominal_grid = Grid(self.carrier_hz, 15e3, 72, 1e-3, np.ones(100), None, antennas_m)
        self._antennas_m, self.antennas = antennas_m, self.nominal_grid.antennas
        self._tell = tell
        self.lock: Lock | None = None
        self.losses = 0
        self._follower: Follower | None = None
        self._backlog = Backlog(self.antennas, self.rate_hz)
        self._search_from = 0
        # Periods are counted from the first lock, at `_origin_s`, whose frame number is known.
        self._period, self._origin_s, self._origin_number = 0, 0.0, 0
        self._expected = Clock(0.0)
        self._frame: CellFrame | None = None
        self._filled = 0

    def feed(self, samples: Array) -> Iterator[CellFrame]:
        """Takes the next (antennas, count) samples, which it does not keep."""
        if samples.size:
            self._backlog.append(samples)
        yield from self._advance(is_last=False)

    def skip(self, count: int) -> None:
        """Tells of samples that are known to be lost."""
        self._backlog.skip(count)
        self._search_from = self._backlog.end
        if self._follower:
            self._lose(self._follower)

    def finish(self) -> Iterator[CellFrame]:
        yield from self._advance(is_last=True)
        yield from self._close_frame()

    def _advance(self, is_last: bool) -> Iterator[CellFrame]:
        backlog = self._backlog
        while True:
            if follower := self._follower:
                if follower.end_s * self.rate_hz >= backlog.end:
                    return
                air = backlog.since(round(follower.clock.start_s * self.rate_hz))
                if measured := follower.step(air):
                    yield from self._add(measured)
                else:
                    self._search_from = round(follower.end_s * self.rate_hz)
                    self._lose(follower)
                continue
            air, wanted = backlog.since(self._search_from), round(self._search_s() * self.rate_hz)
            if backlog.end - self._search_from < (1 if is_last else wanted):
                return
            self._search(replace(air, samples=air.samples[:, : wanted + backlog.margin]))

    def _search_s(self) -> float:
        if self.lock is None:
            return search.SEARCH_S
        config = self.lock.cell.config
        burst_s = config.period_halves * FRAME_S / 2 if isinstance(config, nr.Config) else 0.0
        return 2 * max(self.lock.signal.period_s, burst_s, FRAME_S) + FRAME_S

    def _search(self, air: Band) -> None:
        lost_s = air.start_s - self._expected.start_s
        is_quick = self.lock is not None and lost_s < _PAUSE_S
        cell = (
            self._find_again(air, self.lock.cell, is_quick) if self.lock else self._find_first(air)
        )
        if cell is None or self.lock is None:
            self._search_from += round((air.duration_s if is_quick else _PAUSE_S) * self.rate_hz)
            return
        signal = self.lock.signal
        frames = (signal.first_frame - cell.frame_number) % signal.frames
        clock, number = cell.clock.later(frames * FRAME_S), cell.frame_number + frames
        while clock.start_s < air.start_s + MARGIN_S / 2:
            clock, number = clock.later(signal.period_s), number + signal.frames
        self._count_periods(self.lock, clock, number)
        self._follower = Follower(signal, clock, air)
        self._tell("locked", f"{cell.name} is {'found again' if self.losses else 'found'}")

    def _count_periods(self, lock: Lock, clock: Clock, number: int) -> None:
        """A radio may not say how many samples it lost, but the cell's frame numbers do."""
        signal = lock.signal
        if not self.losses:
            self._origin_s, self._origin_number = clock.start_s, number
            return
        counted = max(int((clock.start_s - self._expected.start_s) / FRAME_S), 0)
        gap = (
            number - self._origin_number - self._period * signal.frames - counted
        ) % FRAME_NUMBERS
        if gap < _LONGEST_GAP_FRAMES:
            self._period += -(-(counted + gap) // signal.frames)
            return
        # The time is not known, so what comes cannot share a frame with what was.
        passed = -(-counted // signal.frames)
        self._period += passed + -(self._period + passed) % lock.periods
        self._origin_number = number - self._period * signal.frames

    def _find_first(self, air: Band) -> Cell | None:
        cells, pci = search.search(air, self.carrier_hz, self._standard), self._settings["pci"]
        cell = next((cell for cell in cells if pci in (None, cell.config.pci)), None)
        if cell is None:
            others = ", ".join(cell.name for cell in cells)
            heard = replace(air, samples=air.samples[:, self._backlog.margin :])
            why = f"cell {pci} was not found, only {others}"
            self._tell("searching", why if cells else search.why_none(heard, self.carrier_hz))
            return None
        signal = self._one_port(self._signal(air, cell))
        periods = self._periods(signal)
        grids = tuple(signal.grid(port, periods, self._antennas_m) for port in signal.ports)
        self.lock = Lock(cell, signal, grids, periods)
        return cell

    def _find_again(self, air: Band, cell: Cell, is_quick: bool) -> Cell | None:
        known = replace(cell, clock=self._expected) if is_quick else None
        found = search.STANDARDS[cell.config.standard](search.loudest(air), self.carrier_hz, known)
        again = next((each for each in found if each.config.pci == cell.config.pci), None)
        if again and is_quick:
            return replace(again, clock=replace(again.clock, stretch=self._expected.stretch))
        return again

    def _signal(self, air: Band, cell: Cell) -> ports.Signal:
        config, wanted = cell.config, self._settings["pilots"]
        if isinstance(config, lte.Config):
            return _among_neighbours(
                ports.crs(cell, config, self.rate_hz, self.carrier_hz), cell, config, air
            )
        for kind in ("prs", "trs"):
            given = self._settings[f"{kind}_id"]
            if wanted in (kind, "best"):
                identity = config.pci if given is None else given
                loudest = search.loudest(air)
                if found := find_combs(
                    loudest, config, cell.clock, cell.frame_number, kind, identity
                ):
                    return ports.combs(config, found)
                if wanted == kind or given is not None:
                    raise ValueError(
                        f"{cell.name} shows no {kind.upper()} with the identity {identity}"
                    )
        return ports.ssb(config)

    def _one_port(self, signal: ports.Signal) -> ports.Signal:
        if (port := self._settings["port"]) is None:
            return signal
        if port >= len(signal.ports):
            raise ValueError(f"port must be under {len(signal.ports)} for this cell, got {port}")
        return replace(signal, ports=(signal.ports[port],))

    def _periods(self, signal: ports.Signal) -> int:
        rows = min(np.unique(port.rows[port.is_sent]).size for port in signal.ports)
        if (frame_s := self._settings["frame_time_s"]) is None:
            return max(round(_USUAL_FRAME_S / signal.period_s), -(-_USUAL_ROWS // rows))
        if (periods := round(frame_s / signal.period_s)) < (least := -(-_LEAST_ROWS // rows)):
            raise ValueError(
                f"the frame time must be at least {least * signal.period_s:g} s to hold "
                f"{_LEAST_ROWS} of this cell's {signal.name}, got {frame_s:g}"
            )
        return int(periods)

    def _lose(self, follower: Follower) -> None:
        assert self.lock
        self._follower, self._expected = None, follower.clock
        self.losses += 1
        self._tell("lost", f"{self.lock.cell.name} is lost, as after an overflow or in a fade")

    def _add(self, measured: list[Pilots]) -> Iterator[CellFrame]:
        assert self.lock
        lock = self.lock
        number, place = divmod(self._period, lock.periods)
        if self._frame and self._frame.number != number:
            yield from self._close_frame()
        if self._frame is None:
            shapes = [(grid.symbols, grid.subcarriers) for grid in lock.grids]
            self._frame = CellFrame(
                number,
                self._origin_s + number * lock.periods * lock.signal.period_s,
                [np.zeros((self.antennas, *shape), np.complex64) for shape in shapes],
                [np.zeros(shape, np.float32) for shape in shapes],
            )
        for port, pilots, csi, weights in zip(
            lock.signal.ports, measured, self._frame.csi, self._frame.weights, strict=True
        ):
            rows = slice(place * port.period_rows, (place + 1) * port.period_rows)
            _place(port, pilots, csi[:, rows], weights[rows])
        self._period, self._filled = self._period + 1, self._filled + 1
        if place == lock.periods - 1:
            yield from self._close_frame()

    def _close_frame(self) -> Iterator[CellFrame]:
        """One that lacks more than half of its periods is dropped."""
        frame, filled, self._frame, self._filled = self._frame, self._filled, None, 0
        if frame and self.lock and 2 * filled >= self.lock.periods:
            yield frame


def _standard(settings: Mapping[str, Any]) -> str | None:
    """Whoever chooses among NR's signals wants an NR cell."""
    standard: str = settings["standard"]
    if (settings["pilots"], settings["trs_id"], settings["prs_id"]) == ("best", None, None):
        return None if standard == "any" else standard
    if standard == "lte":
        raise ValueError("pilots, trs_id and prs_id are NR's, and the standard is lte")
    return "nr"


def _among_neighbours(
    signal: ports.Signal, cell: Cell, config: lte.Config, air: Band
) -> ports.Signal:
    loudest = search.loudest(air)
    air = replace(loudest, samples=loudest.samples[None])
    follower, periods = Follower(signal, cell.clock.later(FRAME_S), air), []
    while follower.end_s < air.start_s + air.duration_s and (measured := follower.step(air)):
        periods.append(measured)
    means = [
        np.mean([pilots.csi[0] for pilots in own], axis=0) for own in zip(*periods, strict=True)
    ]
    found = [with_neighbours(signal.ports[n], n, config, mean) for n, mean in enumerate(means)]
    return replace(signal, ports=tuple(found) or signal.ports)


def _place(port: ports.Port, pilots: Pilots, csi: Array, weights: Array) -> None:
    if not port.is_averaged:
        for antenna, values in zip(csi, port.on_grid(pilots.csi), strict=True):
            antenna.reshape(-1)[port.elements] = values.ravel()
        weights.reshape(-1)[port.elements] = pilots.weights.ravel()
        return
    rows = port.rows[..., None]
    for symbol, columns in enumerate(port.columns):
        csi[:, rows[:, symbol], columns] += pilots.csi[:, :, symbol] * pilots.weights[:, symbol]
        weights[rows[:, symbol], columns] += pilots.weights[:, symbol]
    np.divide(csi, weights, out=csi, where=weights > 0)
