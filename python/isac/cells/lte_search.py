# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds LTE cells: the PSS at every offset, the SSS in its four places, and then the MIB.

Each cell's known signals are taken out of the samples once its CRC holds, which uncovers those
that lie under it.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from . import coding, lte, sync
from .cell import Cell
from .lte import SPACING_HZ
from .ofdm import FRAME_NUMBERS, FRAME_S, Band, Clock, power
from .sequences import Array, soft_bits

LEAST_RATE_HZ = 1.2e6
# Of the sample rate: what a radio's filters pass without much aliasing.
PASSBAND = 0.94

_SYNC_BINS = lte.bins(lte.SYNC_SUBCARRIERS)
_CENTRAL_BINS = lte.bins(lte.CENTRAL_SUBCARRIERS)
_PSS = sync.Beacon(SPACING_HZ, 128, _SYNC_BINS, np.array([lte.pss(n) for n in range(3)]), 5e-3)
# A Zadoff-Chu sequence also peaks at other offsets and times, so several peaks are tried.
_FIRST_PEAKS, _FURTHER_PEAKS = 24, 6
# Noise passes this in one of the 1344 hypotheses for one peak in 120. The CRC then rejects it.
_LEAST_SSS = 12.0


def find(air: Band, carrier_hz: float, known: Cell | None = None) -> Iterator[Cell]:
    """With `known`, only near that cell's offset, which is quick."""
    band = air.narrowed(0.0, _PSS.size * SPACING_HZ)
    if known is None:
        steps = int(sync.MOST_OFFSET_HZ / (SPACING_HZ / 2))
        # One crystal usually drives the mixer and the converter, but a user may tune off the cell.
        clocks = [
            (offset_hz, (1 - offset_hz / carrier_hz, 1.0))
            for offset_hz in np.arange(-steps, steps + 1) * SPACING_HZ / 2
        ]
        peaks = sync.likeliest(band, _PSS, clocks, _FIRST_PEAKS)
    else:
        peaks = _peaks_beside(band, known.clock)
    seen: set[int] = set()
    while found := _first_new(band, peaks, seen, is_tuned=bool(seen)):
        config, clock, number = found
        seen.add(config.pci)
        yield _measured(air, config, clock, number)
        _cancel(band, config, clock, number)
        if len(seen) == 1:
            strongest = clock
        peaks = _peaks_beside(band, strongest)


def half_width(config: lte.Config, clock: Clock, rate_hz: float) -> int:
    """How many subcarriers on each side of the middle the radio has, in whole sixes."""
    room = int((PASSBAND * rate_hz / 2 - abs(clock.offset_hz)) / SPACING_HZ) // 6
    return 6 * min(config.resource_blocks, max(room, 4))


def _peaks_beside(band: Band, clock: Clock) -> list[tuple[int, Clock]]:
    """The cells of a carrier agree within 0.1 ppm."""
    return sync.likeliest(band, _PSS, [(clock.offset_hz, (clock.stretch,))], _FURTHER_PEAKS)


def _first_new(
    band: Band, peaks: list[tuple[int, Clock]], seen: set[int], is_tuned: bool
) -> tuple[lte.Config, Clock, int] | None:
    for sector, clock in peaks:
        if _PSS.times_s(band, clock).size == 0:
            continue
        if not is_tuned:
            clock = sync.retimed(band, _PSS, sector, clock, sync.MOST_CLOCK_ERROR / 2)
            times_s = _PSS.times_s(band, clock)
            clock = sync.retuned(band, clock, times_s, SPACING_HZ, _SYNC_BINS, lte.pss(sector))
        clock = sync.retimed(band, _PSS, sector, clock, 0.0)
        if (named := _identify(band, sector, clock, is_tuned)) and named[0].pci not in seen:
            config, clock = named
            if _frames(band, config, clock).size and (
                decoded := _decode(band, config, clock := _tuned_on_crs(band, config, clock))
            ):
                return decoded[0], clock, decoded[1]
    return None


