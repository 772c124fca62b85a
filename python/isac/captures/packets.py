# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader gives: packets of CSI, and an account of what it could not use."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import wifi

Csi = NDArray[np.complex64]


class Layout(NamedTuple):
    """Packets can be compared only if all of this is the same.

    `tones` are the subcarriers' numbers, rising, with 0 at the carrier. `mode` is whatever else
    changes the channel that is seen, such as the number of streams.
    """

    tones: tuple[int, ...]
    antennas: int
    spacing_hz: float | None = wifi.SPACING_HZ
    carrier_hz: float | None = None
    sender: str = ""
    mode: Any = None


class Packet(NamedTuple):
    """`csi` is (antennas, tones). `time_s` is the tool's clock, which may wrap."""

    time_s: float
    layout: Layout
    csi: Csi


@dataclass
class Losses:
    """`packets` counts what was left out, by a reason that can follow "3 packets are"."""

    packets: Counter[str] = field(default_factory=Counter)
    unread_bytes: int = 0

    def damaged(self) -> None:
        self.packets["damaged"] += 1

    def notes(self) -> Iterator[str]:
        for reason, count in self.packets.items():
            yield f"{count} packet{' is' if count == 1 else 's are'} {reason}, and left out"
        if self.unread_bytes:
            yield f"the last {self.unread_bytes} bytes make no whole packet, and are left out"


class UnusableError(Exception):
    """Its text is a reason for `Losses.packets`."""


Reader = Callable[[Path, Losses], Iterator[Packet]]


def mapped(path: Path) -> memoryview:
    """The file's bytes, which are read as they are used."""
    return np.memmap(path, mode="r").data


def records(
    data: memoryview, start: int, head: int, size_of: Callable[[memoryview], int], losses: Losses
) -> Iterator[memoryview]:
    """Cuts `data` into records, each of whose first `head` bytes give its whole size.

    csiread trusts every length that it reads, so it is only given records that were checked.
    """
    while start + head <= len(data):
        size = size_of(data[start : start + head])
        if not head <= size <= len(data) - start:
            break
        yield data[start : start + size]
        start += size
    losses.unread_bytes = len(data) - start


class Part(NamedTuple):
    """One antenna's tones. The parts of a packet follow each other, and share its `number`."""

    time_s: float
    number: object
    antenna: int
    layout: Layout
    csi: Csi


def joined(parts: Iterable[Part]) -> Iterator[Packet]:
    """Packets, of tools that save each antenna by itself."""
    group: dict[int, Part] = {}
    for part in parts:
        first = next(iter(group.values()), part)
        if part.antenna in group or (first.number, first.layout) != (part.number, part.layout):
            yield _packet(group)
            group = {}
        group[part.antenna] = part
    if group:
        yield _packet(group)


def _packet(group: dict[int, Part]) -> Packet:
    first, antennas = next(iter(group.values())), sorted(group)
    layout = first.layout._replace(antennas=len(group), mode=(first.layout.mode, *antennas))
    return Packet(first.time_s, layout, np.array([group[antenna].csi for antenna in antennas]))
