# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a cell's clock from period to period, and measures the channel on its pilots.

The pilots H of each symbol are compared with their running mean S, the static scene:

    c(d) = sum_k H[k] S*[k] exp(j 2 pi k d) / noise[k]

The peak of |c|^2 in the delay d steers the timing, through an alpha-beta filter that starts as a
least-squares line. The turn of c from symbol to symbol steers the frequency. A symbol whose c is
small was not sent, or was lost. What S leaves of H is noise and other cells, and gives the weights.
"""

from dataclasses import dataclass

import numpy as np

from .neighbours import Canceller
from .ofdm import FRAME_S, Band, Clock, energy, fast_size, fft, phasors, power
from .ports import Port, Signal
from .sequences import Array

# In periods: how long the scene, the noise and the clock are remembered.
_MEMORY = 8
# In symbols. The timing is looked for within half a prefix, which no comb of 12 repeats in.
_REACH = 0.035
# The window stays with the strongest path, though that changes, to within this many symbols.
_SLACK = 0.01
# Of the scene's amplitude: half of it, less what the mean's own noise takes from a weak cell.
_LEAST_FIT = 0.4
# About so many pilots tell the timing of any cell whose MIB can be read, and more only take time.
_TIMING_PILOTS = 2000
# Symbols further apart than this would alias a carrier's wander.
_LONGEST_LAG_S = 0.6e-3


@dataclass(frozen=True)
class Pilots:
    """A port's period, as (antennas, turns, symbols, pilots). The antennas share the weights.

    Both are zero where nothing was heard.
    """

    csi: Array
    weights: Array


class _Scene:
    """What one port's pilots have been like."""

    def __init__(self, port: Port, antennas: int) -> None:
        self.port = port
        self.conjugates = port.values.conj()
        self.is_pilot = port.values.any(axis=0)
        self.mean = np.tile(self.is_pilot.astype(np.complex64), (antennas, 1, 1))
        self.noise = np.ones(port.bins.shape, np.float32)
        # Of each symbol of a turn. NR gives every symbol a phase that its carrier decides.
        self.phases = np.ones(len(port.bins), np.complex64)
        self._canceller = None if port.neighbours is None else Canceller(port, port.neighbours)
        self._counts = np.maximum(port.is_sent.sum(axis=0), 1).astype(np.float32)[:, None]
        self._step = int(port.bins[0, 1] - port.bins[0, 0])
        self._size = fast_size(2 * port.bins.shape[1])

    def delay(self, products: Array) -> tuple[float, float]:
        """Where they peak, in symbols, and by how many times what noise alone stays under."""
        reach = int(_REACH * self._step * self._size) + 1
        sums = fft(products.reshape(-1, products.shape[-1]), self._size, inverse=True)
        profile = power(sums[:, np.arange(-reach - 1, reach + 2)]).sum(axis=0)
        peak = 1 + int(profile[1:-1].argmax())
        before, here, after = np.sqrt(profile[peak - 1 : peak + 2]).tolist()
        between = (after - before) / (
            2 * max(2 * here - before - after, abs(after - before) / 2, 1e-30)
        )
        # The tail of a mean of n exponential variables, at about 10^-7.
        count = len(sums)
        least = energy(products) * (1 + 5.5 / count**0.5 + 10 / count)
        delay = (peak - reach - 1 + between) / (self._step * self._size)
        return delay, here**2 / (least + 1e-36)

    def ramp(self, delay: float) -> Array:
        return phasors(self.port.bins * delay)

    def matched(self, csi: Array) -> Array:
        """Times the scene's conjugate over the noise, as (turns, symbols, pilots)."""
        return np.asarray((csi * (self.mean.conj() / self.noise)[:, None]).sum(axis=0))

    def learn(self, csi: Array, share: float) -> Pilots:
        """Takes in a period at the scene's delay and phase, as this `share` of the means."""
        if self._canceller:
            self._canceller.cancel(csi, share)
        if share == 1:
            self.mean = self._average(csi, self.matched(csi).sum(axis=-1)[:, :1])
        norms = (power(self.mean) / self.noise).sum(axis=(0, 2)) + 1e-36
        gains = np.einsum("atsp,asp->ts", csi, self.mean.conj() / self.noise) / norms
        left = power(csi - gains[..., None] * self.mean[:, None]).sum(axis=0)
        # No radio is so clean, and it keeps a simulation's weights finite.
        left += 1e-6 * energy(self.mean) / self.is_pilot.size + 1e-36
        left *= self.is_pilot
        self.mean += share * (self._average(csi, gains) - self.mean)
        self._learn_noise(left, share)

        by_symbol = (left / self.noise).sum(axis=-1) / self.is_pilot.sum(axis=-1)
        is_there = self.port.is_sent & (np.abs(gains) > _LEAST_FIT)
        weights = (is_there / by_symbol).astype(np.float32)[..., None] / self.noise
        csi *= (is_there * self.phases)[..., None]
        return Pilots(csi, weights * self.is_pilot)

    def _average(self, csi: Array, gains: Array) -> Array:
        """Over the turns, without each symbol's phase."""
        turned = np.exp(-1j * np.angle(gains)).astype(np.complex64)
        return np.asarray(np.einsum("atsp,ts->asp", csi, turned) / self._counts)

    def _learn_noise(self, left: Array, share: float) -> None:
        """Only a subcarrier that is clearly worse than most, as a spur's is, counts less."""
        noise = left.sum(axis=0) / self._counts
        ordered = np.sort(noise[self.is_pilot])
        noise /= 2 * ordered[ordered.size // 2]
        self.noise += share * (np.maximum(noise, 1) - self.noise)


class Follower:
    """`clock` starts with the next period. The samples that it was found in settle the loops."""

    def __init__(self, signal: Signal, clock: Clock, air: Band) -> None:
        self._signal, self.clock = signal, clock
        self._scenes = [_Scene(port, len(air.samples)) for port in signal.ports]
        self._times_s = np.unique(np.concatenate([p.times_s[p.is_sent] for p in signal.ports]))
        self._symbols = [
            np.searchsorted(self._times_s, port.times_s).clip(max=self._times_s.size - 1)
            for port in signal.ports
        ]
        self._reach = max(int(np.abs(port.bins).max()) for port in signal.ports)
        self._count = periods = 0
        while self.end_s < air.start_s + air.duration_s:
            if self._measure(air) is None:
                self.clock = self.clock.later(signal.period_s)
            periods += 1
        self.clock = self.clock.later(-periods * signal.period_s)
        for scene in self._scenes:
            if scene.port.is_averaged:
                strongest = scene.mean * scene.ramp(scene.delay(scene.mean)[0])
                scene.phases = np.exp(-1j * np.angle(_against_first(strongest))).astype(
                    np.complex64
                )

    @property
    def end_s(self) -> float:
        """Up to which the next period needs samples."""
        return float(self.clock.at(self._times_s[-1] + 1.1 / self._signal.spacing_hz))

    def step(self, air: Band) -> list[Pilots] | None:
        """The next period of each port, or None if the cell is not where it was expected."""
        measured = self._measure(air)
        return measured if measured and any(pilots.weights.any() for pilots in measured) else None

    def _measure(self, air: Band) -> list[Pilots] | None:
        symbols = air.symbols(self.clock, self._times_s, self._signal.spacing_hz, self._reach)
        heard = [
            symbols.take(places, scene.port.bins) * scene.conjugates
            for scene, places in zip(self._scenes, self._symbols, strict=True)
        ]
        # All ports share one clock, which the strongest tells.
        lead = max(range(len(heard)), key=lambda port: energy(heard[port]))
        scene = self._scenes[lead]
        products = scene.matched(heard[lead])
        sent = products[scene.port.is_sent]
        # An odd step takes both kinds of symbol.
        delay, score = scene.delay(sent[:: sent.size // (2 * _TIMING_PILOTS) * 2 + 1])
        if not score > 1:
            return None
        fits = np.einsum("tsp,sp->ts", products, scene.ramp(delay))
        error_hz = _frequency_error_hz(scene.port, fits) if self._count else 0.0
        self._count = min(self._count + 1, _MEMORY)
        turns = np.angle(np.vdot(phasors(error_hz * scene.port.times_s), fits)) / (2 * np.pi)
        measured = []
        for csi, each in zip(heard, self._scenes, strict=True):
            csi *= each.ramp(delay)
            csi *= phasors(-turns - error_hz * each.port.times_s)[..., None]
            measured.append(each.learn(csi, 1 / self._count))
        self._steer(scene, delay / self._signal.spacing_hz, error_hz)
        return measured

    def _steer(self, scene: _Scene, error_s: float, error_hz: float) -> None:
        clock, count, signal = self.clock, self._count, self._signal
        if count > 1:
            stretch = clock.stretch + error_s / signal.period_s * 6 / (count * (count + 1))
            # The line turns about the symbols that were measured.
            start_s = clock.start_s - (stretch - clock.stretch) * float(self._times_s.mean())
            clock = Clock(start_s, stretch, clock.offset_hz + error_hz * 2 / count)
        error_s *= 2 * (2 * count - 1) / (count * (count + 1))
        if abs(strongest := scene.delay(scene.mean / scene.noise)[0]) > _SLACK:
            error_s += strongest / signal.spacing_hz
            for each in self._scenes:
                each.mean *= each.ramp(strongest)
        self.clock = clock.later(signal.period_s + error_s)


def _frequency_error_hz(port: Port, fits: Array) -> float:
    """From neighbouring symbols, and where they fill the period, from its two halves."""
    times_s, fits = port.times_s.ravel(), fits.ravel()
    lags_s = np.diff(times_s)
    pairs = fits[1:] * fits[:-1].conj() * (lags_s < _LONGEST_LAG_S)
    if not pairs.any():
        return 0.0
    sizes = np.abs(pairs)
    rough_hz = np.angle(pairs.sum()) * sizes.sum() / (2 * np.pi * (lags_s @ sizes))
    if port.is_averaged:
        return float(rough_hz)
    first, second = (fits * phasors(-rough_hz * times_s)).reshape(2, -1).sum(axis=1)
    return float(rough_hz + np.angle(second * first.conj()) / (np.pi * FRAME_S))


def _against_first(strongest: Array) -> Array:
    """Each symbol's strongest path against the first symbol's, over all antennas."""
    paths = strongest.sum(axis=-1)
    return np.asarray((paths * paths[:, :1].conj()).sum(axis=0))