def _identify(
    band: Band, sector: int, clock: Clock, is_tuned: bool
) -> tuple[lte.Config, Clock] | None:
    """From the SSS, with the PSS as its pilot. The clock then starts with the first whole frame."""
    times_s = _PSS.times_s(band, clock)
    times_s = times_s[band.holds(clock, times_s - 4 / SPACING_HZ, SPACING_HZ)]
    if not times_s.size:
        return None
    channel = _PSS.channel(band, clock, sector, times_s)
    is_odd = np.rint(times_s / _PSS.period_s) % 2 == 1
    halves = lte.sss(sector)
    sequences = np.stack([halves, halves[:, ::-1]], axis=1).reshape(336, -1)
    matches = []
    for duplex, extended in itertools.product(("fdd", "tdd"), (False, True)):
        config = lte.Config(sector, duplex, extended)
        pss_s, sss_s = config.times_s(config.sync_symbols)
        products = (
            band.read(clock, times_s + sss_s - pss_s, SPACING_HZ, _SYNC_BINS) * channel.conj()
        )
        sums = np.concatenate([products[~is_odd].sum(axis=0), products[is_odd].sum(axis=0)])
        matches.append((*sync.best_match(sums, sequences), config, pss_s, sss_s))
    row, product, score, config, pss_s, sss_s = max(matches, key=lambda match: match[2])
    if score < _LEAST_SSS:
        return None
    group, half = divmod(row, 2)
    if not is_tuned:
        clock = clock.retuned(np.angle(product) / (2 * np.pi * (sss_s - pss_s)))
    clock = clock.later(-pss_s - half * _PSS.period_s)
    clock = clock.later(-FRAME_S * np.floor((clock.start_s - band.start_s) / FRAME_S))
    return replace(config, pci=3 * group + sector), clock


def _frames(band: Band, config: lte.Config, clock: Clock) -> Array:
    """Those whose first subframe and PSS are in the band."""
    frames = np.arange(int(band.duration_s / FRAME_S) + 1)
    ends_s = frames[:, None] * FRAME_S + config.times_s([0, 2 * config.slot_symbols + 2])
    return np.asarray(frames[band.holds(clock, ends_s, SPACING_HZ).all(axis=1)])


def _crs(
    band: Band, config: lte.Config, clock: Clock, port: int, turns: Array | slice, half: int = 36
) -> tuple[Array, Array]:
    """The channel on some `turns` of a port, as (frames, turns, 2, pilots), and its bins."""
    symbols, subcarriers, values = config.crs(port, half)
    times_s = _frames(band, config, clock)[:, None, None] * FRAME_S + config.times_s(symbols[turns])
    bins = lte.bins(subcarriers)
    return band.read(clock, times_s, SPACING_HZ, bins) * values[turns].conj(), bins


def _tuned_on_crs(band: Band, config: lte.Config, clock: Clock) -> Clock:
    """By the turn within each slot of subframe 0, and then by that from one slot to the next."""
    lag_s = float(np.diff(config.times_s([0, config.slot_symbols - 3]))[0])
    pilots, bins = _crs(band, config, clock, 0, slice(2))
    first, second = (sync.smoothed(pilots[:, :, n], bins[n], _CENTRAL_BINS) for n in range(2))
    rough_hz = np.angle(np.vdot(first, second)) / (2 * np.pi * lag_s)
    turn = np.vdot(first[:, 0], first[:, 1]) + np.vdot(second[:, 0], second[:, 1])
    return clock.retuned(
        rough_hz + np.angle(turn * np.exp(-1e-3j * np.pi * rough_hz)) / (1e-3 * np.pi)
    )


def _channels(band: Band, config: lte.Config, clock: Clock) -> Array:
    """In subframe 0, as (frames, 4 ports, 72 subcarriers)."""
    channels = []
    for port in range(4):
        pilots, bins = _crs(band, config, clock, port, slice(2 if port < 2 else 1))
        pilots = pilots.mean(axis=1).reshape(len(pilots), -1)
        channels.append(sync.smoothed(pilots, bins.ravel(), _CENTRAL_BINS))
    return np.stack(channels, axis=1)


def _decode(band: Band, config: lte.Config, clock: Clock) -> tuple[lte.Config, int] | None:
    """The cell with its MIB, and the number of the clock's frame 0. Four frames share a MIB."""
    frames, elements = _frames(band, config, clock), config.pbch_elements
    times_s = frames[:, None] * FRAME_S + config.times_s(config.slot_symbols + np.arange(4))
    heard = band.read(clock, times_s, SPACING_HZ, _CENTRAL_BINS)[:, elements]
    channels = _channels(band, config, clock)[..., np.nonzero(elements)[1]]
    signs, places = 1 - 2 * config.pbch_scrambling, np.arange(heard.shape[1])
    trials, words = [], []
    for ports in lte.CRC_MASKS:
        soft = soft_bits(_combined(heard, channels, ports))
        for first in range(frames[0] - 3, frames[-1] + 1):
            own = (frames >= first) & (frames < first + 4)
            quarters = frames[own] - first
            bits = (quarters[:, None] * 2 * places.size + np.arange(2 * places.size)) % 120
            word = np.bincount(bits.ravel(), (soft[own] * signs[quarters]).ravel(), 120)
            words.append(word / (np.linalg.norm(word) + 1e-30))
            trials.append((ports, first))
    passed = [
        (float(word @ (1 - 2 * coding.convolve(block.astype(int)))), mib, first)
        for (ports, first), word, block in zip(
            trials, words, coding.viterbi(np.array(words)), strict=True
        )
        if word.any() and (mib := lte.parse_mib(block, ports))
    ]
    if not passed:
        return None
    _, (fields, number), first = max(passed, key=lambda each: each[0])
    return replace(config, **fields), (number - int(first)) % FRAME_NUMBERS  # type: ignore[arg-type]


