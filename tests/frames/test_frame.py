# SPDX-License-Identifier: GPL-3.0-or-later
import json
import pickle

import numpy as np
import pytest
from gnuradio import isac
from gnuradio.isac.frames import parse_tdd, preset_names

PAPER = isac.Frame.preset("paper")


def test_the_paper_frame_has_the_published_numbers():
    assert (PAPER.samples, PAPER.sample_rate_hz, PAPER.duration_s) == (2_457_600, 245.76e6, 0.01)
    assert PAPER.mask.tolist() == ([True] * 104 + [False] * 36) * 8
    assert PAPER.prefix_samples.tolist() == ([272] + [144] * 55) * 20
    assert PAPER.grid.range_resolution_m == pytest.approx(0.789, abs=5e-4)
    assert PAPER.grid.velocity_resolution_mps == pytest.approx(0.547, abs=5e-4)
    assert PAPER.prefix_range_m == pytest.approx(88, abs=0.5)
    off_grid_s = PAPER.grid.symbol_times_s - np.arange(1120) * 0.01 / 1120
    assert np.ptp(off_grid_s) == pytest.approx(0.52e-6, abs=0.01e-6)


@pytest.mark.parametrize("mu", range(7))
def test_nr_prefixes_fill_each_half_millisecond(mu):
    frame = isac.Frame(28e9, 15e3 * 2**mu, 512, 300, symbols=14 * 2**mu)
    assert frame.symbol_start(7 * 2**mu) / frame.sample_rate_hz == pytest.approx(0.5e-3)


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("3:1", "1110"),
        (" 2 : 1 : 1 : 3 ", "1101000"),
        ("5:0", "1"),
        ("0110", "0110"),
        ("DDDSU", "1" * 52 + "0" * 18),
        ("dddddddsuu:6:4:4", "1" * 104 + "0" * 36),
        ("UD", "0" * 14 + "1" * 14),
        ("999999999:1", "1"),
    ],
)
def test_patterns(text, period):
    assert parse_tdd(text, 301).tolist() == [bit == "1" for bit in (period * 301)[:301]]


@pytest.mark.parametrize(
    "frame",
    [
        *map(isac.Frame.preset, preset_names()),
        PAPER.replace(prefix="none", tdd="DDDSU", dc_subcarriers=3),
        PAPER.replace(tdd=np.arange(12) % 5 > 0, prefix=np.arange(12), fft_size=2048.0),
    ],
)
def test_a_frame_survives_json_and_pickle(frame):
    assert isac.Frame.from_dict(json.loads(json.dumps(frame.to_dict()))) == frame
    assert pickle.loads(pickle.dumps(frame)) == frame
    assert frame != frame.replace(carrier_hz=1e11)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"subcarriers": 4096}, "subcarriers.*4096"),
        ({"carrier_hz": 27.4}, "carrier_hz.*27.4"),
        ({"carrier_hz": float("nan")}, "carrier_hz.*nan"),
        ({"spacing_hz": 100e3}, "spacing_hz.*100000"),
        ({"spacing_hz": 0, "prefix": 0}, "spacing_hz.*0"),
        ({"fft_size": 2000}, "fft_size.*2000"),
        ({"fft_size": -128}, "fft_size.*-128"),
        ({"fft_size": 2048.5}, "fft_size.*2048.5"),
        ({"prefix": 3000}, "prefix.*3000"),
        ({"prefix": "long"}, "prefix.*long"),
        ({"prefix": []}, "prefix.*0"),
        ({"symbols": 10**9}, "symbols.*1000000000"),
        ({"symbols": 65536}, "symbols x subcarriers"),
        ({"tdd": "0:4"}, "tdd.*0:4"),
        ({"tdd": "10:2:2"}, "tdd.*10:2:2"),
        ({"tdd": "DDSU:10:2:3"}, "special slot"),
        ({"tdd": [1, 2, 0]}, "tdd"),
        ({"dc_subcarriers": -1}, "dc_subcarriers.*-1"),
        ({"carier_hz": 1}, "carier_hz"),
        ({"version": 5}, "version.*5"),
    ],
)
def test_an_impossible_frame_names_setting_and_value(change, words):
    with pytest.raises(ValueError, match=words):
        PAPER.replace(**change)


def test_a_slots_prefixes_repeat_and_an_index_may_be_a_float():
    listed = isac.Frame(2.6e9, 15e3, 512, 300, [40] + [36] * 6, "52:18", 280)
    assert listed == listed.replace(prefix="nr") == isac.Frame.from_dict(listed.to_dict())
    assert listed.symbol_start(3.0) == 3 * 512 + 40 + 2 * 36
    with pytest.raises(ValueError, match=r"symbol must be a whole number, got 2\.5"):
        listed.symbol_start(2.5)
