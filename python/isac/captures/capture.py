# SPDX-License-Identifier: GPL-3.0-or-later
"""A tool's file as frames of CSI."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import number, shown, whole
from ..csi_frame import CsiFrame
from ..files.archives import existing_file
from ..files.creation import PathName, checked_path
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from ..places import checked_places
from .formats import FORMATS, Format
from .link import Link, read_link
from .packets import Losses
from .timing import Placed, Times, place, usual_interval_s

_FEWEST_SYMBOLS, _MOST_SYMBOLS = 16, 65536
# A walker's pace changes by about this within each step.
_ACCELERATION_MPS2 = 0.5
_WALKING_MPS = 1.4
_NOTED_GAPS = 0.01
_FLAGS = {"carrier_hz": "--carrier", "spacing_hz": "--spacing", "symbol_s": "--symbol-time"}


class Capture:
    """The frames of a file of CSI, each with `csi`, `grid` and `time_s`; a packet is a symbol.

    The keywords replace what the file gives. `antenna` picks one, counted from 0, and `antennas_m`
    gives the places of all. `notes` says what was left out, and `settings` are the keywords of a
    `Detector` that suit the frames.
    """

    def __init__(
        self,
        path: PathName,
        format: str,
        *,
        carrier_hz: float | None = None,
        spacing_hz: float | None = None,
        symbol_s: float | None = None,
        symbols: int | None = None,
        antenna: int | None = None,
        antennas_m: Sequence[float] | None = None,
        sender: str | None = None,
    ) -> None:
        if not isinstance(format, str) or format not in FORMATS:
            raise ValueError(f"format must be one of {', '.join(FORMATS)}, got {shown(format)}")
        file, tool = existing_file(checked_path("the capture", path)), FORMATS[format]
        given = {"carrier_hz": carrier_hz, "spacing_hz": spacing_hz, "symbol_s": symbol_s}
        try:
            link = read_link(file, tool, sender)
            self.notes = link.notes
            self._csi = _of_antenna(link.csi, antenna)
            self._columns = np.array(link.layout.tones) - link.layout.tones[0]
            self._places_m = checked_places(antennas_m) if antenna is None else []
            sizes = self._sizes(link, tool, given)
            times_s = link.times_s
            if "symbol_s" in tool.usual:
                symbols = round(times_s[-1]) + 1 if symbols is None else symbols
                times_s = times_s * sizes["symbol_s"]
            symbols = self._cut(times_s, symbols, sizes["carrier_hz"], sizes["symbol_s"])
            self._array = array = self._grid(symbols, **sizes)
            plain = (array.carrier_hz, array.spacing_hz, array.subcarriers, array.symbol_s)
            self.grid = array if self._places_m else Grid(*plain, array.mask)
        except ValueError as error:
            raise ValueError(
                str(error) if str(file) in str(error) else f"{file}: {error}"
            ) from None
        self.settings: dict[str, Any] = dict(tool.settings)
        self._note_if_slow()

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Iterator[CsiFrame]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> CsiFrame:
        """Its `time_s` counts from the file's first packet."""
        time_s, packets, symbols = self._frames[index := whole("index", index)]
        grid = self._array
        csi = np.zeros((grid.antennas, grid.symbols, grid.subcarriers), np.complex64)
        csi[:, symbols[:, None], self._columns] = self._csi[packets].swapaxes(0, 1)
        return CsiFrame(csi if grid.antennas_m else csi[0], grid, time_s, number=index % len(self))

    def _sizes(self, link: Link, tool: Format, given: dict[str, Any]) -> dict[str, float]:
        """Each is the user's, or else the file's, or else the tool's default."""
        layout, sizes, assumed = link.layout, {}, []
        stored = {"carrier_hz": layout.carrier_hz, "spacing_hz": layout.spacing_hz}
        if layout.carrier_hz and layout.spacing_hz:
            # A narrow packet lies to one side of a wide channel.
            middle = int((layout.tones[0] + layout.tones[-1]) / 2)
            stored["carrier_hz"] = layout.carrier_hz + middle * layout.spacing_hz
        if given["symbol_s"] is None and "symbol_s" not in tool.usual:
            stored["symbol_s"] = usual_interval_s(link.times_s)
        for name, flag in _FLAGS.items():
            value = given[name] if given[name] is not None else stored.get(name) or None
            if value is None and name not in tool.usual:
                raise ValueError(f"it does not tell its {flag[2:]}; give {flag} ({name} in Python)")
            if value is None:
                value = tool.usual[name]
                assumed.append(f"{flag} {value:g}")
            sizes[name] = number(name, value)
            if not 0 < sizes[name] < np.inf:
                raise ValueError(f"{name} must be positive, got {sizes[name]:g}")
        if assumed:
            self.notes.append(f"the file does not tell, so this is assumed: {' '.join(assumed)}")
        return sizes

    def _grid(self, symbols: int, carrier_hz: float, spacing_hz: float, symbol_s: float) -> Grid:
        wavelength_m = SPEED_OF_LIGHT_MPS / carrier_hz
        antennas = self._csi.shape[1]
        if self._places_m and len(self._places_m) != antennas:
            raise ValueError(f"it has {antennas} antennas, and {len(self._places_m)} places came")
        assumed_m = np.arange(antennas) * wavelength_m / 2 if antennas > 1 else None
        subcarriers, mask = self._columns[-1] + 1, np.ones(symbols, bool)
        return Grid(
            carrier_hz, spacing_hz, subcarriers, symbol_s, mask, None, self._places_m or assumed_m
        )

    def _cut(self, times_s: Times, symbols: int | None, carrier_hz: float, symbol_s: float) -> int:
        """Returns the frames' length. Only those that are half full are kept."""
        lengths = _lengths(carrier_hz, symbol_s) if symbols is None else [whole("symbols", symbols)]
        for symbols in lengths:
            if not 8 <= symbols <= _MOST_SYMBOLS:
                raise ValueError(f"a frame must have 8 to {_MOST_SYMBOLS} symbols, got {symbols}")
            frames = place(times_s, symbol_s, symbols)
            self._frames = [frame for frame in frames if 2 * frame.packets.size >= symbols]
            frame = f"a frame of {symbols} symbols, {symbol_s:.3g} s apart"
            if self._frames:
                self._note_gaps(frames, times_s.size, symbols, frame)
                return symbols
        raise ValueError(
            f"nowhere do its packets ({times_s.size} of one kind) fill half of {frame}; give "
            "fewer --symbols, or another --symbol-time"
        )

    def _note_gaps(self, frames: list[Placed], packets: int, symbols: int, frame: str) -> None:
        placed, used = (sum(each.packets.size for each in kept) for kept in (frames, self._frames))
        losses = Losses()
        losses.packets += Counter(
            {
                f"too few for {frame}": placed - used,
                "in a symbol that has a nearer one": packets - placed,
            }
        )
        self.notes += losses.notes()
        if (share := 1 - used / (len(self._frames) * symbols)) >= _NOTED_GAPS:
            self.notes.append(f"no packet came for {share:.0%} of the frames' symbols")

    def _note_if_slow(self) -> None:
        fastest_mps = SPEED_OF_LIGHT_MPS / (4 * self.grid.carrier_hz * self.grid.symbol_s)
        if fastest_mps < _WALKING_MPS:
            self.notes.append(
                f"at {1 / self.grid.symbol_s:.3g} packets a second, a speed over {fastest_mps:.2g} "
                "m/s shows as a lower one or the other way; send more often to follow a walker"
            )


def _lengths(carrier_hz: float, symbol_s: float) -> list[int]:
    """First the time for which a walker stays in one Doppler cell; then less, for a short file."""
    duration_s = np.sqrt(SPEED_OF_LIGHT_MPS / carrier_hz / (2 * _ACCELERATION_MPS2))
    best = round(min(duration_s / symbol_s, _MOST_SYMBOLS))
    halves = (best >> halvings for halvings in range(best.bit_length()))
    return [*(each for each in halves if each > _FEWEST_SYMBOLS), _FEWEST_SYMBOLS]


def _of_antenna(csi: NDArray[np.complex64], antenna: int | None) -> NDArray[np.complex64]:
    if antenna is None:
        return csi
    if not 0 <= (index := whole("antenna", antenna)) < csi.shape[1]:
        raise ValueError(f"antenna must be from 0 to {csi.shape[1] - 1}, got {index}")
    return csi[:, [index]]
