# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's link budget, with each loss laid to its cause."""

import math
from dataclasses import replace

import numpy as np

from ..grid import SPEED_OF_LIGHT_MPS
from ..simulation import Scenario
from .budget import Budget
from .inputs import echo_snrs_db
from .probe import Probe, probe


def noise_alone(scenario: Scenario) -> Probe:
    return probe(replace(scenario, channel={}, clutter=[], front_end=None))


def _quantisation(scenario: Scenario) -> float:
    """The converter's noise, step^2 / 12 in each of I and Q, over the thermal noise."""
    settings = scenario._all_settings()
    step = settings.get("clip_level", 1) * 2 ** (1 - settings["adc_bits"])
    noise = 10 ** ((settings["noise_floor_dbfs"] + settings["noise_rise_db"]) / 10)
    return float(step**2 / 6 / noise) if settings["adc_bits"] else 0.0


def _rolloff_db(scenario: Scenario) -> float:
    """The mean over the band of the front end's loss, which grows as sin^4."""
    frame = scenario.frame
    sines = np.sin(np.linspace(0, np.pi / 2 * frame.subcarriers / frame.fft_size))
    return float(scenario._all_settings()["rolloff_db"] * np.mean((sines / sines[-1]) ** 4))


def _leakage_in_beam(scenario: Scenario) -> float:
    """The leakage's noise comes from one direction, so a beam at broadside may gather it too."""
    frame, azimuth_deg = scenario.frame, scenario.channel.get("leakage_azimuth_deg", 0)
    x_m = np.reshape(frame.antennas_m or [0], (frame.antennas, -1))[:, 0]
    ahead_m = x_m * math.sin(math.radians(azimuth_deg))
    phasors = np.exp(2j * np.pi * ahead_m * frame.carrier_hz / SPEED_OF_LIGHT_MPS)
    return max(float(abs(phasors.sum()) ** 2) / ahead_m.size, 1.0)


def measured(scenario: Scenario, clean: Probe, integration_db: float) -> Budget:
    """What the scene's curve has over that of noise alone is the converter's, or the leakage's."""
    seen, range_m, clean_db = probe(scenario), clean.range_m, clean.weakest_db
    seen_db = np.interp(range_m, seen.range_m, seen.weakest_db)
    excess = np.maximum(10 ** ((seen_db - clean_db) / 10) - 1, 0)
    converter = _quantisation(scenario)
    if seen.cause == "clipping":
        converter = max(converter, float(np.median(excess)))
    return Budget(
        range_m,
        np.array(echo_snrs_db(scenario, range_m)) - _rolloff_db(scenario),
        float(clean_db.min()),
        clean_db - clean_db.min(),
        converter,
        np.maximum(excess - converter, 0) * _leakage_in_beam(scenario),
        integration_db,
        seen.spread_db,
    )
