# SPDX-License-Identifier: GPL-3.0-or-later
"""`detect`, `replay` and the logs with several antennas."""

import csv
import json
from pathlib import Path

import numpy as np
import paper
import pytest
from array_scenes import assert_finds, scene, with_antennas
from command import gr_isac, json_lines, refusal
from scipy.io import savemat

GRID = with_antennas(paper.tdd_grid())
TARGETS = [(12, 3.1, -40, 40), (31, -6.4, 17, 30)]
OPTIONS = (
    *("--carrier", GRID.carrier_hz, "--spacing", GRID.spacing_hz, "--symbol-time", GRID.symbol_s),
    *("--max-range", 45, "--max-speed", 15, "--pfa", 1e-8),
)
PLACES = "--antennas", ",".join(map(str, GRID.antennas_m))
STORED = Path(__file__).parents[1] / "files" / "version_2"


@pytest.fixture(scope="module")
def csi():
    rng = np.random.default_rng(0)
    return np.array([scene(GRID, TARGETS, rng) for _ in range(3)], np.complex64)


@pytest.fixture
def saved(tmp_path):
    def save(array, name="csi.npy"):
        np.save(tmp_path / name, array)
        return tmp_path / name

    return save


LAYOUTS = {
    "usual": (lambda csi: csi, (), 3),
    "one frame": (lambda csi: csi[0], (), 1),
    "named": (lambda csi: csi.transpose(3, 1, 2, 0), ("subcarriers,antennas,symbols,frames",), 3),
    "last": (lambda csi: csi[0].transpose(1, 2, 0), (), 1),
    "sionna": (lambda csi: csi[:, None, :, None, None], (), 3),
    "sionna rt": (lambda csi: csi[0, None, :, None, None].repeat(2, axis=3), ("sionna",), 1),
    "iq": (lambda csi: np.stack([csi.real, csi.imag], axis=-1), (), 3),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, csi, saved):
    arrange, axes, frames = LAYOUTS[layout]
    words = ("--axes", *axes) if axes else ("--real", "pairs") * (layout == "iq")
    found = json_lines("detect", saved(arrange(csi)), *OPTIONS, *PLACES, *words)
    assert len(found) == frames
    for message in found:
        assert_finds(message["targets"], TARGETS)


@pytest.mark.parametrize("layout", ["usual", "sionna", "sionna rt"])
def test_only_sionnas_layout_gets_the_note_on_its_delays(layout, csi, saved):
    status, _, err = gr_isac("detect", saved(LAYOUTS[layout][0](csi)), *OPTIONS, *PLACES)
    assert (status, err.count("normalize_delays")) == (0, layout != "usual")


def test_a_mat_file_in_two_workers_with_weights(csi, saved, tmp_path):
    savemat(tmp_path / "csi.mat", {"H": csi})
    weights = saved(np.ones(csi.shape[2:]), "weights.npy")
    words = "detect", tmp_path / "csi.mat", *OPTIONS, *PLACES, "--weights", weights
    found = json_lines(*words, "--workers", 2)
    assert found == json_lines(*words)
    assert_finds(found[2]["targets"], TARGETS)


@pytest.mark.parametrize("axes", [(), ("--axes", "sionna")])
def test_sionnas_axes_of_length_one_survive_a_mat_file(axes, csi, tmp_path):
    savemat(tmp_path / "h.mat", {"run": {"h": csi[0, None, :, None, None], "carrier": 27.4e9}})
    (message,) = json_lines("detect", tmp_path / "h.mat", *OPTIONS, *PLACES, *axes)
    assert_finds(message["targets"], TARGETS)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ((1, 4, 1, 1, 64, 64), "has 4 antennas"),
        ((1, 1, 4, 1, 1, 64, 64), "has 4 antennas"),
        ((1, 16, 1, 1, 1, 64), "one time step"),
    ],
)
def test_sionnas_antennas_are_never_time(shape, cause, saved):
    refusal(cause, "detect", saved(np.ones(shape, complex)), *OPTIONS)


