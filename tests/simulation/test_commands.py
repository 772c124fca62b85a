# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_isac demo and gr_isac simulate."""

import json
import re

import numpy as np
import pytest
from gnuradio.isac.cli import main

SCENARIO = """
frame: {fft_size: 256, subcarriers: 198}
duration_s: 40 ms
modulation: 16qam
targets: [{range_m: 70, velocity_mps: -8, snr_db: 45}]
channel: {leakage_db: 70, backoff_db: 20}
receiver: {clutter: eca-c, max_range_m: 200, window_shift_samples: -2}
"""


def test_the_demo_finds_its_targets_and_draws_them(tmp_path, monkeypatch, capsys):
    image = pytest.importorskip("matplotlib.image")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gr_isac_demo.png").write_text("an earlier picture")
    assert main(["demo"]) == 0
    text = capsys.readouterr().out
    assert "peak check: 3 of 3 targets found, 0 false" in text
    assert int(re.search(r"CFAR alone: 3 of 3 targets found, (\d+) false", text)[1]) >= 6
    assert (tmp_path / "gr_isac_demo.png").read_text() == "an earlier picture"
    # Below the legend, so that only marks on the map count.
    red, green, blue = np.moveaxis(image.imread(tmp_path / "gr_isac_demo_2.png")[120:, :, :3], 2, 0)
    assert np.sum(green - np.maximum(red, blue) > 0.4) > 500
    assert np.sum(red - np.maximum(green, blue) > 0.4) > 500


def test_simulate_runs_a_file_to_its_end(tmp_path, capfd):
    path = tmp_path / "car.yaml"
    path.write_text(SCENARIO)
    assert main(["simulate", str(path), "--json"]) == 0
    frames = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert [frame["frame"] for frame in frames] == [0, 1, 2, 3]
    for frame in frames:
        (target,) = frame["targets"]
        assert target["range_m"] == pytest.approx(70 + 8 * (frame["time_s"] + 0.005), abs=0.15)
        assert target["velocity_mps"] == pytest.approx(-8, abs=0.02)
        assert target["snr_db"] == pytest.approx(45 - 2.8, abs=1)


@pytest.mark.parametrize("words", [["nowhere.yaml"], ["drone", "--frames", "-1"]])
def test_bad_input_exits_with_one_line(capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main(["simulate", *words])
    (line,) = capsys.readouterr().err.splitlines()
    assert words[-1] in line
