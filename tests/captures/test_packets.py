# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as they really come: uneven, lost, mixed, and through clocks and gains that step."""

import re

import capture_files as files
import numpy as np
import pytest
from capture_files import INTEL_TONES, TIMES_S, room, saved, tones
from command import gr_isac, json_lines, refusal
from gnuradio import isac

pytest.importorskip("csiread")

HT40 = tones(2, 58)


def capture_of(folder, clock_s, csi=None, **options):
    csi = room(HT40, 2) if csi is None else csi
    return isac.Capture(saved(folder, files.atheros(clock_s, csi)), "atheros", **options)


def assert_shows_only_the_walker(capture):
    detector = isac.Detector(capture[0].grid, **capture.settings)
    assert len(capture) >= 3
    for frame in capture:
        walker, *others = detector.detect(frame.csi).targets
        assert walker.velocity_mps == pytest.approx(files.VELOCITY_MPS, abs=0.03)
        assert walker.range_m == pytest.approx(files.RANGE_M, abs=1)
        assert all(other.snr_db < walker.snr_db - 15 for other in others)


@pytest.mark.parametrize("seed", range(4))
def test_uneven_and_lost_packets(tmp_path, seed):
    rng = np.random.default_rng(seed)
    times_s = (1 + TIMES_S + rng.uniform(0, 1e-3, 200))[rng.random(200) > 0.25]
    capture = capture_of(tmp_path, times_s, room(HT40, 2, times_s))
    assert capture.grid.symbol_s == pytest.approx(0.005, rel=0.005)
    share = re.search(r"no packet came for (\d+)%", " ".join(capture.notes))
    assert 15 <= int(share[1]) <= 35
    assert_shows_only_the_walker(capture)


def test_the_gain_of_each_antenna_steps_by_itself(tmp_path):
    gains = 10 ** (np.random.default_rng(0).integers(0, 7, (40, 2, 1)).repeat(5, 0) / 20)
    assert_shows_only_the_walker(capture_of(tmp_path, TIMES_S, np.round(room(HT40, 2) * gains)))


def test_each_antennas_phase_jumps_by_quarter_turns(tmp_path):
    turns = 1j ** np.random.default_rng(0).integers(0, 4, (200, 2, 1))
    assert_shows_only_the_walker(capture_of(tmp_path, TIMES_S, np.round(room(HT40, 2) * turns)))


def test_a_counter_that_wraps_changes_nothing(tmp_path):
    plain, wrapped = (capture_of(tmp_path, TIMES_S + s) for s in (0, 2**32 * 1e-6 - 0.3))
    assert wrapped.notes == plain.notes
    for ours, theirs in zip(wrapped, plain, strict=True):
        np.testing.assert_array_equal(ours.csi, theirs.csi)
        assert ours.time_s == pytest.approx(theirs.time_s)


def test_a_pause_costs_no_frame_and_a_restart_is_one(tmp_path):
    later = np.arange(200) >= 100
    paused = capture_of(tmp_path, TIMES_S + 60 * later, symbols=50)
    assert [frame.time_s for frame in paused] == pytest.approx([0, 0.25, 60.5, 60.75])
    restarted = capture_of(tmp_path, TIMES_S + 60 * ~later, symbols=50)
    assert [frame.time_s for frame in restarted] == pytest.approx([0, 0.25, 2.495, 2.745])
    assert restarted.notes == ["its clock goes back in 1 place, taken for a pause"]


def test_one_wrong_time_costs_one_packet_and_two_that_are_swapped_none(tmp_path):
    order = np.r_[:10, 11, 10, 12:200]
    clock_s = TIMES_S[order] + 700 * (order == 70)
    capture = capture_of(tmp_path, clock_s, room(HT40, 2)[order], symbols=50)
    assert capture.notes == ["1 packet is damaged, and left out"]
    assert [frame.time_s for frame in capture] == pytest.approx(TIMES_S[::50])
    np.testing.assert_array_equal(capture[0].csi, capture_of(tmp_path, TIMES_S, symbols=50)[0].csi)


def test_the_commonest_sender_is_taken_unless_another_is_named(tmp_path):
    csi, other = room(INTEL_TONES, 2), bytes(range(6))
    theirs = list(files.intel5300(TIMES_S[:100] + 1, csi[100:], other))
    path = saved(tmp_path, [*files.intel5300(TIMES_S, csi), *theirs])
    command = "detect", path, "--format", "intel5300", "--carrier", "5.18G"
    note = "100 packets are from other senders than 02:11:22:33:44:aa (00:01:02:03:04:05)"
    assert note in gr_isac(*command)[2]
    assert json_lines(*command, "--sender", "00-01-02-03-04-05")[0]["time_s"] == pytest.approx(1)
    refusal("one of 02:11:22:33:44:aa, 00:01:02:03:04:05, got 'x'", *command, "--sender", "x")


def test_a_short_file_gets_shorter_frames_and_too_short_a_one_says_so(tmp_path):
    assert capture_of(tmp_path, TIMES_S[:20], room(HT40)[:20]).grid.symbols == 24
    with pytest.raises(ValueError, match=r"packets \(5 of one kind\) fill half of a frame of 16"):
        capture_of(tmp_path, TIMES_S[:5], room(HT40)[:5])


def test_slow_packets_say_what_speed_they_can_show(tmp_path):
    assert "a speed over 0.14 m/s" in capture_of(tmp_path, TIMES_S * 20).notes[-1]


def test_options_replace_what_the_format_gives(tmp_path):
    command = "detect", files.walk(tmp_path), "--format", "atheros"

    def first(*options):
        return json_lines(*command, *options)[0]["targets"]

    (usual,) = first()
    assert "azimuth_deg" not in usual and "azimuth_deg" in first("--antennas", "0,0.029")[0]
    for option, value, key in [
        ("--carrier", "10.36G", "velocity_mps"),
        ("--spacing", "625k", "range_m"),
    ]:
        assert first(option, value)[0][key] == pytest.approx(usual[key] / 2, rel=0.02)
    assert first("--antenna", 1)[0]["snr_db"] < usual["snr_db"] - 1
    assert not first("--max-range", 10) and not first("--max-speed", 0.5)
    assert len(json_lines(*command, "--symbols", 100)) == 2
    assert len(json_lines(*command, "--symbols", 50, "--symbol-time", "10ms")) == 2
    assert json_lines(*command, "--clutter", "crap")[0]["learning"]
    refusal("--tdd is for plain arrays", *command, "--tdd", "DDDSU")