def _combined(heard: Array, channels: Array, ports: int) -> Array:
    """Alamouti's combiner, which undoes the transmit diversity."""
    if ports == 1:
        return np.asarray(heard * channels[:, 0].conj())
    places = np.arange(heard.shape[1])
    first, second = (channels[:, port, places] for port in lte.diversity_ports(ports, places.size))
    crossed = (second * heard.conj())[:, places ^ 1] * (1 - places % 2 * 2)
    return np.asarray(first.conj() * heard + crossed)


def _cancel(band: Band, config: lte.Config, clock: Clock, number: int) -> None:
    """The CRS and PBCH of subframe 0, and the sync signals by what the SSS shows of their channel.

    The PSS cannot show it, since every third cell has the same one.
    """
    frames, count = _frames(band, config, clock), config.slot_symbols
    prefix_s = float(config.prefixes_s(1))
    grid = np.zeros((frames.size, config.ports, 2 * count, _CENTRAL_BINS.size), np.complex64)
    grid[:, :, count : count + 4] = [config.pbch(number + int(frame)) for frame in frames]
    for port in range(config.ports):
        symbols, subcarriers, values = config.crs(port, 36)
        own = symbols[:, 0] < 2 * count
        grid[:, port, symbols[own, :, None], subcarriers + 36] = values[own]
    heard = (grid * _channels(band, config, clock)[:, : config.ports, None]).sum(axis=1)
    times_s = frames[:, None] * FRAME_S + config.times_s(np.arange(2 * count))
    band.subtract(clock, times_s, SPACING_HZ, _CENTRAL_BINS, heard, prefix_s)

    halves = np.arange(-2, int(band.duration_s / _PSS.period_s) + 1)
    times_s = halves[:, None] * _PSS.period_s + config.times_s(config.sync_symbols)
    held = band.holds(clock, times_s, SPACING_HZ).all(axis=1)
    group, sector = divmod(config.pci, 3)
    times_s, sss = times_s[held], lte.sss(sector)[group, halves[held] % 2]
    heard = band.read(clock, times_s[:, 1], SPACING_HZ, _SYNC_BINS)
    channel = sync.smoothed(heard * sss, _SYNC_BINS, _SYNC_BINS)
    both = np.stack([channel * lte.pss(sector), channel * sss], axis=1)
    band.subtract(clock, times_s, SPACING_HZ, _SYNC_BINS, both, prefix_s)


def _measured(air: Band, config: lte.Config, clock: Clock, number: int) -> Cell:
    """The level, and which symbols are sent, from port 0 over all the band that the radio has.

    Subframes 0 and 5 are always downlink, so each half frame is compared with its first subframe.
    """
    symbols, subcarriers, values = config.crs(0, half_width(config, clock, air.rate_hz))
    halves = np.arange(-2, int(air.duration_s / _PSS.period_s) + 1)
    times_s = halves[:, None, None] * _PSS.period_s + config.times_s(symbols[:10])
    held = air.holds(clock, times_s, SPACING_HZ)
    usable = held[:, :2].all(axis=(1, 2))
    halves, held, times_s = halves[usable], held[usable], times_s[usable]
    pilots = air.read(
        clock, np.where(held, times_s, times_s[:, :1]), SPACING_HZ, lte.bins(subcarriers)
    )
    pilots *= values.reshape(2, 10, 2, -1)[halves % 2].conj()
    level = max(float(np.abs(np.mean(pilots[:, 0] * pilots[:, 1].conj()))), 1e-30)
    noise = max(float(power(pilots[:, :2]).mean()) - level, 1e-6 * level)
    fits = (
        np.mean(pilots * pilots[:, :2].mean(axis=1, keepdims=True).conj(), axis=-1) * held / level
    )
    shares = np.concatenate(
        [
            np.abs(fits[own]).sum(axis=0) / np.maximum(held[own].sum(axis=0), 1)
            for own in (halves % 2 == 0, halves % 2 == 1)
        ]
    ).reshape(10, 4)
    shares[[0, 5]] = 1
    is_sent, pattern = shares > 0.5, None
    if config.duplex == "tdd":
        pattern = max(lte.TDD_PATTERNS, key=lambda p: (shares[_is_downlink(p), 0] - 0.5).sum())
        is_sent &= _is_downlink(pattern)[:, None]
    silent = frozenset(symbols.reshape(10, 4)[~is_sent].tolist())
    levels_db = sync.decibels(level), sync.decibels(level / noise)
    return Cell(config, clock, number, *levels_db, clock.offset_hz, pattern, silent)


def _is_downlink(pattern: str) -> Array:
    return np.array([letter != "U" for letter in pattern])
