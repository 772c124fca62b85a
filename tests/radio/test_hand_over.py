# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame Sync hands a Radar Receiver its spectra, and any other reader plain streams."""

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from link import Tap, source
from radio_rig import QUICK

FRAMES = 8
TARGET = {"range_m": 90, "velocity_mps": 8, "snr_db": 30, "azimuth_deg": 20}


def on_the_air(antennas, **sending):
    """The second antenna lags, frame 2 has a gap, and frame 5 slips."""
    frame = QUICK.replace(symbols=70, antennas_m=np.arange(antennas) * 0.025)
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(frame, frames=FRAMES, **sending)
    channel = isac.channel_simulator(frame, [TARGET], leakage_db=70)
    top.connect(sender, channel)
    taps = [Tap(top, (channel, port)) for port in range(antennas)]
    sent = Tap(top, (sender, 1), frame.subcarriers)
    run(top)
    signals = []
    for port, tap in enumerate(taps):
        signal = np.r_[np.zeros(50 + 7 * port), tap.items, np.zeros(3000)]
        signal[round(2.3 * frame.samples) :][:1500] = 0
        signals.append(np.delete(signal, round(5.2 * frame.samples) + np.arange(3)))
    return frame, signals, sent.items


def detections(frame, signals, sent, tapped=(), **settings):
    top, sync = gr.top_block(), isac.frame_sync(frame, drop_frames=False)
    receiver = isac.radar_receiver(frame, clutter="eca-c", **settings)
    for port, items in enumerate([*signals, sent]):
        top.connect(source(items), (sync, port), (receiver, port))
    for port in tapped:
        top.connect(
            (sync, port), blocks.null_sink(sync.output_signature().sizeof_stream_item(port))
        )
    messages = collect(top, receiver, "detections")
    run(top)
    return [(m["frame"], m["targets"], m["sensitivity"]["noise_power"]) for m in messages]


@pytest.mark.parametrize(
    ("antennas", "sending"), [(1, {}), (2, {"modulation": "16qam"}), (2, {"load": 0.7})]
)
def test_handed_frames_give_the_results_of_plain_streams_to_the_last_bit(antennas, sending):
    air = on_the_air(antennas, **sending)
    plain = detections(*air, tapped=range(antennas + 1), threads=1)
    assert len(plain) >= FRAMES - 1
    assert all(targets[0]["range_m"] == pytest.approx(90, abs=5) for _, targets, _ in plain)
    assert detections(*air, threads=3) == plain
    assert detections(*air, tapped=[0]) == plain
    assert detections(*air, tapped=[antennas]) == plain


def test_a_receiver_with_a_shifted_window_gets_samples():
    air = on_the_air(1)
    shifted = detections(*air, window_shift_samples=-4)
    assert shifted == detections(*air, tapped=[0, 1], window_shift_samples=-4)
    assert shifted != detections(*air)
