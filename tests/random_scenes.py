# SPDX-License-Identifier: GPL-3.0-or-later
"""Random scenes, signals, arrays and flaws, as CSI with its truth."""

import numpy as np
import paper
from array_scenes import steering, with_antennas
from gnuradio import isac

MAX_RANGE_M, MAX_SPEED_MPS, PFA = 22, 15, 1e-5
SIGNALS = ("full", "qam", "staggered", "pairs", "half load", "light load")
RADIOS = ("steady", "rough", "own clock")
RECEIVERS = ("alike", "less gain", "lossy cable", "noisy", "late", "dead")
SLOT_SYMBOLS = 7


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def sent_powers(signal, shape, rng):
    symbol, subcarrier = np.indices(shape)
    if signal == "qam":
        return np.sum(rng.choice([1, 3, 5, 7], (2, *shape)) ** 2, axis=0) / 42
    if signal == "staggered":
        return 1.0 * (subcarrier % 2 == symbol % 2)
    if signal == "pairs":
        return 1.0 * (subcarrier % 3 < 2)
    if signal.endswith("load"):
        slots, chance = shape[0] // SLOT_SYMBOLS, 0.8 if signal == "half load" else 0.4
        width = rng.uniform(0.25, 1, slots) * shape[1] * (rng.random(slots) < chance)
        first = rng.random(slots) * (shape[1] - width)
        inside = subcarrier - first[symbol // SLOT_SYMBOLS]
        return 1.0 * ((inside >= 0) & (inside < width[symbol // SLOT_SYMBOLS]))
    return np.ones(shape)


class Scene:
    """An echo is (range, velocity, azimuth, SNR in dB over all antennas' thermal noise)."""

    def __init__(self, seed, **fixed):
        self.rng = rng = np.random.default_rng(seed)
        self.kinds = {
            "antennas": int(rng.choice([1, 1, 2, 4])),
            "signal": str(rng.choice(SIGNALS)),
            "radio": str(rng.choice(RADIOS)),
            "receivers": str(rng.choice(RECEIVERS)),
        } | fixed
        self.plain = paper.tdd_grid(*((21, 7, 10), (28, 7, 8))[rng.integers(2)], subcarriers=96)
        self.grid = with_antennas(self.plain, range(self.kinds["antennas"]))
        shape = self.grid.symbols, self.grid.subcarriers
        self.powers = sent_powers(self.kinds["signal"], shape, rng) * self.grid.mask[:, None]
        self._draw_receivers()

        direct_db = rng.uniform(60, 90)
        walls = [self.place(0, direct_db - rng.uniform(8, 30)) for _ in range(rng.integers(5))]
        self.static = self.waves([(0, 0, 70, direct_db), *walls])
        self.movers = [self.mover(rng.uniform(20, 50)) for _ in range(rng.integers(3))]

    def _draw_receivers(self):
        count, rng = self.grid.antennas, self.rng
        kind = self.kinds["receivers"] = self.kinds["receivers"] if count > 1 else "alike"
        if kind == "late" and self.kinds["radio"] == "own clock":
            kind = self.kinds["receivers"] = "alike"
        self.gains, self.noises, self.lags_cells = np.ones(count), np.ones(count), np.zeros(count)
        odd, loss = rng.integers(count), 10 ** (-rng.uniform(3, 12) / 20)
        self.gains[odd] = {"less gain": loss, "lossy cable": loss, "dead": 0}.get(kind, 1)
        self.noises[odd] = {"less gain": loss, "noisy": 1 / loss, "dead": loss**3}.get(kind, 1)
        self.lags_cells[odd] = rng.uniform(1, 8) * (kind == "late")

    def place(self, velocity_mps, snr_db):
        return self.rng.uniform(3, MAX_RANGE_M - 1), velocity_mps, self.rng.uniform(-60, 60), snr_db

    def mover(self, snr_db):
        return self.place(self.rng.choice([-1, 1]) * self.rng.uniform(2, MAX_SPEED_MPS - 1), snr_db)

    def waves(self, echoes):
        snr_of_unit = self.powers.sum() * np.sum((self.gains / self.noises) ** 2)
        total = np.zeros((self.grid.antennas, *self.powers.shape), complex)
        for range_m, velocity_mps, azimuth_deg, snr_db in echoes:
            size = np.sqrt(10 ** (snr_db / 10) / snr_of_unit) * np.exp(7j * self.rng.random())
            total += steering(self.grid, azimuth_deg) * paper.echo(
                self.plain, range_m, velocity_mps, size
            )
        return total

    def _radio(self):
        """What multiplies every echo: a factor for each symbol and subcarrier."""
        rng, (symbols, subcarriers) = self.rng, self.powers.shape
        share = np.arange(symbols)[:, None] / symbols
        walk = rng.standard_normal((symbols, 1)).cumsum(axis=0)
        if self.kinds["radio"] == "rough":
            hum = 0.002 * np.cos(2 * np.pi * 3.6 * share)
            return np.exp(2j * np.pi * rng.uniform(-0.2, 0.2) * share + 0.003j * walk + hum)
        if self.kinds["radio"] == "own clock":
            cells = rng.uniform(-10, 10) + rng.uniform(-3, 3) * share
            turns = rng.uniform(-20, 20) * share - cells * np.arange(subcarriers) / subcarriers
            return np.exp(2j * np.pi * turns + 0.05j * walk)
        return 1

    def csi(self, *more, channel=0):
        """A frame with new noise and phases, further echoes, and anything else in the channel."""
        band = np.arange(self.grid.subcarriers) / self.grid.subcarriers - 0.5
        receivers = self.gains[:, None] * np.exp(-2j * np.pi * np.outer(self.lags_cells, band))
        heard = (self.static + self.waves([*self.movers, *more]) + channel) * self._radio()
        noise = self.noises[:, None, None] * gaussian(self.rng, *heard.shape)
        sent = np.sqrt(self.powers)
        return (heard * receivers[:, None] * sent + noise) / np.where(sent > 0, sent, np.inf)

    def detect(self, csi, **settings):
        usual = {"max_range_m": MAX_RANGE_M, "max_speed_mps": MAX_SPEED_MPS, "pfa": PFA}
        usual |= {"clutter": "eca-c", "synchronised": self.kinds["radio"] != "own clock"}
        weights = self.powers if self.kinds["signal"] == "qam" else None
        return isac.Detector(self.grid, **usual | settings).detect(csi, weights=weights)

    def is_at(self, target, echo, cells=1.0):
        return (
            abs(target.range_m - echo[0]) < cells * self.grid.range_resolution_m
            and abs(target.velocity_mps - echo[1]) < cells * self.grid.velocity_resolution_mps
        )

    def ghosts(self, found, *more):
        truth = [*self.movers, *more]
        return [t for t in found.targets if not any(self.is_at(t, echo, 1.5) for echo in truth)]

    def cells(self):
        """Resolution cells in the searched region."""
        ranges = MAX_RANGE_M / self.grid.range_resolution_m
        return ranges * 2 * MAX_SPEED_MPS / self.grid.velocity_resolution_mps
