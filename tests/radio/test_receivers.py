# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame Sync and the Radar Receiver behind receivers that are late, dead or mirrored."""

import numpy as np
import pytest
from array_scenes import assert_finds, with_antennas
from command import gr_isac, json_lines
from flowgraph import collect, run
from gnuradio import blocks, channels, gr, isac

ONE = isac.Frame.preset("paper", fft_size=256, subcarriers=198, symbols=140)
TARGET = {"range_m": 30, "velocity_mps": 8, "snr_db": 35, "azimuth_deg": 20}
FRAMES = 6


def receive(antennas, faults, with_sync=True):
    """The detections and the status. `faults` gives the blocks in some antennas' lines."""
    frame = with_antennas(ONE, range(antennas))
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(frame, frames=FRAMES)
    air = isac.channel_simulator(frame, [TARGET], leakage_db=80)
    receiver = isac.radar_receiver(frame, clutter="eca-c", pfa=1e-9)
    sync = isac.frame_sync(frame, drop_frames=False) if with_sync else None
    chain = [sync, receiver] if sync else [receiver]
    top.connect(sender, air)
    top.connect((sender, 1), *((block, antennas) for block in chain))
    for port in range(antennas):
        line = [blocks.tag_gate(8)] * with_sync + faults.get(port, [])
        top.connect((air, port), *line, *((block, port) for block in chain))
    messages = collect(top, receiver, "detections")
    run(top)
    return messages, sync and sync.status()


def unplugged(noise=1e-3):
    return [blocks.multiply_const_cc(0), channels.channel_model(noise, 0, 1, [1], 0, False)]


def assert_all_have_the_target(messages):
    assert len(messages) == FRAMES
    for message in messages:
        assert_finds(message["targets"], [(30, 8, 20)], (0.6, 0.3, 3))
        assert message["sensitivity"]["state"] == "clear"


@pytest.mark.parametrize(("late", "samples"), [(1, 1), (0, 3), (2, 40), (0, 90)])
def test_a_late_stream_is_brought_into_line(late, samples):
    messages, status = receive(3, {late: [blocks.delay(8, samples)]})
    assert_all_have_the_target(messages)
    lags = np.array(status["lags_samples"])
    np.testing.assert_array_equal(lags - lags.min(), samples * (np.arange(3) == late))
    assert f"is {samples}.0 samples" in status["text"]


@pytest.mark.parametrize(("dead", "noise"), [([0], 1e-3), ([2], 1e-5), ([0, 1], 0.1)])
def test_any_antenna_may_be_unplugged(dead, noise):
    messages, status = receive(4, {port: unplugged(noise) for port in dead})
    assert_all_have_the_target(messages)
    assert list(status["dead_antennas"]) == messages[-1]["array"]["silent_antennas"] == dead
    assert f"port of antenna {', '.join(map(str, dead))}," in status["advice"]


def test_the_receiver_and_frame_sync_name_a_mirrored_spectrum():
    messages, _ = receive(1, {0: [blocks.conjugate_cc()]}, with_sync=False)
    assert [m["sensitivity"]["cause"] for m in messages] == ["mirrored_spectrum"] * FRAMES
    _, status = receive(1, {0: [blocks.conjugate_cc()]})
    assert "mirror image" in status["advice"]


def test_a_radio_with_time_names_a_mirror_image_too():
    """The virtual radio mirrors nothing, so here the option does."""
    status, _, err = gr_isac(
        "radio", "--args", "type=virtual", "--symbols", "140", "--frames", "4", "--mirrored"
    )
    assert status == 1
    assert "mirror image" in err


def test_replay_names_swapped_i_and_q_and_undoes_them(tmp_path):
    top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    sender = isac.tdd_ofdm_transmitter(ONE, frames=3)
    top.connect(sender, isac.channel_simulator(ONE, [TARGET], leakage_db=70), sinks[0])
    top.connect(sender, sinks[1])
    run(top)
    received, sent = (np.array(sink.data(), np.complex64) for sink in sinks)
    (received.imag + 1j * received.real).astype(np.complex64).tofile(tmp_path / "rx.cf32")
    sent.tofile(tmp_path / "tx.cf32")
    line = [
        "replay",
        tmp_path / "rx.cf32",
        "--reference",
        tmp_path / "tx.cf32",
        "--clutter",
        "eca-c",
    ]
    line += ["--fft-size", "256", "--subcarriers", "198", "--symbols", "140", "--pfa", "1e-9"]
    assert "mirror image of that of TX: give --mirrored" in gr_isac(*line)[2]
    ranges_m = [[t["range_m"] for t in f["targets"]] for f in json_lines(*line, "--mirrored")]
    np.testing.assert_allclose(ranges_m, [[30]] * 3, atol=0.5)
