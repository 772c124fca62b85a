# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan's figures against closed forms, and the command as users type it."""

import json

import numpy as np
import pytest
from command import gr_isac, json_lines, refusal
from gnuradio import isac
from matplotlib import image

FRAME = {"carrier_hz": 3.7e9, "spacing_hz": 60e3, "fft_size": 256, "subcarriers": 192}
FRAME |= {"tdd": "3:1", "symbols": 280}
CHANNEL = {"tx_power_dbm": 20, "antenna_gain_dbi": 10, "noise_figure_db": 8, "isolation_db": 80}


def plan_of(**settings):
    return isac.Plan(isac.Frame(**FRAME), **CHANNEL | settings)


@pytest.fixture
def scenario(tmp_path):
    stated = {"frame": FRAME, "channel": CHANNEL, "receiver": {"clutter": "eca-c"}}
    stated["targets"] = [{"range_m": 9, "rcs_m2": "-3dBsm"}, {"range_m": 9, "rcs_m2": "-13dBsm"}]
    (path := tmp_path / "site.yaml").write_text(json.dumps(stated))
    return path


def test_the_table_is_the_radar_equation_and_the_rates_are_counted(scenario):
    [figures] = json_lines("plan", scenario)
    range_m, snr_db = np.array([(row["range_m"], row["snr_db"]) for row in figures["table"]]).T
    echo_w = 0.1 * 10**2 * (0.299792458 / 3.7) ** 2 * 10**-1.3 / ((4 * np.pi) ** 3 * range_m**4)
    noise_w = 1.380649e-23 * 290 * 10**0.8 * 60e3 / 210
    assert snr_db == pytest.approx(10 * np.log10(echo_w / noise_w), abs=0.1)
    assert figures["payload_bps"] == pytest.approx(2 * 192 * 210 / 5e-3)
    assert figures["stream_bps"] == 32 * 256 * 60e3


def test_a_fading_target_follows_swerlings_formula():
    """Pd = exp(-T / (1 + S)), so ln Pd is all but proportional to range^4."""
    plan = plan_of(swerling=1, pd=0.5)
    nearer = plan.pd(plan.range_m * np.array([1, 0.8, 0.6]))
    assert nearer == pytest.approx(0.5 ** np.array([1, 0.8, 0.6]) ** 4, abs=0.03)


@pytest.mark.parametrize("isolation_db", [80, 45])
def test_each_remedy_gives_the_range_that_it_promises(isolation_db):
    figures = plan_of(isolation_db=isolation_db).to_dict()
    promised = {remedy["setting"]: remedy["range_m"] for remedy in figures["remedies"]}
    # More power is no help against its own leakage, nor more isolation against noise.
    helps, idle = ("tx_power_dbm", "isolation_db")[:: 1 if isolation_db == 80 else -1]
    assert idle not in promised
    for key, value in (helps, figures[helps] + 6), ("integration_s", 0.02):
        changed = plan_of(**{"isolation_db": isolation_db, key: value})
        assert changed.range_m == pytest.approx(promised[key], rel=0.01)


def test_options_in_users_units_replace_the_scenarios(scenario):
    words = "--rcs", "-20dBsm", "--tx-power", "1W", "--bandwidth", "6M", "--integration", "20ms"
    [figures] = json_lines("plan", scenario, *words)
    given = [figures[key] for key in ("rcs_m2", "tx_power_dbm", "integration_s")]
    assert [*given, figures["frame"]["subcarriers"]] == pytest.approx([0.01, 30, 0.02, 100])


def test_the_text_warns_and_the_plot_is_not_replaced(scenario, tmp_path):
    words = "plan", scenario, "--isolation", 40, "--max-range", 5, "--plot", tmp_path / "plan.png"
    status, out, _ = gr_isac(*words)
    assert status == 0
    assert "peaks near -8 dBm" in out
    assert "searches only 5 m" in out
    assert image.imread(words[-1]).std() > 0.05
    refusal("exists", *words)


def test_the_range_ends_at_none_and_at_the_ambiguity():
    assert plan_of(rcs_m2=1e-12, antenna_gain_dbi=-30).range_m == 0
    far = plan_of(antenna_gain_dbi=50)
    assert (far.limit, far.range_m) == ("ambiguity", pytest.approx(299792458 / 120e3, rel=0.01))
    assert far.pd(3000) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("pd must be from 0.01 to 0.999", ["--pd", 90]),
        ("or of dBsm", ["--rcs", "-13dB"]),
        ("integration_s must be at most 64 frames", ["--integration", 9]),
        ("--plot must end in .png", ["--plot", "plan.pdf"]),
    ],
)
def test_bad_input_is_named(scenario, cause, words):
    refusal(cause, "plan", scenario, *words)
