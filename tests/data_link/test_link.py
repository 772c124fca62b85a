# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
from gnuradio import isac
from link_rig import FRAME, POWER, over_the_air, random_bytes, received, sent, without_gaps
from scipy.special import erfc

DATA = random_bytes(25_000)
SIZE = FRAME.samples


@pytest.fixture(scope="module")
def signal():
    """Three frames, of which the first two hold DATA."""
    return sent(DATA, frames=3)


def assert_only_gaps(got, data=DATA):
    """What arrived is right, and the tags say exactly what did not."""
    assert got.data == without_gaps(data, got.gaps)[: len(got.data)]
    assert len(got.data) == got.status["bytes_received"] == len(data) - got.status["bytes_lost"]


@pytest.mark.parametrize(("ppm", "offset_hz"), [(0, 0), (20, None), (-20, None), (40, -3e5)])
def test_bytes_arrive_over_any_clock_and_the_reference_is_what_was_sent(
    signal, tmp_path, ppm, offset_hz
):
    got = received(over_the_air(signal[0], 15, ppm, offset_hz), tmp_path)
    assert got.data == DATA
    assert got.numbers == [0, 1, 2]
    assert np.array_equal(got.reference, signal[1])
    assert (got.status["stream_ended"], got.status["stream_state"]) == (True, "whole")
    assert got.status["clock_offset_ppm"] == pytest.approx(ppm, abs=0.2)
    carrier_hz = ppm * 27.4e3 if offset_hz is None else offset_hz
    assert got.status["frequency_offset_hz"] == pytest.approx(carrier_hz, abs=30)
    assert got.status["snr_db"] == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("seed", range(8))
def test_any_frame_modulation_and_echo(tmp_path, seed):
    rng = np.random.default_rng(seed)
    frame = FRAME.replace(
        fft_size=(size := int(rng.choice([256, 384]))),
        subcarriers=int(rng.integers(150, 0.8 * size)),
        prefix=rng.choice(["nr", "24", "60"]),
        tdd=rng.choice(["1", "DDDSU", "0:9:30:0", "DSUUU:6:4:4", "4:3"]),
        symbols=int(rng.integers(100, 200)),
        dc_subcarriers=int(rng.integers(4)),
        pilot_spacing=int(rng.integers(4, 14)),
    )
    settings = {
        "modulation": ["qpsk", "16qam", "64qam", "256qam"][seed % 4],
        "coding": ["convolutional", "none"][seed // 4],
    }
    data = random_bytes(3000, seed)
    samples, _ = sent(data, frame=frame, **settings)
    samples = np.convolve(samples, [1, 0, 0, 0.3j, 0, 0, 0, -0.2])
    air = over_the_air(samples, 45, 20, lead=int(rng.integers(5000)), frame=frame) + 0.001
    assert received(air, tmp_path, frame).data == data


def bit_error_theory(modulation, snr_db):
    def tail(steps, power):
        return erfc(steps * np.sqrt(10 ** (snr_db / 10) / power)) / 2

    if modulation == "qpsk":
        return tail(1, 2)
    return (3 * tail(1, 10) + 2 * tail(3, 10) - tail(5, 10)) / 4


@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 7), ("16qam", 14)])
def test_bit_errors_before_the_code_are_near_theory(tmp_path, modulation, snr_db):
    samples, _ = sent(modulation=modulation, frames=2)
    status = received(over_the_air(samples, snr_db, 20), tmp_path).status
    rate = status["bit_errors"] / status["bits"]
    assert status["symbols_failed"] < 5
    assert bit_error_theory(modulation, snr_db + 0.1) < rate
    assert rate < bit_error_theory(modulation, snr_db - 0.5)


@pytest.mark.parametrize(("modulation", "snr_db", "bits"), [("qpsk", 10, 720), ("16qam", 17, 1448)])
def test_uncoded_symbols_fail_as_theory_says_and_are_left_out(tmp_path, modulation, snr_db, bits):
    samples, symbols = sent(DATA, modulation=modulation, coding="none", frames=2)
    got = received(over_the_air(samples, snr_db, -20), tmp_path)
    failed = got.status["symbols_failed"]
    rate = 1 - (1 - failed / (failed + got.status["symbols_decoded"])) ** (1 / bits)
    assert bit_error_theory(modulation, snr_db + 0.2) < rate
    assert rate < bit_error_theory(modulation, snr_db - 0.6)
    kept = got.reference.any(axis=2)
    assert symbols.any(axis=2).sum() - kept.sum() == failed
    assert np.array_equal(got.reference[kept], symbols[kept])
    assert_only_gaps(got)


