# SPDX-License-Identifier: GPL-3.0-or-later
"""CSI of plane waves on a line or a plane of antennas, built on the paper's equations."""

import numpy as np
import paper
from gnuradio import isac

FOUR, SPARSE = (0, 1, 2, 3), (0, 1, 4, 6)


def half_wavelengths(carrier_hz, halves):
    return (np.array(halves) * paper.C / carrier_hz / 2).tolist()


def panel(columns, rows):
    return [(x, z) for z in range(rows) for x in range(columns)]


def sines(azimuth_deg, elevation_deg=0):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array([np.cos(elevation) * np.sin(azimuth), np.sin(elevation)])


def with_antennas(grid, halves=FOUR):
    """A Grid or a Frame."""
    places_m = half_wavelengths(grid.carrier_hz, halves)
    if isinstance(grid, isac.Frame):
        return grid.replace(antennas_m=places_m)
    sizes = grid.carrier_hz, grid.spacing_hz, grid.subcarriers, grid.symbol_s
    return isac.Grid(*sizes, grid.mask, antennas_m=places_m)


def steering(grid, direction_deg):
    """From an azimuth, or that and an elevation. The antenna that is nearer to the target leads."""
    places_m = np.reshape(grid.antennas_m, (grid.antennas, -1))
    nearer_m = places_m @ sines(*np.ravel(direction_deg))[: places_m.shape[1]]
    return np.exp(2j * np.pi * nearer_m * grid.carrier_hz / paper.C)[:, None, None]


def waves(grid, targets, rng):
    """Of (range, velocity, direction, one antenna's SNR in dB), with random phases."""
    total = np.zeros((grid.antennas, grid.symbols, grid.subcarriers), complex)
    for range_m, velocity_mps, direction_deg, snr_db in targets:
        size = np.sqrt(10 ** (snr_db / 10) / (grid.mask.sum() * grid.subcarriers))
        echo = paper.echo(grid, range_m, velocity_mps, size * np.exp(2j * np.pi * rng.random()))
        total += steering(grid, direction_deg) * echo
    return total


def noises(grid, rng):
    return np.array([paper.scene(grid, [], rng) for _ in range(grid.antennas)])


def scene(grid, targets, rng):
    return waves(grid, targets, rng) + noises(grid, rng)


def assert_finds(found, targets, within=(0.3, 0.3, 1.5)):
    """Exactly these, given strongest first, to within so many m, m/s and degrees. `found` are peaks
    or a message's entries."""
    entries = [each if isinstance(each, dict) else vars(each) for each in found]
    keys = "range_m", "velocity_mps", "azimuth_deg", "elevation_deg"
    got = [[entry[key] for key in keys if key in entry] for entry in entries]
    assert len(got) == len(targets), got
    for values, target in zip(got, targets, strict=True):
        errors = np.subtract(values, np.hstack(target[:3]))
        assert (abs(errors) <= [*within, within[-1]][: len(errors)]).all(), got
