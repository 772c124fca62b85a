# SPDX-License-Identifier: GPL-3.0-or-later
"""--micro-doppler, on each command that has it."""

import numpy as np
import pytest
from command import gr_isac, refusal
from gnuradio.isac.cli import micro_doppler
from tracking_scenes import LIGHT_MPS

image = pytest.importorskip("matplotlib.image")
GRID = "--carrier", "27.4GHz", "--spacing", "960k", "--symbol-time", "80us", "--tdd", "12:4"
PICTURE = "--micro-doppler", "out.png"
SCENARIO = """
version: 1
frame: {preset: b210, symbols: 280}
targets: [{range_m: 60, velocity_mps: 20, snr_db: 45}]
receiver: {max_range_m: 150, max_speed_mps: 60}
"""


@pytest.fixture(autouse=True)
def drawn(monkeypatch, tmp_path):
    """The spectra that went into pictures. `csi.npy` has an echo at 50 m and 9 m/s."""
    kept, draw_png = [], micro_doppler.draw_png
    monkeypatch.setattr(micro_doppler, "draw_png", lambda one: kept.append(one) or draw_png(one))
    monkeypatch.chdir(tmp_path)
    path_m = 2 * (50 - 9 * 80e-6 * np.arange(8 * 64).reshape(8, 64, 1))
    csi = np.exp(-2j * np.pi * path_m * (27.4e9 + np.arange(-24, 24) * 960e3) / LIGHT_MPS)
    np.save("csi.npy", csi + np.random.default_rng(0).normal(0, 0.2, (*csi.shape, 2)) @ [1, 1j])
    return kept


def succeeds(*words):
    status, _, err = gr_isac(*words)
    assert status == 0, err


def brightest_mps(spectra):
    return spectra.velocity_mps[spectra.power_db.argmax(axis=1)]


def test_detect_draws_the_first_track(drawn):
    succeeds("detect", "csi.npy", *GRID, *PICTURE)
    assert brightest_mps(drawn[0]) == pytest.approx([9] * 5, abs=0.3)
    # In a column of the plot, one band is bright, and no replica. The window's sidelobes are dim.
    pixels = image.imread("out.png")[..., :3]
    column = pixels[50:-80, pixels.shape[1] // 2].sum(axis=1)
    assert np.count_nonzero(np.diff(column > 1.2)) == 2


def test_simulate_and_replay_draw_every_frame(drawn, tmp_path):
    (tmp_path / "one.yml").write_text(SCENARIO)
    span = "--doppler-span", "55:65m"
    succeeds("simulate", "one.yml", "--frames", 30, "--record", "run", *PICTURE, *span)
    succeeds("replay", "run.sigmf-meta", *PICTURE, "--overwrite", "--doppler-track", 1)
    simulated, replayed = drawn
    assert brightest_mps(simulated) == pytest.approx([20] * 30, abs=0.7)
    assert replayed.time_s == pytest.approx(simulated.time_s[3:])
    # The usual window at 5.8 GHz is five of these frames.
    assert replayed.power_db.max(axis=1) == pytest.approx(45 + 7, abs=2)


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("must end in .png", ["--micro-doppler", "out.jpg"]),
        ("there is no directory", ["--micro-doppler", "absent/out.png"]),
        ("give --micro-doppler", ["--doppler-track", "1"]),
        ("expected a track's id", [*PICTURE, "--doppler-track", "0"]),
        ("expected NEAR:FAR", [*PICTURE, "--doppler-span", "30:20"]),
        ("expected NEAR:FAR", [*PICTURE, "--doppler-span", "30"]),
        ("give --micro-doppler", ["--doppler-window", "1ms"]),
        ("--doppler-window must be from 0.00064 to 0.328 s", [*PICTURE, "--doppler-window", "0"]),
        ("needs one pass", [*PICTURE, "--workers", "2"]),
    ],
)
def test_a_bad_option_is_refused(cause, words):
    refusal(cause, "detect", "csi.npy", *GRID, *words)


@pytest.mark.parametrize(
    ("cause", "words"),
    [("no track 2", ["--doppler-track", 2]), ("from 900 to 1000 m", ["--doppler-span", "900:1km"])],
)
def test_a_subject_that_never_shows_gives_no_picture(cause, words, tmp_path):
    status, _, err = gr_isac("detect", "csi.npy", *GRID, *PICTURE, *words)
    assert (status, cause in err, (tmp_path / "out.png").exists()) == (2, True, False)


def test_a_picture_is_not_replaced_unasked(tmp_path):
    (tmp_path / "out.png").write_text("mine")
    refusal("out.png exists", "detect", "csi.npy", *GRID, *PICTURE)
