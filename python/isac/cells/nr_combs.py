# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds an NR cell's tracking CSI-RS and PRS, of which the MIB says nothing.

Given its identity, a symbol's sequence is known but for where the carrier's resource blocks begin.
The steps from one pilot to the next do not depend on the channel, so one correlation along each
comb of a symbol tries every beginning.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from . import nr
from .lte_search import PASSBAND
from .nr import SLOT_SYMBOLS
from .ofdm import FRAME_S, Band, Clock, fast_size, fft, power
from .sequences import Array

# Over the mean of noise, which passes it once in 10^13: once in 10^6 searches.
_LEAST_SCORE = 30.0
# TS 38.214 5.1.6.1.1: two symbols of a slot, four apart, on every fourth subcarrier.
_TRS_STEP = 4
# Under an identity of 1024 the two have one sequence, so only their symbols tell them apart.
_SYMBOLS_APART = {"trs": 4, "prs": 1}


def find_combs(
    air: Band, config: nr.Config, clock: Clock, frame_number: int, kind: str, identity: int
) -> list[nr.Comb]:
    """One for each beam. They must have the SSB's spacing, and come at least every 80 ms."""
    spacing_hz, frame_symbols = config.spacing_hz, SLOT_SYMBOLS * config.frame_slots
    symbols = np.arange(-frame_symbols, int(air.duration_s / FRAME_S + 1) * frame_symbols)
    symbols = symbols[air.holds(clock, config.times_s(symbols), spacing_hz)]
    edges = (np.array([-1, 1]) * PASSBAND * air.rate_hz / 2 - clock.offset_hz) / spacing_hz
    low, high = np.clip(edges, -nr.MOST_SUBCARRIERS, nr.MOST_SUBCARRIERS).astype(int)
    bins = low + np.arange((high - low) // 12 * 12)
    heard = air.read(clock, config.times_s(symbols), spacing_hz, bins)
    symbols = symbols + frame_number * frame_symbols
    sent = nr.comb_sequence(kind, identity, np.arange(frame_symbols), nr.MOST_SUBCARRIERS // 2)

    found = []
    for step in (_TRS_STEP,) if kind == "trs" else nr.PRS_OFFSETS:
        hits = _hits(heard, sent, symbols % frame_symbols, step)
        for slots, within, origins in _bursts(kind, {int(symbols[n]): hits[n] for n in hits}):
            length = within[-1] // SLOT_SYMBOLS + 1
            period = _period_slots(slots, symbols // SLOT_SYMBOLS, length, config)
            rows = np.add.outer(SLOT_SYMBOLS * np.array(slots), within) - symbols[0]
            pilots = sent[symbols[rows] % frame_symbols]
            index, count = _extent(heard[rows], pilots, np.array(origins), step)
            firsts = tuple(int(low + origin + step * index) for origin in origins)
            own = tuple(sorted({slot % period for slot in slots}))
            found += [
                nr.Comb(kind, identity, step, period, turns, within, firsts, index, count)
                for turns in ([own] if kind == "prs" else zip(own, strict=True))
            ]
    return found


def _hits(heard: Array, sent: Array, in_frame: Array, step: int) -> dict[int, int]:
    """For each row that holds its sequence, the column where that begins, which may be under 0."""
    length = nr.MOST_SUBCARRIERS // step
    count = heard.shape[1] // step - 1
    size = fast_size(length + count)
    kernels = fft(sent[:, 1:length] * sent[:, : length - 1].conj(), size).conj()
    hits = {}
    for rows in np.array_split(np.arange(len(heard)), -(-len(heard) // 64)):
        combs = heard[rows].reshape(rows.size, -1, step).swapaxes(1, 2)
        steps = combs[..., 1:] * combs[..., :-1].conj()
        steps *= 1 / np.sqrt(power(steps) + np.float32(1e-36))
        sums = fft(fft(steps, size) * kernels[in_frame[rows], None], inverse=True)
        scores = power(sums).reshape(rows.size, -1) / (size**2 * count)
        for row in np.flatnonzero(scores.max(axis=1) > _LEAST_SCORE):
            offset, lag = divmod(int(scores[row].argmax()), size)
            hits[int(rows[row])] = offset + step * (lag if lag < count else lag - size)
    return hits


def _bursts(
    kind: str, origins: dict[int, int]
) -> Iterator[tuple[list[int], tuple[int, ...], tuple[int, ...]]]:
    """Bursts that are alike: their first slots, their symbols from there, and those's origins."""
    slots: dict[int, dict[int, int]] = defaultdict(dict)
    for symbol, origin in origins.items():
        slots[symbol // SLOT_SYMBOLS][symbol % SLOT_SYMBOLS] = origin
    for slot in sorted(slots) if kind == "trs" else ():
        if slot in slots and slots[slot] == slots.get(slot + 1):
            slots[slot] |= {n + SLOT_SYMBOLS: at for n, at in slots.pop(slot + 1).items()}
    shapes = {slot: tuple(zip(*own.items(), strict=True)) for slot, own in slots.items()}
    taken: set[tuple[int, int]] = set()
    for shape, _ in sorted(
        Counter(shapes.values()).items(), key=lambda item: -len(item[0][0]) * item[1]
    ):
        within, at = shape
        parts = {(symbol % SLOT_SYMBOLS, origin) for symbol, origin in zip(within, at, strict=True)}
        is_whole = len(within) > 1 and within[1] - within[0] == _SYMBOLS_APART[kind]
        # A burst that noise or the samples' end has cut short is no beam of its own.
        if is_whole and not parts & taken:
            taken |= parts
            yield [slot for slot in shapes if shapes[slot] == shape], within, at


def _period_slots(slots: list[int], seen: Array, length: int, config: nr.Config) -> int:
    """The shortest, of 5 ms times a power of two, after which all bursts come again."""
    inner = set(range(seen[0] + 1, seen[-1] - length + 1))
    period = config.frame_slots // 2
    while {slot + way * period for slot in slots for way in (-1, 1)} & inner - set(slots):
        period *= 2
    return period


def _extent(heard: Array, sent: Array, origins: Array, step: int) -> tuple[int, int]:
    """The first place in the sequence that is sent and heard, and how many."""
    first = max(0, -(int(origins.min()) // step))
    end = min((heard.shape[-1] - 1 - int(origins.max())) // step + 1, nr.MOST_SUBCARRIERS // step)
    places = np.arange(first, end)
    columns = origins[:, None] + step * places
    channel = heard[:, np.arange(origins.size)[:, None], columns] * sent[..., places].conj()
    steps = channel[..., 1:] * channel[..., :-1].conj()
    fits = np.mean(steps / (np.abs(steps) + 1e-36), axis=(0, 1))
    fits = (fits * np.exp(-1j * np.angle(fits.sum()))).real
    # The run over which the fit is most above half of its usual value where there are pilots.
    sums = np.cumsum(np.concatenate([[0], fits - np.average(fits, weights=fits.clip(0) ** 2) / 2]))
    last = int(np.argmax(sums - np.minimum.accumulate(sums)))
    begin = int(np.argmin(sums[: last + 1]))
    return first + begin, last - begin + 1
