# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulated base station sends: its broadcast and reference signals, and random traffic.

It has no control channels, so no terminal could use it. It is for simulations and virtual radios.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import lte, nr
from .lte_search import PASSBAND
from .ofdm import FRAME_S, fft, phasors
from .sequences import Array, qpsk

# The simulator's backoff, with every element in use.
_POWER = 10 ** (-15 / 10)
# A special subframe or slot has this many downlink symbols in 14, as most networks have.
_SPECIAL_SYMBOLS = 10


@dataclass(frozen=True)
class Station:
    """`pattern` has D, S or U for each subframe or slot, and `load` is the share with traffic.

    An NR carrier has `subcarriers`, whose middle is `ssb_offset` of them under the SSB's.
    """

    config: lte.Config | nr.Config
    pattern: str = "D"
    load: float = 0.3
    subcarriers: int = 240
    ssb_offset: int = 0
    combs: Sequence[nr.Comb] = ()

    def samples(self, rate_hz: float, frames: int, first_frame: int = 0, seed: int = 0) -> Array:
        """As (ports or beams, count). They are one period of an endless signal."""
        rng, spacing_hz = np.random.default_rng(seed), self.config.spacing_hz
        parts = []
        for number in range(first_frame, first_frame + frames):
            if isinstance(self.config, lte.Config):
                grid, bins = self._lte_grid(self.config, number, rng)
            else:
                grid, bins = self._nr_grid(self.config, number, rng)
            passes = np.abs(bins) * spacing_hz < (1 + PASSBAND) / 4 * rate_hz
            size = 128 * int(np.ceil(rate_hz / spacing_hz / 128))
            parts.append(self._modulated(grid[..., passes], bins[passes], size))
        samples = np.concatenate(parts, axis=1) * np.float32(np.sqrt(_POWER / passes.sum()))
        return _resampled(samples, round(frames * FRAME_S * rate_hz))

    def _traffic(
        self, units: int, symbols: int, width: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The elements of subframes or slots of `symbols` each, and which are downlink."""
        lengths = {"D": symbols, "S": symbols * _SPECIAL_SYMBOLS // 14, "U": 0}
        sent = np.resize([lengths[letter] for letter in self.pattern], units)
        is_downlink = (np.arange(symbols) < sent[:, None]).ravel()
        is_used = rng.random((units, width // 12)) < self.load
        points = qpsk(rng.integers(0, 2, (units * symbols, 2 * width), np.int8))
        return points * is_used.repeat(symbols, 0).repeat(12, 1), is_downlink

    def _lte_grid(
        self, config: lte.Config, number: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        half, count = 6 * config.resource_blocks, config.slot_symbols
        traffic, is_downlink = self._traffic(10, 2 * count, 2 * half, rng)
        grid = np.zeros((config.ports, *traffic.shape), np.complex64)
        # Each resource block's traffic leaves by one port.
        for port, own in enumerate(grid):
            own += traffic * (np.arange(2 * half) // 12 % config.ports == port)
        central = slice(half - 36, half + 36)
        grid[:, count : count + 4, central] = config.pbch(number)
        for part in range(2):
            pss, sss = np.array(config.sync_symbols) + 10 * count * part
            grid[:, [pss, sss], central] = 0
            grid[0, pss, half + lte.SYNC_SUBCARRIERS] = lte.pss(config.pci % 3)
            grid[0, sss, half + lte.SYNC_SUBCARRIERS] = lte.sss(config.pci % 3)[
                config.pci // 3, part
            ]
        for port in range(config.ports):
            symbols, subcarriers, values = config.crs(port, half)
            grid[:, symbols[..., None], half + subcarriers] = 0
            grid[port, symbols[..., None], half + subcarriers] = values
        return grid * is_downlink[:, None], lte.bins(np.arange(-half, half))

    def _nr_grid(
        self, config: nr.Config, number: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        slots, middle = config.frame_slots, self.subcarriers // 2 + self.ssb_offset
        traffic, is_downlink = self._traffic(slots, nr.SLOT_SYMBOLS, self.subcarriers, rng)
        grid = np.zeros((len(config.beams), *traffic.shape), np.complex64)
        grid[0] = traffic
        for place, comb in enumerate(self.combs):
            numbers = number * slots + np.arange(slots)
            own = np.flatnonzero(np.isin(numbers % comb.period_slots, comb.slots))
            symbols = np.add.outer(nr.SLOT_SYMBOLS * own, comb.symbols)
            values = nr.comb_sequence(comb.kind, comb.identity, symbols, comb.index + comb.count)
            grid[:, symbols] = 0
            elements = place % len(grid), symbols[..., None], middle + comb.subcarriers
            grid[elements] = values[..., comb.index :]
        for half in (2 * number, 2 * number + 1):
            for place, beam in enumerate(config.beams):
                if half % config.period_halves == config.first_half:
                    rows = config.ssb_symbols(beam, half % 2)[:, None]
                    grid[:, rows, middle + nr.SSB_SUBCARRIERS] = 0
                    grid[place, rows, middle + nr.SSB_SUBCARRIERS] = config.ssb(beam, half)
        # TS 38.211 5.4: the carrier's phase begins anew with each symbol.
        carrier_hz = config.ssb_hz - self.ssb_offset * config.spacing_hz
        phases = phasors(-carrier_hz * config.times_s(np.arange(is_downlink.size)))
        bins = np.arange(self.subcarriers) - self.subcarriers // 2
        return grid * (phases * is_downlink)[:, None], bins

    def _modulated(self, grid: Array, bins: Array, size: int) -> Array:
        spectra = np.zeros((*grid.shape[:2], size), np.complex64)
        spectra[..., bins] = grid
        symbols, rate_hz = np.arange(grid.shape[1]), size * self.config.spacing_hz
        lengths = size + np.rint(self.config.prefixes_s(symbols) * rate_hz).astype(int)
        owners = symbols.repeat(lengths)
        within = (np.arange(owners.size) - np.cumsum(lengths)[owners]) % size
        return (
            fft(spectra, inverse=True).reshape(len(grid), -1).take(owners * size + within, axis=1)
        )


def _resampled(samples: Array, count: int) -> Array:
    """To fewer samples, of a signal that has nothing at the frequencies that go."""
    if count == samples.shape[1]:
        return samples
    kept = np.fft.ifftshift(np.arange(count) - count // 2)
    return fft(fft(samples).take(kept, axis=1) / np.float32(samples.shape[1]), inverse=True)
