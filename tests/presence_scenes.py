# SPDX-License-Identifier: GPL-3.0-or-later
"""Rooms with people who sit, as CSI through an unsteady radio."""

import numpy as np
from gnuradio import isac
from gnuradio.isac.simulation.bodies import body_parts

LIGHT_MPS = 299_792_458.0
# (range, dB an element over the noise)
WALLS = [(0, 45), (4.2, 25), (7.7, 28), (13.1, 20)]


def grid_of(carrier_hz, bandwidth_hz=190e6, antennas=1, symbol_s=6.25e-3):
    places_m = list(np.arange(antennas) * LIGHT_MPS / carrier_hz / 2) if antennas > 1 else None
    mask = np.arange(80) % 5 < 4
    return isac.Grid(carrier_hz, bandwidth_hz / 48, 48, symbol_s, mask, antennas_m=places_m)


def sitter(range_m, level_db, rate, depth_m=5e-3):
    """A function from times, carrier and seed to its parts' ranges and gains."""
    target = {"kind": "sitter", "range_m": range_m, "snr_db": 0}
    target |= {"breaths_per_min": rate, "breath_depth_m": depth_m}

    def parts(times_s, carrier_hz, seed):
        ranges_m, gains = body_parts(target, times_s, carrier_hz, seed)
        return ranges_m, gains * 10 ** (level_db / 20)

    return parts


def point(level_db, range_at):
    return lambda times_s, *_: (range_at(times_s)[:, None], 10 ** (level_db / 20))


def room(grid, bodies, seed, seconds=20, free_clocks=False, walls=WALLS):
    """CSI as (antennas, symbols of all frames, subcarriers)."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(seconds / grid.duration_s) * grid.symbols) * grid.symbol_s
    offset_hz = np.arange(grid.subcarriers) * grid.spacing_hz

    def echo(ranges_m, gains):
        turns = 2 * ranges_m[..., None] * (grid.carrier_hz + offset_hz) / LIGHT_MPS
        channel = (np.asarray(gains)[..., None] * np.exp(-2j * np.pi * turns)).sum(axis=1)
        return channel * np.exp(2j * np.pi * rng.random((grid.antennas, 1, 1)))

    csi = sum(echo(np.array([[r]]), 10 ** (db / 20)) for r, db in walls)
    csi = csi + sum(echo(*b(times_s, grid.carrier_hz, 10 * seed + n)) for n, b in enumerate(bodies))
    # An offset of 2 Hz, a degree of jitter, and gain steps at a rate that could be a breath's.
    turns = (2 * times_s + rng.normal(0, 1 / 360, times_s.size))[:, None]
    if free_clocks:
        turns = rng.random(turns.shape) + offset_hz * 60e-9 * rng.random(turns.shape)
    csi = csi * np.exp(2j * np.pi * turns) * (1 + 0.02 * (times_s // 2 % 2))[:, None]
    return csi + rng.normal(0, 0.5**0.5, (*csi.shape, 2)) @ [1, 1j]


def readings(grid, csi, **settings):
    detector = isac.PresenceDetector(grid, **settings)
    frames = np.split(csi, csi.shape[1] // grid.symbols, axis=1)
    return [detector.update(frame, n * grid.duration_s) for n, frame in enumerate(frames)]
