# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise, the converter, and the simulator as a block."""

import numpy as np
import pmt
import pytest
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from link import SMALL, Tap, decibels, frame_tag, simulate, source, through, transmit
from scipy import stats

TARGET = {"range_m": 100, "velocity_mps": 10, "snr_db": 60}


def on_silence(frames, **settings):
    channel = isac.channel_simulator(SMALL, **settings)
    return through(channel, source(np.zeros(frames * SMALL.samples))).items


def test_noise_is_white_circular_and_gaussian():
    noise = on_silence(50, noise_floor_dbfs=-20).astype(complex) * 10
    for values, law in [
        (abs(noise) ** 2, stats.expon),
        (noise.real * np.sqrt(2), stats.norm),
        (np.angle(noise), stats.uniform(-np.pi, 2 * np.pi)),
        (abs(np.fft.fft(noise)) ** 2 / noise.size, stats.expon),
    ]:
        assert stats.kstest(values, law.cdf).pvalue > 1e-4
        assert 1e-3 < law.sf(values.max()) * noise.size < 10
    assert decibels(noise - 10 * on_silence(50, noise_floor_dbfs=-20, seed=1)) == pytest.approx(
        3.01, abs=0.03
    )


def test_interference_fills_the_uplink_alone():
    rows = on_silence(2, uplink_db=20).reshape(2, SMALL.symbols, -1)
    assert decibels(rows[:, SMALL.mask]) == pytest.approx(-60, abs=0.1)
    assert decibels(rows[:, ~SMALL.mask]) == pytest.approx(-60 + 10 * np.log10(101), abs=0.2)


def test_the_converter_rounds_and_saturates():
    ideal = on_silence(1, noise_floor_dbfs=0).view(np.float32)
    clipped = on_silence(1, noise_floor_dbfs=0, clip_level=0.3).view(np.float32)
    np.testing.assert_allclose(clipped, np.clip(ideal, -0.3, 0.3))
    rounded = on_silence(1, noise_floor_dbfs=0, adc_bits=4).view(np.float32)
    np.testing.assert_array_equal(rounded, np.clip(np.rint(ideal * 8), -8, 7) / 8)


def test_the_output_does_not_depend_on_the_scheduler():
    sent = transmit(SMALL, frames=3)[0].items[:-777]

    def received(chunk):
        feed = source(sent)
        feed.set_max_noutput_items(chunk)
        channel = isac.channel_simulator(SMALL, [TARGET], leakage_db=70, phase_noise_hz=50)
        return through(channel, feed).items

    assert received(37).size == sent.size
    np.testing.assert_array_equal(received(37), received(8000))


def test_tags_stay_in_place_and_nan_stays_in_its_frame():
    sent = np.ones(3 * SMALL.samples)
    sent[SMALL.samples + 9000] = np.nan
    tags = [frame_tag(n * SMALL.samples, 5 + n) for n in range(3)]
    tap = through(isac.channel_simulator(SMALL, [TARGET], leakage_db=60), source(sent, tags))
    assert [(at, tag["frame"]) for at, tag in tap.tags] == [(n * 20480, 5 + n) for n in range(3)]
    assert np.isnan(tap.items).reshape(3, -1).any(axis=1).tolist() == [False, True, False]


def test_the_scene_stays_in_step_after_a_short_frame():
    starts = [0, 1234, 1234 + SMALL.samples]
    sent = np.ones(starts[-1] + SMALL.samples)
    target = {"range_m": 0, "snr_db": 100, "start_s": 2 * SMALL.duration_s}
    top, channel = gr.top_block(), isac.channel_simulator(SMALL, [target])
    top.connect(source(sent, [frame_tag(at, 5 + n) for n, at in enumerate(starts)]), channel)
    tap, truth = Tap(top, channel), collect(top, channel, "truth")
    run(top)
    assert [at for at, _ in tap.tags] == starts
    assert [(told["frame"], len(told["targets"])) for told in truth] == [(5, 0), (6, 0), (7, 1)]
    np.testing.assert_array_equal(abs(tap.items) > 0.1, np.arange(sent.size) >= starts[-1])


def test_frames_are_right_after_a_restart():
    top, transmitter = gr.top_block(), isac.tdd_ofdm_transmitter(SMALL)
    channel = isac.channel_simulator(SMALL, leakage_db=60, noise_rise_db=-200)
    estimator = isac.csi_estimator(SMALL)
    head = blocks.head(gr.sizeof_gr_complex * SMALL.subcarriers, 4 * SMALL.symbols)
    top.connect(transmitter, channel, isac.ofdm_demodulator(SMALL), estimator, head)
    top.connect((transmitter, 1), (estimator, 1))
    tap = Tap(top, head, SMALL.subcarriers)
    run(top)
    level = tap.items[0, 0]
    tap.sink.reset()
    head.reset()
    head.set_length(40 * SMALL.symbols)
    run(top)
    start = tap.tags[-2][0]
    np.testing.assert_allclose(
        tap.items[start : start + SMALL.symbols][SMALL.mask], level, rtol=1e-4
    )


