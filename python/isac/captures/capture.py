# SPDX-License-Identifier: GPL-3.0-or-later
"""A tool's file as frames of CSI."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arguments import number, numbers, shown, whole
from ..files.archives import existing_file
from ..files.creation import PathName, checked_path
from ..grid import SPEED_OF_LIGHT_MPS, Grid
from .formats import FORMATS
from .link import Link, read_link
from .timing import place, usual_interval_s

_FEWEST_SYMBOLS = 16
# A walker's pace changes by about this within each step.
_ACCELERATION_MPS2 = 0.5


@dataclass(frozen=True)
class CaptureFrame:
    """`csi` is ([antennas,] symbols, subcarriers), and zero where nothing was measured.

    `time_s` is the frame's start, from the file's first packet.
    """

    csi: NDArray[np.complex64]
    grid: Grid
    time_s: float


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
        file = existing_file(checked_path("the capture", path))
        try:
            link = read_link(file, FORMATS[format], sender)
            self._csi = _of_antenna(link.csi, antenna)
            self._columns = np.array(link.layout.tones) - link.layout.tones[0]
            self._places_m = numbers("antennas_m", antennas_m) if antenna is None else []
            self._array = array = self._grid(link, carrier_hz, spacing_hz, symbol_s, symbols)
            sizes = (array.carrier_hz, array.spacing_hz, array.subcarriers, array.symbol_s)
            self.grid = array if self._places_m else Grid(*sizes, array.mask)
            self.notes = link.notes
            self._cut(link)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
        self.settings: dict[str, Any] = {
            "clutter": "eca-c",
            "synchronised": False,
            "calibrated": False,
            "max_range_m": 30.0,
            "max_speed_mps": 2.5,
        }

    def __len__(self) -> int:
        return len(self._frames)

    def __iter__(self) -> Iterator[CaptureFrame]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> CaptureFrame:
        time_s, packets, symbols = self._frames[whole("index", index)]
        grid = self._array
        csi = np.zeros((grid.antennas, grid.symbols, grid.subcarriers), np.complex64)
        csi[:, symbols[:, None], self._columns] = self._csi[packets].swapaxes(0, 1)
        return CaptureFrame(csi if grid.antennas_m else csi[0], grid, time_s)

    def _grid(
        self,
        link: Link,
        carrier_hz: float | None,
        spacing_hz: float | None,
        symbol_s: float | None,
        symbols: int | None,
    ) -> Grid:
        carrier_hz = _known("carrier_hz", "--carrier", carrier_hz, link.layout.carrier_hz)
        spacing_hz = _known("spacing_hz", "--spacing", spacing_hz, link.layout.spacing_hz)
        if symbol_s is None:
            symbol_s = usual_interval_s(link.times_s)
        symbol_s = _known("symbol_s", "--symbol-time", symbol_s, None)
        wavelength_m = SPEED_OF_LIGHT_MPS / carrier_hz
        if symbols is None:
            duration_s = np.sqrt(wavelength_m / (2 * _ACCELERATION_MPS2))
            symbols = max(round(duration_s / symbol_s), _FEWEST_SYMBOLS)
        if not 8 <= (symbols := whole("symbols", symbols)) <= 65536:
            raise ValueError(f"a frame must have 8 to 65536 symbols, got {symbols}")
        antennas = self._csi.shape[1]
        if self._places_m and len(self._places_m) != antennas:
            raise ValueError(f"it has {antennas} antennas, and {len(self._places_m)} places came")
        assumed_m = np.arange(antennas) * wavelength_m / 2 if antennas > 1 else None
        subcarriers, mask = self._columns[-1] + 1, np.ones(symbols, bool)
        return Grid(
            carrier_hz, spacing_hz, subcarriers, symbol_s, mask, None, self._places_m or assumed_m
        )

    def _cut(self, link: Link) -> None:
        frames = place(link.times_s, self.grid.symbol_s, self.grid.symbols)
        self._frames = [frame for frame in frames if 2 * frame.packets.size >= self.grid.symbols]


def _known(name: str, flag: str, given: float | None, stored: float | None) -> float:
    if given is None and not stored:
        raise ValueError(f"it does not tell its {flag[2:]}; give {flag} ({name} in Python)")
    if not 0 < (value := number(name, stored if given is None else given)) < np.inf:
        raise ValueError(f"{name} must be positive, got {value:g}")
    return value


def _of_antenna(csi: NDArray[np.complex64], antenna: int | None) -> NDArray[np.complex64]:
    if antenna is None:
        return csi
    if not 0 <= (index := whole("antenna", antenna)) < csi.shape[1]:
        raise ValueError(f"antenna must be from 0 to {csi.shape[1] - 1}, got {index}")
    return csi[:, [index]]
