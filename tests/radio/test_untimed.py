# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame Sync on samples without timestamps, from a radio made of NumPy."""

import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from link import Tap, source, transmit
from radio_rig import QUICK, counted

FRAME = QUICK.replace(symbols=70)
LENGTH = FRAME.samples
FRAMES = 12
SAMPLES, REFERENCE = (tap.items for tap in transmit(FRAME, frames=FRAMES))


def air(gain=0.2, sent=SAMPLES):
    """A direct path 100.3 samples late, with a frequency offset of 30 Hz."""
    spectrum = np.fft.fft(sent, 1 << (sent.size + 2000).bit_length())
    late = np.fft.ifft(spectrum * np.exp(-2j * np.pi * 100.3 * np.fft.fftfreq(spectrum.size)))
    turns = 30 * np.arange(sent.size + 2000) / FRAME.sample_rate_hz
    return gain * late[: turns.size] * np.exp(2j * np.pi * turns)


AIR = air()


def synchronise(signal, reference=REFERENCE, **settings):
    """Adds noise and a DC offset. Gives the CSI by frame number, and the status."""
    noise = np.random.default_rng(0).standard_normal((signal.size, 2), np.float32) @ [1, 1j]
    top, sync = gr.top_block(), isac.frame_sync(FRAME, drop_frames=False, **settings)
    estimator = isac.csi_estimator(FRAME)
    top.connect(source(signal + noise * 1e-3 / np.sqrt(2) + 0.002), sync)
    top.connect(source(reference), (sync, 1), (estimator, 1))
    top.connect(sync, isac.ofdm_demodulator(FRAME), estimator)
    tap = Tap(top, estimator, FRAME.subcarriers)
    run(top)
    numbers = [tag["frame"] for _, tag in tap.tags if isinstance(tag, dict)]
    csi = tap.items.reshape(-1, FRAME.symbols, FRAME.subcarriers)
    assert counted(sync.status()) == len(reference) // FRAME.symbols
    return dict(zip(numbers, csi, strict=True)), sync.status()


def assert_at_zero_range(frames, within_db=-27):
    """In every symbol that was kept, the channel is flat."""
    for number, csi in frames.items():
        for symbol in csi[(csi != 0).any(axis=1)]:
            elements = symbol[symbol != 0]
            assert 20 * np.log10(elements.std() / abs(elements.mean())) < within_db, number


@pytest.mark.parametrize("delay", [-90, 0, 3000, LENGTH - 7, 200_000])
def test_every_frame_is_found_after_any_delay(delay):
    frames, status = synchronise(np.r_[np.zeros(max(delay, 0)), AIR[max(-delay, 0) :]])
    assert list(frames) == list(range(FRAMES))
    assert all(((csi != 0).any(axis=1) == FRAME.mask).all() for csi in frames.values())
    assert_at_zero_range(frames)
    assert status["delay_samples"] == pytest.approx(delay + 100.3, abs=0.02)
    assert (status["slips"], status["advice"]) == (0, "")


def test_a_delay_of_a_second_through_a_running_flowgraph():
    top, sync = gr.top_block(), isac.frame_sync(FRAME, drop_frames=False)
    transmitter = isac.tdd_ofdm_transmitter(FRAME, frames=5)
    targets = [{"range_m": 90, "velocity_mps": 8, "snr_db": 30}]
    channel = isac.channel_simulator(FRAME, targets, leakage_db=70)
    receiver = isac.radar_receiver(FRAME, clutter="eca-c")
    top.connect(
        transmitter, channel, blocks.tag_gate(8), blocks.delay(8, 7_680_000), sync, receiver
    )
    top.connect((transmitter, 1), (sync, 1), (receiver, 1))
    messages = collect(top, receiver, "detections")
    run(top)
    assert [message["frame"] for message in messages] == list(range(5))
    assert [message["time_s"] for message in messages] == pytest.approx(
        np.arange(5) * FRAME.duration_s
    )
    assert [message["targets"][0]["range_m"] for message in messages] == pytest.approx(
        [90] * 5, abs=2
    )


def slipped(kind, at, length):
    middle = {"vanish": [], "repeat": AIR[at - length : at], "pause": np.zeros(length)}[kind]
    return np.r_[AIR[:at], middle, AIR[at + length * (kind == "vanish") :]]


@pytest.mark.parametrize("kind", ["vanish", "repeat", "pause"])
@pytest.mark.parametrize("length", [1, 2, 17, 274, 1000, 4096, LENGTH, 3 * LENGTH + 5])
def test_frames_are_found_again_after_a_slip_and_none_is_misplaced(kind, length):
    at = 4 * LENGTH + int(np.random.default_rng(length).integers(LENGTH))
    frames, status = synchronise(slipped(kind, at, length))
    vanished = length // LENGTH + (length > 1000) if kind == "vanish" else 0
    assert len(frames) >= FRAMES - 1 - vanished
    assert {0, 1, 2, 3, 9, 10, 11} <= set(frames)
    assert_at_zero_range(frames, -22)
    assert status["slips"] == 1
    assert "Samples go missing or come twice" in status["advice"]
    moved = -length if kind == "vanish" else length
    assert status["delay_samples"] == pytest.approx(100.3 + moved, abs=0.02)


def test_a_slip_of_whole_samples_leaves_the_fraction_that_clutter_was_learnt_with():
    before, after = (synchronise(signal)[1] for signal in (AIR, slipped("vanish", 90_000, 777)))
    assert after["delay_samples"] == pytest.approx(before["delay_samples"] - 777, abs=1e-9)


def test_a_path_under_the_noise_of_a_sample_is_found():
    frames, _ = synchronise(np.r_[np.zeros(5000), air(0.005)])
    assert len(frames) == FRAMES


def test_interference_that_is_louder_than_the_downlink_does_not_hide_it():
    starts = [FRAME.symbol_start(symbol) for symbol in range(FRAME.symbols + 1)]
    uplink = np.tile(np.repeat(~FRAME.mask, np.diff(starts)), FRAMES)
    signal = AIR.copy()
    signal[100 : 100 + uplink.size] += 0.1 * uplink * np.exp(1j * np.arange(uplink.size) ** 2)
    assert len(synchronise(signal)[0]) == FRAMES


def test_frames_that_are_all_the_same_keep_their_numbers():
    sent, reference = np.tile(SAMPLES[:LENGTH], 4), np.tile(REFERENCE[: FRAME.symbols], (4, 1))
    assert list(synchronise(np.r_[np.zeros(3000), air(sent=sent)], reference)[0]) == [0, 1, 2, 3]


@pytest.mark.parametrize("signal", [0 * AIR, AIR[::-1]], ids=["silence", "another signal"])
def test_without_the_sent_signal_all_is_counted_as_lost_and_advice_is_given(signal):
    frames, status = synchronise(signal)
    assert (frames, status["frames_lost"]) == ({}, FRAMES)
    assert "no direct path" in status["advice"]


def test_a_delay_set_by_hand_needs_no_direct_path():
    assert len(synchronise(np.r_[np.zeros(70_000), 0 * AIR], delay_samples=70_100)[0]) == FRAMES
