# SPDX-License-Identifier: GPL-3.0-or-later
"""The direct path as an isolation, measured on the samples."""

import numpy as np
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac

FRAME = isac.Frame(3.7e9, 60e3, 256, 192, tdd="70:70", symbols=140)
NOISE_DBM = -174 + 10 * np.log10(FRAME.sample_rate_hz) + 7


def levels_dbfs(**settings):
    """In the downlink and in the uplink."""
    top_block, sink = gr.top_block(), blocks.vector_sink_c()
    channel = isac.channel_simulator(FRAME, [], tx_power_dbm="1W", noise_figure_db=7, **settings)
    top_block.connect(isac.tdd_ofdm_transmitter(FRAME, frames=1), channel, sink)
    run(top_block)
    halves = np.reshape(sink.data(), (2, -1))[:, 100:]
    return 10 * np.log10(np.mean(abs(halves) ** 2, axis=1))


@pytest.mark.parametrize(("isolation_db", "level_dbfs"), [(100, -35), (50, -15)])
def test_it_arrives_so_far_under_what_is_sent_and_does_not_clip(isolation_db, level_dbfs):
    leakage, noise = levels_dbfs(isolation_db=isolation_db)
    assert leakage - noise == pytest.approx(30 - isolation_db - NOISE_DBM, abs=0.2)
    assert leakage == pytest.approx(level_dbfs, abs=0.3)


def test_a_given_floor_holds_and_either_key_replaces_the_scenarios_other():
    assert levels_dbfs(isolation_db=70, noise_floor_dbfs=-70)[1] == pytest.approx(-70, abs=0.2)
    scenario = isac.Scenario(FRAME, channel={"leakage_db": 90})
    assert levels_dbfs(scenario=scenario, isolation_db=100) == pytest.approx(
        levels_dbfs(isolation_db=100)
    )


@pytest.mark.parametrize(
    ("cause", "settings"),
    [("not both", {"isolation_db": 50, "leakage_db": 50}), ("at least 0", {"isolation_db": -50})],
)
def test_a_bad_isolation_is_named(cause, settings):
    with pytest.raises(ValueError, match=f"isolation_db.*{cause}"):
        isac.channel_simulator(FRAME, **settings)
