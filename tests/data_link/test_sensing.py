# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator's two radios, and what the remote one senses."""

import time

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from link_rig import FRAME, random_bytes

C = 299_792_458.0
PLAIN = FRAME.replace(preamble=False, pilot_spacing=0)
# 20 dB a sample.
DIRECT_DB = 20 + 10 * np.log10(FRAME.mask.sum() * FRAME.fft_size)
RADAR = {"clutter": "eca-c", "window_shift_samples": -4, "max_speed_mps": 20}


def through(samples, targets=(), **scene):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    channel = isac.channel_simulator(PLAIN, list(targets), noise_rise_db=-200, **scene)
    top.connect(blocks.vector_source_c(samples), channel, sink)
    truth = collect(top, channel, "truth")
    run(top)
    return np.array(sink.data()), truth


@pytest.mark.parametrize("ppm", [0, 20, -150])
def test_a_separate_clock_stretches_time_and_carrier_alike(ppm):
    count, cycles, ratio = 100_000, 0.3, 1 + 1e-6 * ppm
    heard, _ = through(
        np.exp(2j * np.pi * cycles * np.arange(count)), leakage_db=90, clock_offset_ppm=ppm
    )
    turns = cycles * ratio + (ratio - 1) * FRAME.carrier_hz / FRAME.sample_rate_hz
    assert heard.size == pytest.approx(count / ratio, abs=1)
    gain = (heard * np.exp(-2j * np.pi * turns * np.arange(heard.size)))[50:-50]
    assert gain.std() < 1e-4 * (1 + abs(ppm) / 2) * abs(gain.mean())


def test_two_oscillators_walk_apart_even_at_zero_range():
    heard, _ = through(np.ones(200_000), leakage_db=90, clock_offset_ppm=0, phase_noise_hz=500)
    steps_rad = np.diff(np.unwrap(np.angle(heard[50:-50:100])))
    assert steps_rad.var() == pytest.approx(2 * 2 * np.pi * 500 * 100 / 61.44e6, rel=0.1)


@pytest.mark.parametrize("bearing_deg", [10, 90, -135, 180])
def test_the_geometry_is_that_of_three_points_in_a_plane(bearing_deg):
    def legs_m(time_s):
        place = (40 - 6 * time_s) * np.exp(1j * np.radians(bearing_deg))
        return abs(place), abs(place - 70)

    target = {"range_m": 40, "velocity_mps": 6, "bearing_deg": bearing_deg, "rcs_m2": 1}
    ones = np.ones(FRAME.samples)
    heard, (truth,) = through(ones, [target], baseline_m=70)
    (far,), (near,) = truth["targets"], through(ones, [target])[1][0]["targets"]
    middle_s = FRAME.duration_s / 2
    rx_m, tx_m = legs_m(middle_s)
    speed_mps = (sum(legs_m(0)) - sum(legs_m(2 * middle_s))) / (4 * middle_s)
    assert far["range_m"] == pytest.approx((rx_m + tx_m - 70) / 2)
    assert far["velocity_mps"] == pytest.approx(speed_mps, abs=1e-4)
    assert far["snr_db"] - near["snr_db"] == pytest.approx(20 * np.log10(rx_m / tx_m))
    doppler_hz = np.diff(np.unwrap(np.angle(heard[100:-100]))).mean() * 61.44e6 / (2 * np.pi)
    assert doppler_hz == pytest.approx(2 * speed_mps * FRAME.carrier_hz / C, abs=0.5)


def scene(frame, **more):
    target = {"range_m": 40, "bearing_deg": 110, "velocity_mps": 7, "snr_db": 32}
    wall = {"range_m": 30, "snr_db": 55}
    return isac.channel_simulator(
        frame, [target], clutter=[wall], leakage_db=DIRECT_DB, baseline_m=25, **more
    )


def remote_radar(top, frames, data=None, **more):
    transmitter = isac.link_transmitter(FRAME, frames=frames, sender_id=1)
    receiver = isac.link_receiver(FRAME)
    channel, radar = scene(FRAME, **more), isac.radar_receiver(FRAME, synchronised=False, **RADAR)
    top.connect(transmitter, channel, receiver, radar)
    top.connect((receiver, 1), (radar, 1))
    if data is not None:
        top.connect(data, transmitter)
    return receiver, collect(top, radar, "detections"), collect(top, channel, "truth")


def found_snrs_db(detections, truth):
    true = {message["frame"]: message["targets"][0] for message in truth}
    for message in detections:
        (target,) = (each for each in message["targets"] if each["snr_db"] > 16)
        assert target["range_m"] == pytest.approx(true[message["frame"]]["range_m"], abs=0.25)
        assert target["velocity_mps"] == pytest.approx(
            true[message["frame"]]["velocity_mps"], abs=0.15
        )
        yield target["snr_db"]


def test_the_remote_radar_is_as_good_as_one_on_a_shared_clock():
    top, transmitter = gr.top_block(), isac.tdd_ofdm_transmitter(PLAIN, frames=8)
    channel, radar = scene(PLAIN), isac.radar_receiver(PLAIN, **RADAR)
    top.connect(transmitter, channel, radar)
    top.connect((transmitter, 1), (radar, 1))
    messages = collect(top, radar, "detections"), collect(top, channel, "truth")
    run(top)
    shared_db = np.mean(list(found_snrs_db(*messages)))
    for flaws in ({}, {"phase_noise_hz": 10, "front_end": "typical"}):
        top = gr.top_block()
        _, *messages = remote_radar(top, 8, clock_offset_ppm=-20, delay_samples=77.7, **flaws)
        run(top)
        remote_db = list(found_snrs_db(*messages))
        assert len(remote_db) == 8
        assert np.mean(remote_db) == pytest.approx(shared_db, abs=1 if flaws else 0.4)


def test_restarts_lose_bytes_but_never_alter_them():
    top, sink, data = gr.top_block(), blocks.vector_sink_b(), random_bytes(251)
    source = blocks.vector_source_b(list(data), repeat=True)
    receiver, detections, _ = remote_radar(top, 0, source, clock_offset_ppm=10)
    top.connect((receiver, 2), sink)
    top.start()
    try:
        for restart in range(4):
            wanted, deadline = len(detections) + 3, time.monotonic() + 60
            while len(detections) < wanted:
                assert time.monotonic() < deadline
                time.sleep(0.005)
            for step in (top.lock, top.unlock) if restart % 2 else (top.stop, top.wait, top.start):
                step()
    finally:
        top.stop()
        top.wait()
    numbers = [message["frame"] for message in detections]
    assert numbers == sorted(set(numbers))
    assert bytes(sink.data()).count(data) > 0.98 * len(sink.data()) / len(data)
    for message in detections:
        assert sum(target["snr_db"] > 16 for target in message["targets"]) == 1
