# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds NR cells: an SSB at any frequency, its SSS and DM-RS, the MIB, and then every beam.

A coherent search of every frequency would take many seconds. But the steps from one subcarrier of
the PSS to the next, Y[k + 1] Y*[k], are a sequence of their own whatever the timing, so one
correlation along a short-time spectrum tries all frequencies. The coherent search starts there.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..downlink.timing import prefix_correlation
from . import coding, nr, sync
from .cell import Cell
from .nr import SSB_SUBCARRIERS, SYNC_COLUMNS, SYNC_SUBCARRIERS
from .ofdm import FRAME_NUMBERS, FRAME_S, Band, Clock, fft, phasors, power, windows
from .sequences import Array, soft_bits

_SIZE = 256
_HALF_S = FRAME_S / 2
_FREQUENCIES, _PEAKS = 4, 4
_SCANNED_PERIODS = 2
# Noise passes this in one of the 336 hypotheses for one peak in 180. The CRC then rejects it.
_LEAST_SSS = 11.0
# Noise alone gives 1, and passes this once in 10^8. Another cell's PSS is no part of the measure.
_LEAST_BEAM = 10.0
# A correlation coefficient over as many products: noise passes 3 deviations once in 8000.
_PREFIX_DEVIATIONS = 3.0

Found = tuple[nr.Config, Clock, int]


def find(air: Band, carrier_hz: float, known: Cell | None = None) -> Iterator[Cell]:
    """With `known`, only at that cell's frequency, which is quick."""
    if known:
        places = [(known.config.spacing_hz, known.clock.offset_hz)]
    else:
        places = [(s, f) for s in nr.spacings_hz(carrier_hz) for f in _frequencies(air, s)]
    taken_hz: list[float] = []
    for spacing_hz, offset_hz in places:
        if any(abs(offset_hz - other_hz) < 127 * spacing_hz for other_hz in taken_hz):
            continue
        band, seen = air.narrowed(offset_hz, _SIZE * spacing_hz), set[int]()
        while found := _first_new(band, spacing_hz, carrier_hz, seen):
            seen.add(found[0].pci)
            taken_hz.append(offset_hz)
            yield _measure_and_cancel(band, *found, carrier_hz)


