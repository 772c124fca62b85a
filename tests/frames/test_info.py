# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest
from command import json_lines, refusal
from gnuradio.isac.cli import main


def info(capsys, *options):
    assert main(["info", "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_paper_frame(capsys):
    assert main(["info"]) == 0
    text = capsys.readouterr().out
    for figure in ("245.76 MS/s", "0.789 m", "0.547 m/s", "87.8 m", "4.38 m/s", "1249.1 m"):
        assert figure in text
    assert all(level in text for level in ("-10.2 dB", "-13.4 dB", "-20.5 dB"))


def test_without_a_prefix_the_sidelobes_move_apart(capsys):
    figures = info(capsys, "--prefix", "none", "--carrier", "27.4GHz")
    assert figures["sidelobe_spacing_mps"] == pytest.approx(4.69, abs=0.005)
    assert figures["prefix_range_m"] == 0


def test_half_duty_has_odd_sidelobes_only(capsys):
    figures = info(capsys, "--tdd", "70:70")
    orders = [lobe["offset_mps"] / figures["sidelobe_spacing_mps"] for lobe in figures["sidelobes"]]
    assert orders == pytest.approx([1, 3, 5])
    levels_db = [lobe["level_db"] for lobe in figures["sidelobes"]]
    assert levels_db == pytest.approx(20 * np.log10(2 / np.pi / np.array([1, 3, 5])), abs=0.05)


def test_patterns_without_a_period(capsys):
    assert info(capsys, "--tdd", "1:0")["sidelobes"] == []
    one_burst = info(capsys, "--tdd", "560:560")
    assert one_burst["sidelobe_spacing_mps"] is None
    assert one_burst["sidelobes"][0]["level_db"] == pytest.approx(-13.26, abs=0.05)


@pytest.mark.parametrize("option", [("--carrier", "high"), ("--tdd", "DX"), ("--symbols", "0")])
def test_bad_input_exits_with_one_line(capsys, option):
    with pytest.raises(SystemExit, match="2"):
        main(["info", *option])
    (line,) = capsys.readouterr().err.splitlines()
    assert option[0][2:] in line
    assert option[1] in line


def test_a_scenario_gives_the_frame_and_a_bandwidth_its_sizes():
    [square] = json_lines("info", "square", "--bandwidth", "100M", "--spacing", "30k")
    sizes = [square["frame"][key] for key in ("subcarriers", "fft_size")]
    assert (sizes, len(square["frame"]["antennas_m"])) == ([3332, 4096], 4)
    [kept] = json_lines("info", "--bandwidth", "24MHz", "--fft-size", 2048)
    assert (kept["bandwidth_hz"], kept["sample_rate_hz"]) == (24e6, 245.76e6)
    refusal("bandwidth_hz must hold from 8 to 32768 subcarriers", "info", "--bandwidth", 100)
    refusal("not both", "info", "--bandwidth", "20M", "--subcarriers", 100)
    refusal("scenario must be a file or one of", "info", "absent.yaml")
