# SPDX-License-Identifier: GPL-3.0-or-later
"""The fast way to CSI against the way through samples."""

import numpy as np
import pytest
from gnuradio import isac
from gnuradio.isac.sources.csi_model import CsiModel
from link import SMALL, decibels

ARRAY = SMALL.replace(antennas_m=[(0, 0), (0.3, 0), (0, 0.006)], dc_subcarriers=2)


def both_ways(scenario, frames=2):
    return [list(isac.simulate(scenario, frames, fast=fast))[-1] for fast in (False, True)]


def random_world(seed):
    rng = np.random.default_rng(seed)

    def somewhere():
        return rng.uniform([-20, 10, 1], [20, 50, 15]).tolist()

    def mover(kind):
        values = *somewhere(), *rng.uniform(-0.3, 0.3, 3)
        keys = ("x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps")
        return dict(zip(keys, values, strict=True)) | {"kind": kind, "rcs": "human"}

    site = {"receiver_m": [0, 0, 5], "transmitter_m": [3, -2, 4], "pattern": "3gpp"}
    return {
        "frame": ARRAY,
        "sites": [site | {"heading_deg": rng.uniform(-40, 40), "tilt_deg": 10}],
        "walls": [{"from_m": [25, -9], "to_m": [rng.uniform(21, 30), 60]}],
        "ground": True,
        "multipath": {"clusters": 2, "excess_delay_s": 2e-8},
        "targets": [
            mover("point") | {"turn_dps": 90, "rotor_hz": 100},
            mover(["walker", "vehicle", "sitter"][seed % 3]),
        ],
        "channel": {"noise_rise_db": -200, "delay_samples": 20.3, "frequency_offset_hz": 3},
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_targets_echoes_and_the_static_ones_are_the_same(seed):
    world = random_world(seed)
    sampled, fast = both_ways(world)
    sampled_room, fast_room = both_ways(world | {"targets": []})
    assert fast.truth == sampled.truth
    assert (fast.number, fast.time_s) == (sampled.number, pytest.approx(sampled.time_s))
    assert np.array_equal(fast.csi == 0, sampled.csi == 0)
    assert decibels(fast_room.csi - sampled_room.csi, sampled_room.csi) < -70
    echoes = sampled.csi - sampled_room.csi
    assert decibels(fast.csi - fast_room.csi - echoes, echoes) < -45


@pytest.mark.parametrize(("range_m", "velocity_mps"), [(100, 0), (100, 150), (600, 9)])
def test_a_fast_or_far_target_loses_as_much_and_makes_as_much_noise(range_m, velocity_mps):
    target = {"range_m": range_m, "velocity_mps": velocity_mps, "snr_db": 60}
    # The canceller would take a lone mover for the static scene.
    scenario = {"frame": SMALL, "targets": [target], "receiver": {"cancel_far_echoes": False}}
    sampled, fast = (frame.csi[SMALL.mask] for frame in both_ways(scenario))
    times_s = SMALL.grid.symbol_times_s[SMALL.mask, None] + SMALL.duration_s + 191.5 / 30.72e6
    frequencies_hz = SMALL.carrier_hz + (np.arange(198) - 99) * SMALL.spacing_hz
    echo = np.exp(-4j * np.pi * frequencies_hz * (range_m - velocity_mps * times_s) / 299792458)
    kept = [np.mean(csi / echo) for csi in (sampled, fast)]
    assert abs(kept[1]) == pytest.approx(abs(kept[0]), rel=0.02)
    assert decibels(fast - kept[1] * echo, sampled - kept[0] * echo) == pytest.approx(0, abs=0.3)


def test_a_comb_in_some_symbols_is_a_part_of_the_whole_with_all_the_power():
    scenario = {"frame": SMALL, "targets": [{"range_m": 50, "velocity_mps": 0.01, "snr_db": 60}]}
    whole = next(isac.simulate(scenario | {"channel": {"noise_rise_db": -200}}, 1, fast=True))
    part = CsiModel(isac.Scenario.load(scenario), symbol_step=2, comb=3).frame(0)
    noise = (part.csi - whole.csi[::2, ::3])[part.grid.mask]
    assert decibels(noise) == pytest.approx(10 * np.log10(1e-6 * 198 / 256 / 3), abs=0.3)
    (found,) = isac.Detector(part.grid).detect(part.csi).targets
    assert (found.range_m, found.snr_db) == (
        pytest.approx(50, abs=0.05),
        pytest.approx(57, abs=0.5),
    )


def test_it_names_what_it_leaves_out():
    assert isac.simulate("crossing", fast=True).notes == []
    (note,) = isac.simulate("drone", fast=True).notes
    assert note == "the fast way leaves out phase_noise_hz, adc_bits"