def _frequencies(air: Band, spacing_hz: float) -> list[float]:
    """The likeliest centres of an SSB, to a quarter of a subcarrier."""
    size = round(air.rate_hz / spacing_hz)
    if size < SSB_SUBCARRIERS.size or air.samples.size < 4 * size:
        return []
    steps = np.zeros((3, 2 * size), np.complex64)
    for sector, row in enumerate(steps):
        row[2 * SYNC_SUBCARRIERS[:-1]] = nr.pss(sector)[1:] * nr.pss(sector)[:-1]
    kernels = fft(steps).conj()
    period = round(nr.USUAL_PERIOD_S * air.rate_hz)
    firsts = np.arange(0, min(period, air.samples.size - size), size // 3)
    best = np.zeros(2 * size, np.float32)
    for part in np.array_split(firsts, -(-firsts.size // 64)):
        scores = np.zeros((3, part.size, 2 * size), np.float32)
        for starts in part + period * np.arange(_SCANNED_PERIODS)[:, None]:
            spectra = fft(
                windows(air.samples, starts[starts + size <= air.samples.size], size), 2 * size
            )
            # Phases alone, so that neither a spur nor a burst stands out.
            spectra *= 1 / np.sqrt(power(spectra) + np.float32(1e-30))
            products = fft(np.roll(spectra, -2, axis=1) * spectra.conj())
            scores[:, : len(spectra)] += power(fft(products * kernels[:, None], inverse=True))
        best = np.maximum(best, scores.max(axis=(0, 1)))
    offsets_hz = np.fft.fftfreq(2 * size, 1 / air.rate_hz)
    best[np.abs(offsets_hz) + 115 * spacing_hz > air.rate_hz / 2] = 0
    found: list[float] = []
    while best.any() and len(found) < _FREQUENCIES:
        found.append(float(offsets_hz[best.argmax()]))
        best[np.abs(offsets_hz - found[-1]) < 2 * spacing_hz] = 0
    return found


def _beacon(spacing_hz: float, period_s: float = nr.USUAL_PERIOD_S) -> sync.Beacon:
    values = np.array([nr.pss(sector) for sector in range(3)])
    return sync.Beacon(spacing_hz, _SIZE, SYNC_SUBCARRIERS, values, period_s)


def _first_new(band: Band, spacing_hz: float, carrier_hz: float, seen: set[int]) -> Found | None:
    # The sample clock's error is not known yet, so each burst is looked for on its own.
    once, beacon = _beacon(spacing_hz, 2 * band.duration_s), _beacon(spacing_hz)
    for sector, clock in sync.likeliest(band, once, [(band.centre_hz, (1.0,))], _PEAKS):
        if not band.holds(clock, np.array([0, 3.3]) / spacing_hz, spacing_hz).all():
            continue
        clock = sync.retimed(band, once, sector, clock, 0.0)
        clock = sync.retuned(band, clock, np.zeros(1), spacing_hz, SYNC_SUBCARRIERS, nr.pss(sector))
        config = nr.Config(sector, spacing_hz, carrier_hz + clock.offset_hz)
        times_s = config.times_s(1 + np.arange(4)) - config.times_s(1)
        heard = band.read(clock, times_s, spacing_hz, SSB_SUBCARRIERS)
        products = (
            heard[2, SYNC_COLUMNS] * beacon.channel(band, clock, sector, times_s[0:1])[0].conj()
        )
        group, _, score = sync.best_match(products, nr.sss(sector))
        config = replace(config, pci=3 * group + sector)
        if score > _LEAST_SSS and config.pci not in seen and (decoded := _decode(config, heard)):
            config, beam, half = decoded
            return _in_frame(band, beacon, config, clock, beam, half)
    return None


def _channels(heard: Array, pilots: Array) -> Array:
    """On all of (..., 4, 240). Each symbol has a phase of its own, by 38.211 5.4."""
    own = np.stack(
        [
            sync.smoothed(
                heard[..., n, used] * row[used].conj(), SSB_SUBCARRIERS[used], SSB_SUBCARRIERS
            )
            for n, (row, used) in enumerate(zip(pilots, pilots != 0, strict=True))
        ],
        axis=-2,
    )
    phases = phasors(np.angle((own * own[..., 2:3, :].conj()).sum(axis=-1)) / (2 * np.pi))[
        ..., None
    ]
    return np.asarray((own * phases.conj())[..., 1:, :].mean(axis=-2, keepdims=True) * phases)


def _decode(config: nr.Config, heard: Array) -> tuple[nr.Config, int, int] | None:
    """The cell with its MIB, the beam, and the half frame counted from frame number 0."""
    has_dmrs, has_pbch = config.ssb_elements
    bins = SSB_SUBCARRIERS[has_dmrs[1]]
    pilots = heard[has_dmrs] * config.dmrs(np.arange(8)).conj()
    outer = np.stack([pilots[:, : bins.size], pilots[:, -bins.size :]], axis=1)
    index = int(power(sync.smoothed(outer, bins, bins)).sum(axis=(1, 2)).argmax())
    known = config.pilots(0, 0)
    known[has_dmrs] = config.dmrs(index)
    soft = soft_bits((heard * _channels(heard, known).conj())[has_pbch])
    block = coding.polar_decode((soft * (1 - 2 * config.pbch_scrambling(index)))[None])[0]
    if not (soft.any() and (parsed := config.parse(block, index))):
        return None
    fields, beam, half = parsed
    return replace(config, **fields, beams=(beam,)), beam, half


def _in_frame(
    band: Band, beacon: sync.Beacon, config: nr.Config, clock: Clock, beam: int, half: int
) -> Found:
    """From a clock that starts with one SSB to one that starts with the first whole frame."""
    symbols = config.ssb_symbols(beam, half % 2)
    times_s = config.times_s(symbols) - config.times_s(symbols[0])
    clock = sync.retuned(
        band, clock, times_s, config.spacing_hz, SSB_SUBCARRIERS, config.ssb(beam, half)
    )
    clock = sync.retimed(band, beacon, config.pci % 3, clock, sync.MOST_CLOCK_ERROR)
    clock = clock.later(-float(config.times_s(symbols[0])))
    frames = int(np.floor((clock.start_s - band.start_s) / FRAME_S))
    return config, clock.later(-frames * FRAME_S), (half // 2 - frames) % FRAME_NUMBERS


def _bursts(band: Band, config: nr.Config, clock: Clock) -> dict[tuple[int, int], float]:
    """The power on a subcarrier of each SSB that was sent, by beam and the clock's half frame."""
    halves = np.arange(-2, int(band.duration_s / _HALF_S) + 1)
    levels = {}
    for beam in range(config.beam_symbols.size):
        for parity in range(2):
            own = halves[halves % 2 == parity]
            times_s = config.times_s(config.ssb_symbols(beam, own))
            held = band.holds(clock, times_s, config.spacing_hz).all(axis=1)
            if not held.any():
                continue
            pilots = config.pilots(beam, parity)[1:]
            heard = band.read(clock, times_s[held, 1:], config.spacing_hz, SSB_SUBCARRIERS)
            heard *= pilots.conj()
            peaks = power(fft(heard, 2 * _SIZE, inverse=True)[..., np.arange(-12, 13)]).sum(axis=1)
            scores = peaks.max(axis=1) / (power(heard).sum(axis=(1, 2)) + 1e-30)
            steps = heard[:, 1, SYNC_COLUMNS[1:]] * heard[:, 1, SYNC_COLUMNS[:-1]].conj()
            for half, score, level in zip(
                own[held], scores, np.abs(steps.mean(axis=1)), strict=True
            ):
                if score > _LEAST_BEAM:
                    levels[beam, int(half)] = float(level)
    return levels


def _measure_and_cancel(
    band: Band, config: nr.Config, clock: Clock, number: int, carrier_hz: float
) -> Cell:
    levels = _bursts(band, config, clock) or {(config.beams[0], 0): 0.0}
    best = max(levels, key=lambda key: levels[key])[0]
    halves = np.array(sorted(half for beam, half in levels if beam == best))
    # Periods are powers of two. One that is seen once is at least as long as what was seen.
    longest = max(
        4, 2 ** int(np.ceil(np.log2(max(halves[0], band.duration_s / _HALF_S - halves[0], 1))))
    )
    period = int(np.gcd.reduce([*np.diff(halves), 32])) if halves.size > 1 else min(longest, 32)
    offset_hz, clock = _clock_error(clock, carrier_hz, is_measured=halves.size > 1 and period <= 8)
    config = replace(
        config,
        ssb_hz=carrier_hz + clock.offset_hz - (offset_hz or 0.0),
        beams=tuple(dict.fromkeys(beam for beam, _ in sorted(levels, key=lambda k: -levels[k]))),
        period_halves=period,
        first_half=int(2 * number + halves[0]) % period,
    )
    pattern = _pattern(band, config, clock) if config.duplex == "tdd" else None
    signal, noise = [], []
    for beam, half in levels:
        times_s = config.times_s(config.ssb_symbols(beam, half))
        if not band.holds(clock, times_s, config.spacing_hz).all():
            continue
        sent = config.ssb(beam, 2 * number + half)
        heard = band.read(clock, times_s, config.spacing_hz, SSB_SUBCARRIERS)
        fitted = _channels(heard, sent) * sent
        prefix_s = float(config.prefixes_s(1))
        band.subtract(clock, times_s, config.spacing_hz, SSB_SUBCARRIERS, fitted, prefix_s)
        if beam == best:
            signal.append(power(fitted[2, SYNC_COLUMNS]).mean())
            noise.append(power((heard - fitted)[2, SYNC_COLUMNS]).mean())
    level = float(np.sum(signal)) / max(len(signal), 1)
    sinr = float(np.sum(signal) / (np.sum(noise) + 1e-30))
    return Cell(
        config, clock, number, sync.decibels(level), sync.decibels(sinr), offset_hz, pattern
    )


def _clock_error(clock: Clock, carrier_hz: float, is_measured: bool) -> tuple[float | None, Clock]:
    """The receiver's error in frequency: against the raster, or else as its sample clock tells."""
    heard_hz = carrier_hz + clock.offset_hz
    expected_hz = (1 - clock.stretch) * carrier_hz if is_measured else 0.0
    offset_hz = heard_hz - nr.nearest_raster_hz(heard_hz - expected_hz)
    is_on_raster = abs(offset_hz) < sync.MOST_OFFSET_HZ
    if is_measured:
        return offset_hz if is_on_raster else expected_hz, clock
    stretch = 1 - offset_hz / carrier_hz if is_on_raster else 1.0
    return offset_hz if is_on_raster else None, replace(clock, stretch=stretch)


def _pattern(band: Band, config: nr.Config, clock: Clock) -> str | None:
    """From the symbols whose prefix lies where the cell's do. An idle cell shows too few."""
    frame_symbols, prefix = nr.SLOT_SYMBOLS * config.frame_slots, 144 * _SIZE // 2048
    symbols = np.arange(-frame_symbols, int(band.duration_s / FRAME_S + 1) * frame_symbols)
    symbols = symbols[band.holds(clock, config.times_s(symbols), config.spacing_hz)]
    firsts = np.rint(band.positions(clock, config.times_s(symbols))).astype(int) - prefix
    early, late = (windows(band.samples, firsts + lag, prefix) for lag in (0, _SIZE))
    turn = phasors(np.asarray((band.centre_hz - clock.offset_hz) / config.spacing_hz))
    products, energies = prefix_correlation(early, late)
    fits = (products * turn).real.sum(axis=1) / (energies.sum(axis=1) + 1e-30)
    # A special slot has its downlink first, and at least its last two symbols are something else.
    slot, symbol = np.divmod(symbols % frame_symbols, nr.SLOT_SYMBOLS)
    head, tail = (
        np.bincount(slot[own], fits[own], config.frame_slots) * np.sqrt(2 * prefix)
        > _PREFIX_DEVIATIONS * np.sqrt(np.bincount(slot[own], minlength=config.frame_slots))
        for own in (symbol < 3, symbol >= 12)
    )
    letters = "".join(np.where(head, np.where(tail, "D", "S"), "U"))
    if not letters.count("U") < letters.count("D") or "US" in letters or "SS" in letters:
        return None
    return letters[: (letters + letters).index(letters, 1)]