def test_the_truth_says_when_a_target_is_there():
    duration_s = SMALL.duration_s
    target = {**TARGET, "start_s": 5 * duration_s, "end_s": 95 * duration_s, "absent_share": 0.3}
    csi, truth = simulate(SMALL, isac.channel_simulator(SMALL, [target]), frames=100)
    present = np.array([len(message["targets"]) == 1 for message in truth])
    assert present.tolist() == [decibels(frame) > -55 for frame in csi]
    assert not present[:5].any()
    assert not present[95:].any()
    assert 48 <= present.sum() <= 78


def test_swaying_velocity_is_the_rate_of_range():
    target = {**TARGET, "sway_mps": 2, "sway_period_s": 20 * SMALL.duration_s}
    truth = simulate(SMALL, isac.channel_simulator(SMALL, [target]), frames=20)[1]
    range_m, velocity = np.array(
        [[message["targets"][0][key] for message in truth] for key in ("range_m", "velocity_mps")]
    )
    assert np.ptp(velocity) == pytest.approx(4, abs=0.1)
    between = (velocity[1:] + velocity[:-1]) / 2
    np.testing.assert_allclose(-np.diff(range_m) / SMALL.duration_s, between, atol=0.02)


def test_targets_start_afresh_or_vanish_at_the_antenna():
    step_m = 10 * SMALL.duration_s
    targets = [{**TARGET, "id": 9}, {**TARGET, "range_m": 2 * step_m}]
    channel = isac.channel_simulator(SMALL, targets, repeat_s=3 * SMALL.duration_s)
    truth = [message["targets"] for message in simulate(SMALL, channel, frames=5)[1]]
    assert [[state["id"] for state in states] for states in truth] == [[9, 2]] * 2 + [[9]] + [
        [9, 2]
    ] * 2
    flown = [(100 - states[0]["range_m"]) / step_m for states in truth]
    assert flown == pytest.approx([0.5, 1.5, 2.5, 0.5, 1.5])


def test_a_message_replaces_the_targets_unless_it_is_malformed():
    channel = isac.channel_simulator(SMALL, [TARGET])
    new = {"range_m": 7, "snr_db": 33.0, "id": 4}
    malformed = [5, "x", {"a": 1}, [1], [{"range_m": 1}], [{**new, "snr_db": "x"}], [new, new]]
    for message in [pmt.to_pmt([new]), *map(pmt.to_pmt, malformed), pmt.cons(pmt.PMT_T, pmt.PMT_T)]:
        channel.to_basic_block()._post(pmt.intern("targets"), message)
    truth = simulate(SMALL, channel, frames=2)[1]
    assert truth[1]["targets"] == [{**new, "velocity_mps": 0}]


def test_setters_take_effect_and_a_refused_one_changes_nothing():
    channel = isac.channel_simulator(SMALL)
    channel.set_targets([{"range_m": "7 m", "snr_db": 33}])
    channel.set_noise_rise_db(3)
    with pytest.raises(ValueError, match=r"targets\[0\].range_m .*1000000"):
        channel.set_targets([{"range_m": 1e6, "snr_db": 33}])
    truth = simulate(SMALL, channel)[1]
    assert truth[0]["targets"] == [{"id": 1, "range_m": 7, "velocity_mps": 0, "snr_db": 30}]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"targets": [TARGET, {**TARGET, "range_m": -1}]}, r"targets\[1\].range_m .*-1"),
        ({"targets": [{**TARGET, "rcs_m2": 1}]}, "snr_db or rcs_m2.*both"),
        ({"targets": [{"snr_db": 1}]}, "range_m is missing"),
        ({"targets": [{**TARGET, "speed": 1}]}, "speed is not a setting.*velocity_mps"),
        ({"targets": [(30, 5, 20)]}, r"targets\[0\] must be"),
        ({"targets": [TARGET] * 257}, "targets.*257"),
        ({"clutter": [TARGET]}, r"clutter\[0\].velocity_mps.*10"),
        ({"adc_bits": 7.5}, "adc_bits.*7.5"),
        ({"leakage_db": float("nan")}, "leakage_db.*nan"),
        ({"frequency_offset_hz": 1e8}, "frequency_offset_hz.*100000000"),
        ({"noise": 3}, "noise is not a setting"),
    ],
)
def test_a_bad_setting_names_block_setting_and_value(settings, words):
    with pytest.raises(ValueError, match=f"^channel_simulator: .*{words}"):
        isac.channel_simulator(SMALL, **settings)
