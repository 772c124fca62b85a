# SPDX-License-Identifier: GPL-3.0-or-later
"""What an NR cell broadcasts. Clauses are those of 3GPP TS 38.211, unless another is named.

Subcarriers count from the middle of the SS/PBCH block (SSB), so its 240 are -120 to 119. Symbols
count from the start of a radio frame.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import coding
from .sequences import Array, bits_of, gold, qpsk, shift_register, value_of

SSB_SUBCARRIERS = np.arange(-120, 120)
SYNC_SUBCARRIERS = np.arange(-64, 63)
SYNC_COLUMNS = SYNC_SUBCARRIERS + 120
SLOT_SYMBOLS = 14
MOST_SUBCARRIERS = 275 * 12
# A terminal that knows nothing of a cell may assume this period: TS 38.213 4.1.
USUAL_PERIOD_S = 0.02
FR2_HZ = 24.25e9
# Table 7.4.1.7.3-1: the PRS's offset in each of its symbols, for each comb.
PRS_OFFSETS = {
    2: (0, 1),
    4: (0, 2, 1, 3),
    6: (0, 3, 1, 4, 2, 5),
    12: (0, 6, 3, 9, 1, 7, 4, 10, 2, 8, 5, 11),
}

# TS 38.104 table 5.2-1. Below 2.7 GHz, the bands n50, n39, n34, n40 and n41 (with n38 and n53).
_LOW_TDD_BANDS_MHZ = ((1427, 1475), (1880, 1920), (2010, 2025), (2300, 2400), (2483, 2620))
# TS 38.104 table 5.4.3.3-1: n5, n24 and n66 have case B where others have case C.
_CASE_B_BANDS_MHZ = ((869, 894), (1525, 1559), (2110, 2200))
# fmt: off
# TS 38.212 table 7.1.1-1.
_PAYLOAD_ORDER = np.array([
    16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22,
    25, 26, 27, 28, 29, 31,
])
# fmt: on


def _within(bands_mhz: tuple[tuple[int, int], ...], frequency_hz: float) -> bool:
    return any(low <= frequency_hz / 1e6 <= high for low, high in bands_mhz)


def spacings_hz(carrier_hz: float) -> tuple[float, ...]:
    """Those that an SSB may have."""
    return (120e3, 240e3) if carrier_hz >= FR2_HZ else (30e3, 15e3)


def nearest_raster_hz(frequency_hz: float) -> float:
    """The synchronisation raster of TS 38.104 table 5.4.3.1-1."""
    if frequency_hz >= 3e9:
        first_hz, step_hz = (24250.08e6, 17.28e6) if frequency_hz >= FR2_HZ else (3e9, 1.44e6)
        return first_hz + step_hz * round((frequency_hz - first_hz) / step_hz)
    middle_hz = 150e3 + 1.2e6 * round((frequency_hz - 150e3) / 1.2e6)
    return middle_hz + 100e3 * min(max(round((frequency_hz - middle_hz) / 100e3), -1), 1)


@dataclass(frozen=True)
class Comb:
    """A reference signal on every `step`-th subcarrier: the tracking CSI-RS ("trs") or the PRS.

    It is sent in `slots` of every `period_slots`, from frame number 0, on `symbols` of each.
    `firsts` has each symbol's first subcarrier, and `index` that one's place in the sequence.
    """

    kind: str
    identity: int
    step: int
    period_slots: int
    slots: tuple[int, ...]
    symbols: tuple[int, ...]
    firsts: tuple[int, ...]
    index: int
    count: int

    @property
    def subcarriers(self) -> Array:
        return np.asarray(np.array(self.firsts)[:, None] + self.step * np.arange(self.count))


def comb_sequence(kind: str, identity: int, symbols: ArrayLike, count: int) -> Array:
    """7.4.1.5.2 and 7.4.1.7.2, from common resource block 0 on."""
    symbols = np.asarray(symbols, np.int64)
    high, low = divmod(identity, 1024) if kind == "prs" else (0, identity)
    return qpsk(gold(2**22 * high + 1024 * (symbols + 1) * (2 * low + 1) + low, 2 * count))


@dataclass(frozen=True)
class Config:
    """A cell. `fields` are the MIB's 17 bits after the frame number, and `extra` the PBCH's last 3.

    `beams` are the SSBs that are sent, in the half frame `first_half` of every `period_halves`.
    """

    pci: int
    spacing_hz: float
    ssb_hz: float
    beams: tuple[int, ...] = (0,)
    period_halves: int = 4
    first_half: int = 0
    fields: int = 0b1_0000_0_00000000_1_0_0
    extra: int = 0

    standard = "nr"

    @property
    def duplex(self) -> str:
        """The band tells it. Where n7 and n41 overlap, the usual spacing of each does."""
        if self.ssb_hz > 2620e6:
            return "tdd" if self.ssb_hz > 2690e6 or self.spacing_hz > 15e3 else "fdd"
        return "tdd" if _within(_LOW_TDD_BANDS_MHZ, self.ssb_hz) else "fdd"

    @property
    def frame_slots(self) -> int:
        return round(self.spacing_hz / 1.5e3)

    def prefixes_s(self, symbols: ArrayLike) -> Array:
        """5.3.1: the first of each half millisecond is longer."""
        is_long = np.asarray(symbols) % (self.frame_slots * 7 // 10) == 0
        return np.asarray(144 / 2048 / self.spacing_hz + is_long * 16 / 30.72e6)

    def times_s(self, symbols: ArrayLike) -> Array:
        """Where each symbol's prefix ends."""
        half_ms, symbol = np.divmod(symbols, self.frame_slots * 7 // 10)
        within_s = (144 + 2192 * symbol) / 2048 / self.spacing_hz
        return np.asarray(half_ms * 0.5e-3 + 16 / 30.72e6 + within_s)

    @property
    def beam_symbols(self) -> Array:
        """TS 38.213 4.1: the first symbol of each SSB that a half frame may hold."""
        if self.spacing_hz == 240e3:
            groups = 56 * np.array([0, 1, 2, 3, 5, 6, 7, 8])
            return np.add.outer(groups, [8, 12, 16, 20, 32, 36, 40, 44]).ravel()
        if self.spacing_hz == 120e3:
            groups = 28 * np.array([n for n in range(19) if n % 5 != 4])
            return np.add.outer(groups, [4, 8, 16, 20]).ravel()
        if self.spacing_hz == 30e3 and _within(_CASE_B_BANDS_MHZ, self.ssb_hz):
            return np.array([4, 8, 16, 20])
        has_eight = self.ssb_hz > (
            1.88e9 if (self.spacing_hz, self.duplex) == (30e3, "tdd") else 3e9
        )
        return np.add.outer(14 * np.arange(4 if has_eight else 2), [2, 8]).ravel()

    def ssb_symbols(self, beam: int, half: ArrayLike) -> Array:
        """The four of a beam, along a new last axis. `half` counts half frames."""
        first = np.asarray(half) * 7 * self.frame_slots + self.beam_symbols[beam]
        return np.asarray(first[..., None] + np.arange(4))

    @property
    def ssb_elements(self) -> tuple[Array, Array]:
        """Table 7.4.3.1-1: those of the DM-RS and of the PBCH, each as (4, 240)."""
        used = np.zeros((4, SSB_SUBCARRIERS.size), bool)
        used[1:] = True
        used[2, 48:192] = False
        is_pilot = self.pci % 4 == SSB_SUBCARRIERS % 4
        return used & is_pilot, used & ~is_pilot

    def dmrs_index(self, beam: int, half: int) -> int:
        return beam + 4 * (half % 2) if self.beam_symbols.size == 4 else beam % 8

    def dmrs(self, index: ArrayLike) -> Array:
        """7.4.1.4.1."""
        turn = np.asarray(index) + 1
        return qpsk(gold(2048 * turn * (self.pci // 4 + 1) + 64 * turn + self.pci % 4, 288))

    def pbch_scrambling(self, dmrs_index: int) -> Array:
        """7.3.3.1."""
        rows = gold(self.pci, 8 * coding.PBCH_BITS).reshape(8, -1)
        return np.asarray(rows[dmrs_index % min(self.beam_symbols.size, 8)])

    def pilots(self, beam: int, half: int) -> Array:
        """An SSB without its PBCH, as (4, 240)."""
        grid = np.zeros((4, SSB_SUBCARRIERS.size), np.complex64)
        grid[0, SYNC_COLUMNS] = pss(self.pci % 3)
        grid[2, SYNC_COLUMNS] = sss(self.pci % 3)[self.pci // 3]
        grid[self.ssb_elements[0]] = self.dmrs(self.dmrs_index(beam, half))
        return grid

    def ssb(self, beam: int, half: int) -> Array:
        """The whole of it. `half` counts from frame number 0."""
        extra = beam // 8 if self.beam_symbols.size == 64 else self.extra
        payload = np.empty(32, np.int8)
        payload[_PAYLOAD_ORDER] = [
            *bits_of(half % 2048, 11),
            *bits_of(extra, 3),
            *bits_of(self.fields, 18),
        ]
        payload = self._scrambled(payload)
        coded = coding.polar_encode(np.array([*payload, *bits_of(coding.crc24c(payload), 24)]))
        grid = self.pilots(beam, half)
        grid[self.ssb_elements[1]] = qpsk(coded ^ self.pbch_scrambling(self.dmrs_index(beam, half)))
        return grid

    def _scrambled(self, payload: Array) -> Array:
        """TS 38.212 7.1.2, which spares the bits that choose the sequence. It undoes itself."""
        spared = _PAYLOAD_ORDER[[7, 8, 10, 11, 12, 13][: 6 if self.beam_symbols.size == 64 else 3]]
        places = np.setdiff1d(np.arange(32), spared)
        result = payload.copy()
        result[places] ^= gold(self.pci, 4 * places.size).reshape(4, -1)[
            value_of(payload[spared[:2]])
        ]
        return result

    def parse(self, block: Array, dmrs_index: int) -> tuple[dict[str, int], int, int] | None:
        """Fields of a `Config`, the beam and the half frame, if the CRC holds."""
        if coding.crc24c(block):
            return None
        bits = self._scrambled(block[:32])[_PAYLOAD_ORDER]
        half, extra, beams = value_of(bits[:11]), value_of(bits[11:14]), self.beam_symbols.size
        beam = 8 * extra + dmrs_index if beams == 64 else dmrs_index % beams
        return {"fields": value_of(bits[14:]), "extra": extra * (beams != 64)}, beam, half

    def mib(self) -> dict[str, Any]:
        """In the words of TS 38.331."""
        bits = bits_of(self.fields, 17)
        return {
            "common_spacing_hz": (60e3 if self.ssb_hz >= FR2_HZ else 15e3) * (1 + bits[0]),
            "ssb_subcarrier_offset": value_of(bits[1:5]) + 16 * (self.extra >> 2),
            "dmrs_type_a_position": 2 + bits[5],
            "pdcch_config_sib1": value_of(bits[6:14]),
            "cell_barred": not bits[14],
            "intra_frequency_reselection": not bits[15],
        }


@cache
def pss(sector: int) -> Array:
    """7.4.2.2.1. `sector` is the identity modulo 3."""
    x = shift_register([0, 1, 1, 0, 1, 1, 1], (0, 4), 127)
    return np.asarray(1.0 - 2 * np.roll(x, -43 * sector), np.complex64)


@cache
def sss(sector: int) -> Array:
    """7.4.2.3.1, as (336 groups, 127)."""
    x0, x1 = (1.0 - 2 * shift_register([1] + [0] * 6, taps, 127) for taps in ((0, 4), (0, 1)))
    group, n = np.arange(336)[:, None], np.arange(127)
    values = x0[(n + 15 * (group // 112) + 5 * sector) % 127] * x1[(n + group % 112) % 127]
    return np.asarray(values, np.float32)
