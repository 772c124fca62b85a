# SPDX-License-Identifier: GPL-3.0-or-later
"""integration_s from files and from samples, in one pass and in parts."""

import csv

import numpy as np
import pytest
import weak_drones
from command import json_lines
from weak_drones import Drone, Sky

SCENARIO = """
frame: {preset: paper, fft_size: 128, subcarriers: 96, symbols: 280}
targets: [{range_m: 60, velocity_mps: 14, snr_db: 8}]
clutter: [{range_m: 110, snr_db: 45}]
channel: {leakage_db: 60, front_end: typical}
receiver: {clutter: eca-c, max_speed_mps: 30}
"""


@pytest.mark.parametrize("clutter", [["eca-c"], ["crap", "--clutter-frames", 5]])
def test_a_file_with_pauses_gives_the_same_in_parts(tmp_path, clutter):
    sky, interval_s = Sky(np.random.default_rng(1), [Drone(8)]), 0.0125
    frames = np.array([sky.csi(n * interval_s) for n in range(40)])
    frames[[2, 23], 0, 0] = np.inf
    np.save(tmp_path / "csi.npy", frames)
    words = (
        *("detect", tmp_path / "csi.npy", "--carrier", weak_drones.CARRIER_HZ),
        *("--spacing", weak_drones.SPACING_HZ, "--symbol-time", weak_drones.SYMBOL_S),
        *("--frame-interval", interval_s, "--max-range", 45, "--max-speed", 27),
        *("--integration", "160ms", "--clutter", *clutter),
    )
    whole = json_lines(*words, "--log", tmp_path / "log.csv")
    assert whole == json_lines(*words, "--workers", 2)
    for line in whole[-15:]:
        range_m = 25 - 12 * (line["time_s"] + 0.005)
        assert any(abs(target["range_m"] - range_m) < 0.6 for target in line["targets"])
    with (tmp_path / "log.csv").open() as log:
        assert "0.16" in {row["integration_s"] for row in csv.DictReader(log)}


def test_the_receiver_integrates_and_its_recording_replays_alike(tmp_path):
    (tmp_path / "far.yaml").write_text(SCENARIO)
    words = "simulate", tmp_path / "far.yaml", "--frames", 32
    live = json_lines(*words, "--integration", "40ms", "--record", tmp_path / "far")
    for line in live[16:]:
        assert any(abs(target["velocity_mps"] - 14) < 1.5 for target in line["targets"])
    assert any("integration_s" in target for target in live[-1]["targets"] + live[-2]["targets"])
    targets = [line["targets"] for line in live]
    for split in (), ("--workers", 2):
        assert [x["targets"] for x in json_lines("replay", tmp_path / "far", *split)] == targets
