# SPDX-License-Identifier: GPL-3.0-or-later
"""What an LTE cell broadcasts. Clauses are those of 3GPP TS 36.211.

Subcarriers count from the middle of the band, so the central 72 are -36 to 35. `bins` puts the
empty DC subcarrier between -1 and 0. Symbols count from the start of a radio frame.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import coding
from .sequences import Array, bits_of, gold, qpsk, shift_register, value_of

SPACING_HZ = 15e3
RESOURCE_BLOCKS = (6, 15, 25, 50, 75, 100)
# Table 4.2-2.
TDD_PATTERNS = (
    "DSUUUDSUUU",
    "DSUUDDSUUD",
    "DSUDDDSUDD",
    "DSUUUDDDDD",
    "DSUUDDDDDD",
    "DSUDDDDDDD",
    "DSUUUDSUUD",
)
SYNC_SUBCARRIERS = np.arange(-31, 31)
CENTRAL_SUBCARRIERS = np.arange(-36, 36)
# TS 36.212 table 5.3.1.1-1: the CRC tells the number of ports.
CRC_MASKS = {1: 0x0000, 2: 0xFFFF, 4: 0x5555}

_MOST_RESOURCE_BLOCKS = 110
_BASIC_RATE_HZ = 30.72e6


def bins(subcarriers: Array) -> Array:
    return np.asarray(subcarriers + (subcarriers >= 0))


@dataclass(frozen=True)
class Config:
    """A cell. `phich` has the MIB's three bits on that channel."""

    pci: int
    duplex: str = "fdd"
    extended_prefix: bool = False
    ports: int = 2
    resource_blocks: int = 6
    phich: int = 2
    spare: int = 0

    standard = "lte"
    spacing_hz = SPACING_HZ

    @property
    def slot_symbols(self) -> int:
        return 6 if self.extended_prefix else 7

    def prefixes_s(self, symbols: ArrayLike) -> Array:
        """Table 6.12-1."""
        first = np.asarray(symbols) % self.slot_symbols == 0
        return np.where(self.extended_prefix, 512, 144 + 16 * first) / _BASIC_RATE_HZ

    def times_s(self, symbols: ArrayLike) -> Array:
        """Where each symbol's prefix ends."""
        slot, symbol = np.divmod(symbols, self.slot_symbols)
        within = 512 + 2560 * symbol if self.extended_prefix else 160 + 2192 * symbol
        return np.asarray(slot * 0.5e-3 + within / _BASIC_RATE_HZ)

    @property
    def sync_symbols(self) -> tuple[int, int]:
        """Of the PSS and the SSS in each half of a frame: 6.11.1.2 and 6.11.2.2."""
        count = self.slot_symbols
        return (count - 1, count - 2) if self.duplex == "fdd" else (2 * count + 2, 2 * count - 1)

    def crs(self, port: int, half_width: int) -> tuple[Array, Array, Array]:
        """6.10.1, on the subcarriers within `half_width`, a multiple of 6, of the middle.

        A port has two kinds of symbol, which take turns. This gives the symbols of a frame as
        (turns, 2), the subcarriers as (2, pilots), and the values as (turns, 2, pilots).
        """
        shifts = (3 * (port + np.arange(2)) + self.pci) % 6
        subcarriers = np.arange(-half_width, half_width, 6) + shifts[:, None]
        return self._crs_symbols(port), subcarriers, self.crs_values(port, half_width, self.pci)

    def crs_values(self, port: int, half_width: int, pci: ArrayLike) -> Array:
        """Of cells like this one with other identities, along the first axes."""
        slot, symbol = np.divmod(self._crs_symbols(port), self.slot_symbols)
        pci = np.asarray(pci)[..., None, None]
        c_init = 1024 * (7 * (slot + 1) + symbol + 1) * (2 * pci + 1) + 2 * pci
        bits = gold(c_init + (not self.extended_prefix), 4 * _MOST_RESOURCE_BLOCKS)
        middle = 2 * _MOST_RESOURCE_BLOCKS
        return qpsk(bits[..., middle - half_width // 3 : middle + half_width // 3])

    def _crs_symbols(self, port: int) -> Array:
        starts = np.arange(20) * self.slot_symbols
        if port < 2:
            return np.add.outer(starts, [0, self.slot_symbols - 3])
        return starts.reshape(10, 2) + 1

    @property
    def pbch_elements(self) -> Array:
        """6.6.4: which of the central subcarriers, in the first four symbols of slot 1."""
        has_crs = np.array([True, True, False, self.extended_prefix])
        return np.asarray(~(has_crs[:, None] & (self.pci % 3 == CENTRAL_SUBCARRIERS % 3)))

    @property
    def pbch_scrambling(self) -> Array:
        """6.6.1: a row for each of the four frames that share a MIB."""
        return gold(self.pci, 8 * int(self.pbch_elements.sum())).reshape(4, -1)

    def pbch(self, frame_number: int) -> Array:
        """As (ports, 4 symbols, 72 subcarriers), with the transmit diversity of 6.3.4.3."""
        mib = [
            *bits_of(RESOURCE_BLOCKS.index(self.resource_blocks), 3),
            *bits_of(self.phich, 3),
            *bits_of(frame_number % 1024 // 4, 8),
            *bits_of(self.spare, 10),
        ]
        block = mib + bits_of(coding.crc16(mib) ^ CRC_MASKS[self.ports], 16)
        scrambling = self.pbch_scrambling
        coded = np.resize(coding.convolve(np.array(block)), scrambling.shape) ^ scrambling
        points = qpsk(coded[frame_number % 4])
        sent = np.zeros((self.ports, points.size), np.complex64)
        if self.ports == 1:
            sent[0] = points
        else:
            first, second = diversity_ports(self.ports, points.size)
            places = np.arange(points.size)
            sent[first, places] = points * np.sqrt(0.5)
            sent[second, places] = np.conj(points[places ^ 1]) * (places % 2 * 2 - 1) * np.sqrt(0.5)
        grid = np.zeros((self.ports, 4, CENTRAL_SUBCARRIERS.size), np.complex64)
        grid[:, self.pbch_elements] = sent
        return grid

    def mib(self) -> dict[str, Any]:
        """In the words of TS 36.331."""
        return {
            "resource_blocks": self.resource_blocks,
            "ports": self.ports,
            "phich_duration": ("normal", "extended")[self.phich >> 2],
            "phich_resource": ("1/6", "1/2", "1", "2")[self.phich & 3],
        }


def diversity_ports(ports: int, count: int) -> tuple[Array, Array]:
    """The two ports that send each of `count` elements."""
    first = np.arange(count) // 2 % (ports // 2)
    return first, first + ports // 2


def parse_mib(block: Array, ports: int) -> tuple[dict[str, int], int] | None:
    """Fields of a `Config` and the first of the four frames' numbers, if the CRC holds."""
    width = value_of(block[:3])
    if coding.crc16(block[:24]) ^ CRC_MASKS[ports] != value_of(block[24:]) or width > 5:
        return None
    fields = {"resource_blocks": RESOURCE_BLOCKS[width], "phich": value_of(block[3:6])}
    return fields | {"ports": ports, "spare": value_of(block[14:24])}, 4 * value_of(block[6:14])


def pss(sector: int) -> Array:
    """6.11.1.1. `sector` is the identity modulo 3."""
    n = np.delete(np.arange(63), 31)
    return np.exp(-1j * np.pi * (25, 29, 34)[sector] * n * (n + 1) / 63).astype(np.complex64)


@cache
def sss(sector: int) -> Array:
    """6.11.2.1, as (168 groups, 2 halves of a frame, 62)."""
    s, c, z = (
        1.0 - 2 * shift_register([0, 0, 0, 0, 1], taps, 31)
        for taps in ((0, 2), (0, 3), (0, 1, 2, 4))
    )
    group, n = np.arange(168), np.arange(31)
    q = (group + group // 30 * (group // 30 + 1) // 2) // 30
    m = group + q * (q + 1) // 2
    shifts = np.stack([m % 31, (m % 31 + m // 31 + 1) % 31], axis=1)[..., None]
    even = s[(n + shifts) % 31] * c[(n + sector) % 31]
    odd = s[(n + shifts[:, ::-1]) % 31] * c[(n + sector + 3) % 31] * z[(n + shifts % 8) % 31]
    return np.stack([even, odd], axis=-1).reshape(168, 2, 62).astype(np.float32)