def test_the_run_that_measured_a_calibration_is_replayed_with_it(tmp_path):
    name, calibration = tmp_path / "run", tmp_path / "a.json"
    radio = "radio", "--args", "type=virtual,seed=1", "--preset", "b210-array", "--symbols", 560
    reflector = "--reflector-azimuth", -20, "--reflector-range", 25
    live = json_lines(
        *radio, "--frames", 12, "--record", name, "--save-calibration", calibration, *reflector
    )
    assert not live[-1]["array"]["calibrated"]
    last = json_lines("replay", name, "--calibration", calibration)[-1]
    target = min(last["targets"], key=lambda target: abs(target["range_m"] - 25))
    assert last["array"]["calibrated"] and target["azimuth_deg"] == pytest.approx(-20, abs=1)


def test_one_antenna_is_picked(csi, saved):
    picked = json_lines("detect", saved(csi), *OPTIONS, "--antenna", 2)
    assert picked == json_lines("detect", saved(csi[:, 2], "alone.npy"), *OPTIONS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "4 antennas; give their places"),
        (("--antennas", "0,1cm"), "has 4 antennas, and --antennas lists 2"),
        (("--antennas", "0,1cm,1cm,2cm"), "two antennas at one place"),
        (("--antenna", 4), "from 0 to 3"),
        ((*PLACES, "--axes", "antennas,symbols"), "--axes must name"),
    ],
)
def test_refusals(words, cause, csi, saved):
    refusal(cause, "detect", saved(csi), *OPTIONS, *words)


def test_a_reflector_calibrates_a_file(csi, saved, tmp_path):
    path, offsets_deg = tmp_path / "antennas.json", np.array([0, 100, -60, 170])
    turned = saved(csi * np.exp(1j * np.radians(offsets_deg))[:, None, None].astype(np.complex64))
    words = "detect", turned, *OPTIONS, *PLACES
    assert gr_isac(*words, "--save-calibration", path, "--reflector-azimuth", -40)[0] == 0
    assert json.loads(path.read_text())["phases_deg"] == pytest.approx(-offsets_deg, abs=1.5)
    assert_finds(json_lines(*words, "--calibration", path)[0]["targets"], TARGETS)
    refusal("exists", *words, "--save-calibration", path, "--reflector-azimuth", -40)


def test_text_and_log_have_the_azimuth(saved, tmp_path):
    rng, log = np.random.default_rng(1), tmp_path / "log.csv"
    frames = saved([scene(GRID, [(12 - 0.031 * k, 3.1, -40, 50)], rng) for k in range(8)])
    _, out, _ = gr_isac("detect", frames, *OPTIONS, *PLACES, "--track", "--log", log)
    assert "-40.0 deg" in out
    rows = list(csv.DictReader(log.read_text().splitlines()))
    target = next(row for row in rows if row["kind"] == "target")
    track = next(row for row in rows if row["kind"] == "track")
    assert float(target["azimuth_deg"]) == pytest.approx(-40, abs=0.5)
    assert (float(track["x_m"]), float(track["y_m"])) == pytest.approx((-7.7, 9.2), abs=0.3)


def test_a_recording_holds_every_antenna_as_a_sigmf_channel(tmp_path):
    sigmf = pytest.importorskip("sigmf")
    name = tmp_path / "square"
    live = json_lines("simulate", "square", "--symbols", 280, "--frames", 2, "--record", name)
    for words in (), ("--workers", 2):
        again = json_lines("replay", name, *words)
        assert [m["targets"] for m in again] == [m["targets"] for m in live]
    recording = sigmf.sigmffile.fromfile(str(name))
    recording.validate()
    assert recording.read_samples(0, 5).shape == (5, 4)
    refusal("antennas", "replay", name, "--antennas", "0,5mm")


def test_stored_files_of_an_array_open():
    (message,) = json_lines("replay", STORED / "tiny")
    assert_finds(message["targets"], [(30, 40, 20)], (5, 5, 1))
    words = "--calibration", STORED / "antennas.json"
    refusal("was calibrated when it was recorded", "replay", STORED / "tiny", *words)