@pytest.mark.parametrize("slip", [1, -7, 364, -5000, SIZE + 999])
def test_samples_that_vanish_or_repeat_cost_no_more_than_their_frames(signal, tmp_path, slip):
    air, place = over_the_air(signal[0], 20, 20), SIZE // 2
    got = received(np.r_[air[:place], air[place + slip :]], tmp_path)
    assert got.numbers == ([0, 2] if slip > SIZE else [0, 1, 2])
    assert got.status["frames_lost"] == (slip > SIZE)
    assert np.array_equal(got.reference[-1], signal[1][-1])
    assert_only_gaps(got)


def test_a_receiver_that_comes_late_says_what_it_missed(signal, tmp_path):
    air = over_the_air(signal[0], 20)[SIZE // 3 :]
    air[[50, SIZE]] = np.nan, np.inf
    got = received(air, tmp_path)
    assert got.numbers == [1, 2]
    assert got.gaps[0][0] == 0
    assert_only_gaps(got)


def test_pdus_share_the_link_and_their_loss_is_counted(tmp_path):
    rng = np.random.default_rng(0)
    pdus = [rng.bytes(size) for size in [0, 1, 9000, *rng.integers(400, size=60)]]
    samples, _ = sent(DATA[:5000], pdus)
    air = over_the_air(samples, 20, 20)
    got = received(air, tmp_path)
    assert (got.pdus, got.data) == (pdus, DATA[:5000])
    air[SIZE // 4 : SIZE * 9 // 10] = 0
    got = received(air, tmp_path)
    assert got.pdus == [pdu for pdu in pdus if pdu in got.pdus]
    assert got.status["pdus_lost"] == len(pdus) - len(got.pdus) > 2


def test_the_ends_stop_with_the_stream(signal, tmp_path):
    assert isac.link_transmitter(FRAME).bytes_per_frame == 414 * 32
    assert len(sent(DATA[:100], idle_frames=2)[1]) == 2 + 1 + 2
    got = received(over_the_air(signal[0]), tmp_path, stop_at_end=True)
    assert got.data == DATA
    assert np.mean(np.abs(signal[0]) ** 2) == pytest.approx(POWER * 104 / 140, rel=0.01)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"subcarriers": 300}, "differs in subcarriers;"),
        ({"subcarriers": 450}, "differs in subcarriers;"),
        ({"dc_subcarriers": 3}, "differs in dc_subcarriers;"),
        ({"pilot_spacing": 8}, "differs in pilot_spacing;"),
        ({"symbols": 280}, "differs in symbols;"),
        ({"prefix": 64}, "differs in prefix;"),
        ({"tdd": "DDDSU"}, "differs in tdd;"),
        ({"fft_size": 1024}, "FFT of 512 samples, and not 1024.*fft_size"),
        ({"fft_size": 256, "subcarriers": 198}, "FFT of 512 samples, and not 256.*fft_size"),
    ],
)
def test_a_wrong_setting_is_named(signal, tmp_path, change, named):
    got = received(over_the_air(signal[0][:SIZE], 20), tmp_path, FRAME.replace(**change))
    assert not got.data
    assert re.search(named, got.status["advice"])


def test_a_missing_signal_or_preamble_is_named(signal, tmp_path):
    tone = 0.1 * np.exp(0.3j * np.arange(SIZE))
    for air in (np.zeros(SIZE), over_the_air(0 * tone), over_the_air(tone + 0.1)):
        assert "no direct path" in received(air, tmp_path).status["advice"]
    headless = over_the_air(signal[0][3000:SIZE])
    assert "no preamble" in received(headless, tmp_path).status["advice"]
    weak = over_the_air(sent(modulation="256qam", frames=1)[0], 10)
    assert "too weak for this modulation" in received(weak, tmp_path).status["advice"]


def test_the_options_are_the_frames_and_leave_other_frames_as_they_were():
    plain = FRAME.replace(preamble=False, pilot_spacing=0)
    assert (plain.to_dict()["version"], FRAME.to_dict()["version"]) == (1, 2)
    assert "preamble" not in plain.to_dict()
    assert isac.Frame.from_dict(FRAME.to_dict()) == FRAME != plain
    for make, cause in [
        (lambda: isac.link_receiver(plain), "link_receiver: .*preamble=False"),
        (lambda: isac.tdd_ofdm_transmitter(FRAME), "link_transmitter"),
        (lambda: isac.link_transmitter(FRAME, coding="turbo"), "coding must be"),
        (lambda: isac.link_transmitter(FRAME, sender_id=2**22), "sender_id must be at most"),
        (lambda: isac.link_receiver(FRAME.replace(subcarriers=64)), "subcarriers must be at least"),
        (lambda: isac.link_receiver(FRAME.replace(pilot_spacing=99)), "pilot_spacing must be"),
        (lambda: isac.link_receiver(FRAME.replace(tdd="1:1")), "burst of tdd"),
        (lambda: FRAME.replace(preamble="no"), "preamble must be"),
    ]:
        with pytest.raises(ValueError, match=cause):
            make()
