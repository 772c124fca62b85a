# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a site's echoes are drones.

A strong drone brings some twenty echoes of its multipath with it. Going outwards in range, an echo
is taken for a drone if that is likelier than its being multipath of those so far. Both are
densities over range, the two sines and level:

    drone       drones per m^3 * r^2 / cos(off broadside) * normal(level - the radar equation's)
    multipath   clusters * exponential(excess range) * normal(direction) * exponential(power)

The way over a cluster is open in both directions, so it gives twins in one cell: one echo comes
from the drone's direction, and one from the cluster's. A lone echo is multipath only if its twin
was too weak or too close to be seen. A drone has a twin only by chance.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...simulation.settings import CROSS_SECTIONS
from ...simulation.world import PATTERNS
from . import drops
from .echoes import GRATING_SINE, NEAR_M, Echo, Floats, Message, angles_of, echoes_in, sines_of

# The simulator's multipath, whose excess delay of 400 ns is 60 m of range.
_CLUSTERS, _K_FACTOR, _EXCESS_M, _SPREADS_DEG = 12, 10**1.5, 60, np.array([30, 10])
# The detector parts two waves in a cell if they are a third of a beamwidth apart, and within 15 dB.
_RESOLVED_SINES, _CELL_RANGE_DB = np.array([2, GRATING_SINE]) / drops.SIDE / 3, 15
# Of 310 drones of seed 1, 97% had a stated error under three Cramér-Rao bounds and this sine.
_MIXED_BOUNDS, _MIXED_SINE, _CHANCE_TWINS = 3, 0.003, 0.03
# The rest was swept on those drops. The errors hardly change over the span in brackets.
# The level from which twins are found (17 to 26), and how many are lost even so (0.003 to 0.1).
_WEAKEST_DB, _LOST_TWINS = 20, 0.03
# Twins differ by at most so much of a cell (0.1 to 0.5).
_TWIN_CELLS = 0.25
# Noise and leftovers, per metre and square sine: one a look (0.1 to 3). They thin out by a
# factor of e with each _STRAY_DB over the threshold.
_STRAYS, _THRESHOLD_DB, _STRAY_DB = 1 / (400 * math.pi), 15, 5
# Even steps over the clusters' directions, in standard deviations, and their probabilities.
_STEPS = np.mgrid[-2.5:2.5:21j, -2.5:2.5:21j].reshape(2, -1)
_CHANCES = np.exp(-(_STEPS**2).sum(axis=0) / 2) / np.exp(-(_STEPS**2).sum(axis=0) / 2).sum()


def drones_among(found: Message, site: int, tx_power_dbm: float) -> list[Echo]:
    """Those in the sector's airspace."""
    echoes = echoes_in(found)
    drones: list[Echo] = []
    for echo in sorted(in_airspace(echoes, site), key=lambda each: each.range_m):
        has_twin = _is_mixed(echo) or any(_are_twins(echo, each) for each in echoes)
        multipath = sum(_multipath_density(echo, drone, has_twin) for drone in drones)
        own = _drone_density(echo, site, tx_power_dbm) * (_CHANCE_TWINS if has_twin else 1)
        if own > multipath + _stray_density(echo):
            drones.append(echo)
    return drones


def in_airspace(echoes: Sequence[Echo], site: int) -> list[Echo]:
    """The strongest of each place."""
    kept: list[Echo] = []
    lowest_m, highest_m = drops.HEIGHTS_M
    for echo in sorted(echoes, key=lambda each: -each.level_db):
        x_m, y_m, z_m = place_m = echo.place_m(site)
        outside_m = max(drops.outside_sector_m(x_m, y_m), lowest_m - z_m, z_m - highest_m)
        if outside_m < NEAR_M and all(math.dist(e.place_m(site), place_m) > NEAR_M for e in kept):
            kept.append(echo)
    return kept


def _are_twins(a: Echo, b: Echo) -> bool:
    return bool(
        np.hypot(*(a.sines - b.sines) / _RESOLVED_SINES) > 0.5
        and abs(a.range_m - b.range_m) < _TWIN_CELLS * drops.CELL_M
        and abs(a.peak["velocity_mps"] - b.peak["velocity_mps"]) < _TWIN_CELLS * drops.CELL_MPS
        and abs(a.level_db - b.level_db) < _CELL_RANGE_DB
    )


def _is_mixed(echo: Echo) -> bool:
    """A twin that is not reported still widens the error that the detector gives the direction."""
    across_wavelengths = np.std(np.arange(drops.SIDE) / 2)
    bound = 1 / (2 * math.pi * across_wavelengths * math.sqrt(2 * 10 ** (echo.peak["snr_db"] / 10)))
    return bool(echo.sine_stds[0] > math.hypot(_MIXED_BOUNDS * bound, _MIXED_SINE))


def _stray_density(echo: Echo) -> float:
    return _STRAYS * math.exp(min(_THRESHOLD_DB - echo.level_db, 0) / _STRAY_DB) / _STRAY_DB


def _drone_density(echo: Echo, site: int, tx_power_dbm: float) -> float:
    drone, angles_deg = CROSS_SECTIONS["small_uav"], angles_of(echo.sines)
    share = drone["rcs_m2"] * drops.WAVELENGTH_M**2 / (4 * math.pi) ** 3 / echo.range_m**4
    mean_db = tx_power_dbm + 10 * math.log10(share) + _column_db(echo.sines[1]) - drops.NOISE_DBM
    mean_db += 2 * (_element_db(angles_deg) - drops.excess_loss_db(echo.range_m))
    median_db = mean_db - math.log(10) / 20 * drone["fading_db"] ** 2
    std_db = math.hypot(drone["fading_db"], 2 * drops.shadowing_db(echo.place_m(site)[2]))
    volume_m3 = 6.75**0.5 * drops.SECTOR_RADIUS_M**2 * np.ptp(drops.HEIGHTS_M)
    area_m2 = echo.range_m**2 / max(_slant(angles_deg), 0.05)
    return float(drops.DRONES / volume_m3 * area_m2 * _normal(echo.level_db - median_db, std_db))


def _multipath_density(echo: Echo, drone: Echo, has_twin: bool) -> float:
    drone_deg, excess_m = angles_of(drone.sines), echo.range_m - drone.range_m
    sidelobe_db = drone.level_db - 20 * math.log10(max(math.pi * excess_m / drops.CELL_M, 1))
    hidden_db = max(_WEAKEST_DB, echo.level_db - _CELL_RANGE_DB, sidelobe_db)

    def of_level(cluster_deg: Floats, is_sent_there: bool) -> Any:
        """The density of the echo's level, times the chance of what became of its twin."""
        sines = sines_of(cluster_deg)
        column_db = _column_db(sines[1]) - _column_db(drone.sines[1])
        gain_db = _element_db(cluster_deg) - _element_db(drone_deg) + is_sent_there * column_db
        power = 10 ** ((echo.level_db - drone.level_db - gain_db) / 10) * _CLUSTERS * _K_FACTOR
        is_merged = (((sines.T - drone.sines) / _RESOLVED_SINES) ** 2).sum(axis=-1) < 1
        # Twins that merge add in phase.
        power = power / np.where(is_merged, 4, 1)
        twin_db = echo.level_db + (-column_db if is_sent_there else column_db)
        margin_db = twin_db - hidden_db
        lost = np.where(is_merged, is_sent_there, _LOST_TWINS + (1 - np.tanh(margin_db / 4)) / 2)
        return math.log(10) / 10 * power * np.exp(-power) * (1 if has_twin else lost)

    blur = np.hypot(echo.sine_stds, _RESOLVED_SINES / 4)
    around_deg = (drone_deg + _SPREADS_DEG * _STEPS.T).T
    density = _normal(echo.sines - drone.sines, blur).prod() * _CHANCES @ of_level(around_deg, True)
    for turns in (0, 1):
        lobe_deg = angles_of(echo.sines - [0, turns * GRATING_SINE])
        per_sine = _slant(lobe_deg) * math.cos(math.radians(lobe_deg[1])) * math.radians(1) ** 2
        if per_sine > 0:
            chance = _normal(lobe_deg - drone_deg, _SPREADS_DEG).prod() / max(per_sine, 1e-5)
            density += chance * of_level(lobe_deg, False)
    return float(density * _CLUSTERS / _EXCESS_M * math.exp(-excess_m / _EXCESS_M))


def _slant(angles_deg: Floats) -> float:
    """The cosine of the angle from broadside."""
    return float(np.cos(np.radians(angles_deg)).prod())


def _element_db(angles_deg: Floats) -> Any:
    element = PATTERNS["3gpp"]
    loss_db = 12 * (angles_deg**2).sum(axis=0) / element["beamwidth_deg"] ** 2
    return element["gain_dbi"] - np.minimum(loss_db, 30)


def _column_db(sine: Any) -> Any:
    phases = np.radians(drops.ROW_PHASES_DEG)
    turns = np.multiply.outer(sine, drops.ROW_PITCH * np.arange(phases.size))
    factor = np.exp(1j * (phases + 2 * np.pi * turns)).sum(axis=-1)
    return 10 * np.log10(abs(factor) ** 2 / phases.size)


def _normal(offset: Any, std: Any) -> Any:
    return np.exp(-((offset / std) ** 2) / 2) / (std * math.sqrt(2 * math.pi))
