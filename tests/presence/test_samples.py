# SPDX-License-Identifier: GPL-3.0-or-later
"""Presence from samples through a typical front end: the block, and the commands."""

import json

import numpy as np
import pytest
from capture_files import INTEL_TONES, intel5300
from command import gr_isac, json_lines, refusal
from flowgraph import collect, run
from gnuradio import gr, isac
from gnuradio.isac.gui.model import Model
from presence_scenes import grid_of, room, sitter

# A narrow band keeps the samples few. A cell is 125 m.
FRAME = {"carrier_hz": 27.4e9, "spacing_hz": 15e3, "fft_size": 128, "subcarriers": 80}
FRAME |= {"tdd": "DDDSU", "symbols": 700}
SITTER = {"kind": "sitter", "range_m": 250, "snr_db": 40, "breaths_per_min": 22}
WALLS = [{"range_m": 140, "snr_db": 55}, {"range_m": 270, "snr_db": 50}]
CHANNEL = {"front_end": "typical", "leakage_db": 75, "phase_noise_hz": 100, "adc_bits": 14}


@pytest.mark.parametrize("targets", [[SITTER], []], ids=["sitter", "empty"])
def test_the_block_gives_a_reading_a_second(targets):
    frame, top_block = isac.Frame(**FRAME), gr.top_block()
    transmitter = isac.tdd_ofdm_transmitter(frame, "16qam", frames=200)
    channel = isac.channel_simulator(frame, targets, clutter=WALLS, **CHANNEL)
    presence = isac.presence_detector(frame, window_s=10, max_range_m=300)
    top_block.connect(transmitter, channel, presence)
    top_block.connect((transmitter, 1), (presence, 1))
    messages = collect(top_block, presence, "presence")
    run(top_block, timeout_s=300)
    assert [message["time_s"] for message in messages] == pytest.approx(range(11))
    if targets:
        [person] = messages[-1]["people"]
        assert person["breaths_per_min"] == pytest.approx(22, abs=1)
        assert person["range_m"] == pytest.approx(250, abs=32)
    else:
        assert [message["state"] for message in messages] == ["waiting"] * 10 + ["empty"]
    model = Model(frame, 1.0)
    model.add_status({"text": "the radio"})
    model.add_status(messages[-1])
    assert model.status == f"the radio\nPresence: {messages[-1]['text']}"


def test_simulate_adds_the_reading_to_each_frame(tmp_path):
    scenario = {"frame": FRAME, "duration_s": 6, "targets": [SITTER | {"breaths_per_min": 27}]}
    scenario |= {"channel": CHANNEL, "receiver": {"clutter": "eca-c", "max_range_m": 300}}
    (path := tmp_path / "room.yaml").write_text(json.dumps(scenario))
    frames = json_lines("simulate", path, "--presence-window", "6s")
    assert [round(frame["presence"]["time_s"]) for frame in frames] == list(np.arange(1, 121) // 20)
    assert frames[-1]["presence"]["people"][0]["breaths_per_min"] == pytest.approx(27, abs=1)


def test_detect_prints_it_and_needs_one_pass(tmp_path):
    grid = grid_of(3.7e9, 96e6)
    csi = room(grid, [sitter(6, 10, 15)], 0)[0].reshape(40, 80, 48) * grid.mask[:, None]
    np.save(path := tmp_path / "csi.npy", csi)
    words = "detect", path, "--carrier", "3.7G", "--spacing", "2M", "--symbol-time", "6.25ms"
    status, out, _ = gr_isac(*words, "--clutter", "eca-c", "--max-range", 20, "--presence")
    _, _, _, range_m, _, rate, *_ = out.splitlines()[-1].split()
    assert (status, float(range_m), float(rate)) == pytest.approx((0, 6, 15), abs=0.5)
    refusal("--presence needs one pass", *words, "--presence", "--workers", 2)
    refusal("window_s must be from 2 to 120", *words, "--presence-window", "1ms")


def test_a_cards_log_keeps_its_rate_when_a_fifth_of_the_packets_is_lost(tmp_path):
    grid = isac.Grid(5.24e9, 312.5e3, 57, 0.05, np.ones(20, bool), antennas_m=[0, 0.03, 0.06])
    csi = room(grid, [sitter(1, 20, 16)], 0, 21, free_clocks=True, walls=[(0, 35)])
    kept = np.flatnonzero(np.random.default_rng(0).random(csi.shape[1]) > 0.2)
    packets = np.round(csi[:, kept][..., INTEL_TONES + 28].swapaxes(0, 1))
    (path := tmp_path / "room.dat").write_bytes(b"".join(intel5300(kept * 0.05, packets)))
    frames = json_lines("detect", path, "--format", "intel5300", "--carrier", "5.24G", "--presence")
    assert frames[-1]["presence"]["people"][0]["breaths_per_min"] == pytest.approx(16, abs=1)
