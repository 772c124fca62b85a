# SPDX-License-Identifier: GPL-3.0-or-later
"""A plane of antennas through the commands: simulated, recorded, calibrated and logged."""

import csv
import json

import numpy as np
import paper
import pytest
from array_scenes import assert_finds, panel, scene, with_antennas
from command import gr_isac, json_lines, refusal
from gnuradio.isac.places import parse_places

GRID = with_antennas(paper.tdd_grid(), panel(2, 2))
TARGETS = [(12, 3.1, (-40, 25), 45), (31, -6.4, (17, -10), 35)]
OPTIONS = (
    *("--carrier", GRID.carrier_hz, "--spacing", GRID.spacing_hz, "--symbol-time", GRID.symbol_s),
    *("--max-range", 45, "--max-speed", 15, "--pfa", 1e-8, "--antennas", "2x2@5.47mm"),
)
SCENARIO = """
frame: {preset: paper, fft_size: 256, subcarriers: 198, symbols: 280, antennas_m: PLACES}
targets: [{range_m: 30, velocity_mps: 6, azimuth_deg: 20, elevation_deg: 38, snr_db: 45}]
receiver: {max_range_m: 60, max_speed_mps: 20, pfa: 1e-8}
"""


@pytest.mark.parametrize(
    ("text", "places_m"),
    [
        ("0, 2cm", [0, 0.02]),
        ("0:0,2cm:0, 0 : 1", [[0, 0], [0.02, 0], [0, 1]]),
        ("2x2@1", [[0, 0], [1, 0], [0, 1], [1, 1]]),
        ("3 × 1 @ 2cm:5cm", [[0, 0], [0.02, 0], [0.04, 0]]),
        ("1X2@2cm:5cm", [[0, 0], [0, 0.05]]),
    ],
)
def test_places_as_text(text, places_m):
    assert np.array(parse_places(text)) == pytest.approx(np.array(places_m))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0:0,1cm", "every antenna as X:Z"), ("0:0:0", "X or X:Z"), ("9x9@1cm", "from 1 to 64")],
)
def test_unclear_places_are_refused(text, cause):
    refusal(cause, "info", "--antennas", text)


def test_a_reflector_calibrates_a_file_and_text_and_log_have_the_elevation(tmp_path):
    rng, offsets_deg = np.random.default_rng(0), np.array([0, 100, -60, 170])
    turns = np.exp(1j * np.radians(offsets_deg))[:, None, None]
    np.save(tmp_path / "csi.npy", [turns * scene(GRID, TARGETS, rng) for _ in range(2)])
    words, path, log = (
        ("detect", tmp_path / "csi.npy", *OPTIONS),
        tmp_path / "a.json",
        tmp_path / "log.csv",
    )
    reflector = "--reflector-azimuth", -40, "--reflector-elevation", 25
    assert gr_isac(*words, "--save-calibration", path, *reflector)[0] == 0
    assert json.loads(path.read_text())["phases_deg"] == pytest.approx(-offsets_deg, abs=1.5)
    assert_finds(json_lines(*words, "--calibration", path)[0]["targets"], TARGETS)
    assert "deg up" in gr_isac(*words, "--calibration", path, "--log", log)[1]
    row = next(csv.DictReader(log.read_text().splitlines()))
    assert float(row["elevation_deg"]) == pytest.approx(25, abs=0.5)
    assert 0 < float(row["elevation_std_deg"]) < 0.3


@pytest.mark.parametrize("places", ["2x2@5.47mm", "[[0, 0], [5mm, 0], [2mm, 5mm]]"])
def test_a_simulated_elevation_is_found_and_found_again_in_the_recording(places, tmp_path):
    (tmp_path / "sky.yaml").write_text(SCENARIO.replace("PLACES", places))
    live = json_lines("simulate", tmp_path / "sky.yaml", "--frames", 1, "--record", tmp_path / "r")
    assert_finds(live[0]["targets"], [(30, 6, (20, 38))], (0.3, 0.3, 0.7))
    (again,) = json_lines("replay", tmp_path / "r")
    assert (again["targets"], again["array"]) == (live[0]["targets"], live[0]["array"])


def test_the_panel_preset_is_calibrated_on_a_virtual_radio(tmp_path):
    radio = "radio", "--args", "type=virtual,seed=1", "--preset", "x410-panel", "--symbols", 560
    reflector = "--reflector-azimuth", -20, "--reflector-range", 25
    json_lines(*radio, "--frames", 12, "--save-calibration", tmp_path / "a.json", *reflector)
    last = json_lines(*radio, "--frames", 3, "--calibration", tmp_path / "a.json")[-1]
    target = min(last["targets"], key=lambda target: abs(target["range_m"] - 25))
    assert (target["azimuth_deg"], target["elevation_deg"]) == pytest.approx((-20, 0), abs=2)
