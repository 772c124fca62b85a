# SPDX-License-Identifier: GPL-3.0-or-later
import pmt
import pytest
from flowgraph import collect, run
from gnuradio import gr, isac
from gnuradio.isac.messages import to_pmt
from tracking_scenes import follow, grid_with


def test_the_block_agrees_with_the_array_api_and_skips_malformed_messages():
    expected = follow(lambda rng, time_s: [(50 - 5 * time_s, 5, 25)], [k / 100 for k in range(8)])
    top_block, block = gr.top_block(), isac.tracker(grid_with())
    received = collect(top_block, block, "detections")
    for frame in expected:
        detections = {key: frame[key] for key in ("frame", "time_s", "targets")}
        for message in (pmt.intern("noise"), to_pmt({"time_s": 99.0}), to_pmt(detections)):
            block.to_basic_block()._post(pmt.intern("detections"), message)
    run(top_block, until=lambda: len(received) == len(expected))
    assert received == expected
    assert received[-1]["tracks"][0]["id"] == 1


def test_a_bad_setting_names_the_block():
    with pytest.raises(ValueError, match=r"tracker: coast_s .* got -1"):
        isac.tracker(grid_with(), coast_s=-1)
