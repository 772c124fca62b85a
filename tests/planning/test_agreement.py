# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan against counted detections: transmitter, channel simulator and receiver, on samples."""

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import gr, isac

FRAME = isac.Frame(3.7e9, 60e3, 256, 192, tdd="DDDSU", symbols=280)
BUDGET = {"tx_power_dbm": 20, "antenna_gain_dbi": 10, "noise_figure_db": 8, "isolation_db": 80}
# Clear of the clutter's notch, of the bins and of each other's replicas.
VELOCITIES_MPS = (-113, 47, 173)
CASES = {
    "noise": ("noise", {}, {}),
    "low pd": ("noise", {}, {"pd": 0.5, "pfa": 1e-4}),
    "prefix": ("prefix", {}, {"tx_power_dbm": 43, "antenna_gain_dbi": 18, "isolation_db": 100}),
    "converter": ("converter", {}, {"adc_bits": 8}),
    "leakage": ("leakage", {}, {"isolation_db": 55}),
    "paper's check": ("noise", {}, {"method": "psf", "window": "hann"}),
    "gamma": ("noise", {}, {"gamma": 0.5}),
    "antennas": ("noise", {"antennas_m": [0, 0.04, 0.08]}, {}),
}


def found_share(plan, rcs_db, frames, velocities_mps=VELOCITIES_MPS, settling_frames=0, seed=5):
    """Of targets that pass the planned range, with that much more than the planned RCS."""
    scenario = plan.scenario
    frame, rcs_m2 = scenario.frame, scenario.targets[0]["rcs_m2"] * 10 ** (rcs_db / 10)
    cell_m, cell_mps = frame.grid.range_resolution_m, frame.grid.velocity_resolution_mps
    passing_s = (frames + settling_frames) * frame.duration_s / 2 if settling_frames else 0
    targets = []
    for number, velocity_mps in enumerate(velocities_mps):
        # Each has a range cell of its own, and the echo that it would have at the planned range.
        range_m = plan.range_m + 2 * cell_m * (number - 1)
        place = {"range_m": range_m + velocity_mps * passing_s, "velocity_mps": velocity_mps}
        targets.append(place | {"rcs_m2": rcs_m2 * (range_m / plan.range_m) ** 4})
    transmitter = isac.tdd_ofdm_transmitter(frame, frames=frames, **scenario.transmitter)
    held = {} if settling_frames else {"repeat_s": 1e-6}
    channel = isac.channel_simulator(frame, targets, scenario=scenario, seed=seed, **held)
    limits = {
        "max_range_m": 1.1 * plan.range_m + 30,
        "max_speed_mps": 1.1 * max(map(abs, velocities_mps)) + 9,
    }
    receiver = isac.radar_receiver(frame, **scenario.receiver | limits)
    top_block = gr.top_block()
    top_block.connect(transmitter, channel)
    for port in range(frame.antennas):
        top_block.connect((channel, port), (receiver, port))
    top_block.connect((transmitter, 1), (receiver, frame.antennas))
    messages, truths = (
        collect(top_block, receiver, "detections"),
        collect(top_block, channel, "truth"),
    )
    run(top_block, timeout_s=600)
    return np.mean(
        [
            any(
                abs(seen["range_m"] - true["range_m"]) < cell_m
                and abs(seen["velocity_mps"] - true["velocity_mps"]) < cell_mps
                for seen in message["targets"]
            )
            for message, truth in list(zip(messages, truths, strict=True))[settling_frames:]
            for true in truth["targets"]
        ]
    )


@pytest.mark.parametrize(("limit", "changes", "settings"), CASES.values(), ids=CASES)
def test_the_wanted_pd_lies_between_those_of_targets_1_db_weaker_and_stronger(
    limit, changes, settings
):
    plan = isac.Plan(FRAME.replace(**changes), **BUDGET | settings)
    assert plan.limit == limit
    assert found_share(plan, -1, 100) < settings.get("pd", 0.9) < found_share(plan, +1, 100)


@pytest.mark.parametrize("settings", [{}, {"gamma": 0.5}], ids=str)
def test_so_it_does_with_integration(settings):
    plan = isac.Plan(FRAME, **BUDGET | settings, integration_s=4 * FRAME.duration_s)
    assert plan.range_m > 1.3 * isac.Plan(FRAME, **BUDGET | settings).range_m
    weaker, stronger = (found_share(plan, db, 160, (-21, 23), 4) for db in (-1, 1))
    assert weaker < 0.9 < stronger
