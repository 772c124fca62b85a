# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios of version 1 keep giving the samples that they were written for."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import isac
from link import SMALL, source, through

STORED = Path(__file__).with_name("version_1.json")
ALL_MOTIONS = {
    "targets": [
        {"x_m": 9, "y_m": 30, "vx_mps": -40, "vy_mps": 5, "rcs_m2": 3, "bearing_deg": 70},
        {"range_m": 20, "crossing_mps": 2, "velocity_mps": 1, "kind": "walker", "rcs_m2": 1},
        {"range_m": 50, "acceleration_mps2": 9, "sway_mps": 2, "snr_db": 60, "rotor_hz": 300},
    ],
    "clutter": [{"range_m": 33, "azimuth_deg": -40, "rcs_m2": 1, "phase_rad": 2}],
    "channel": {"baseline_m": 12, "leakage_db": 60, "leakage_azimuth_deg": 50, "uplink_db": 20},
}
NAMES = ("bistatic", "breathing", "crossing", "drone", "square", "street", "all_motions")


def some_samples(name):
    scenario = isac.Scenario(SMALL, **ALL_MOTIONS) if name == "all_motions" else name
    frame = SMALL.replace(antennas_m=[0.004])
    sent = np.exp(0.37j * np.arange(3 * frame.samples) ** 1.1) / 6
    channel = isac.channel_simulator(frame, scenario=scenario, adc_bits=0)
    return through(channel, source(sent)).items[1000 :: frame.samples // 4][:11]


@pytest.mark.parametrize("name", NAMES)
def test_the_samples_are_as_they_were(name):
    stored = np.array(json.loads(STORED.read_text())[name]) @ [1, 1j]
    np.testing.assert_allclose(some_samples(name), stored, atol=1e-4 * abs(stored).max())
