# SPDX-License-Identifier: GPL-3.0-or-later
"""That the benchmark measures the right work and judges it rightly. Nothing here is timed."""

import re
import sys

import pytest
from gnuradio.isac.benchmark import (
    arrays,
    cell,
    flowgraphs,
    peer,
    radio_path,
    report,
    sites,
    street,
    workload,
)
from gnuradio.isac.cli import main


def test_the_numpy_yardstick_finds_the_targets():
    assert arrays.plain_numpy(1).found.startswith("3 of 3")


def test_the_peer_finds_the_targets_and_their_sidelobes():
    pytest.importorskip("gnuradio.radar")
    assert re.fullmatch(r"3 of 3, \d+ false", peer.gr_radar(1, with_cfar=True).found)


def test_an_absent_peer_is_left_out_with_a_note(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio.radar", None)
    monkeypatch.setattr(report, "_alone", lambda measure, *arguments: measure(*arguments))
    timings, note, goal = report.detector(2)
    assert "gr-radar is not installed" in note
    assert "gr-radar" not in timings + goal.figure
    assert re.search(r"`joint` .* 3 of 3", timings)


def test_finds_count_hits_and_strays():
    first = workload.targets()[0]
    places = [(first.range_m + 0.5, first.velocity_mps), (first.range_m, first.velocity_mps + 0.6)]
    assert workload.finds(workload.PAPER.grid, 3, places) == "1 of 3, 1 false"
    assert workload.finds(workload.PAPER.grid, 3, []) == "0 of 3"


def test_a_missed_goal_says_so():
    goals = [report.Goal("a", 0.999, ">=", 1), report.Goal("b", 2.5, "<=", 3, " x")]
    assert report.goal_table(goals).splitlines()[2:] == [
        "| a | 1.00 | >= 1 | missed |",
        "| b | 2.50 x | <= 3 x | met |",
    ]


@pytest.mark.parametrize("has_angles", [True, False])
def test_fusion_is_timed_on_sites_that_follow_every_drone(has_angles):
    assert sites.fusing(has_angles, 12).found == "100 of 100, and 0 other tracks"


def test_the_loopback_finds_its_targets():
    assert flowgraphs.loopback(2).found.startswith("3 of 3")


def test_the_command_prints_markdown(capfd):
    assert main(["bench", "--only", "stages", "soak", "--frames", "3", "--soak-frames", "10"]) == 0
    lines = [line for line in capfd.readouterr().out.splitlines()[1:] if line]
    assert all(line.startswith("| ") and line.endswith(" |") for line in lines)
    for name in ("OFDM Demodulator", "CA-CFAR", "Radar Receiver", "peak over 10 frames"):
        assert any(name in line for line in lines)


def test_the_street_is_measured_on_frames_in_which_its_movers_are_found(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio.radar", None)
    monkeypatch.setattr(report, "_alone", lambda measure, *arguments: measure(*arguments))
    from_csi, _, note = report.bodies(2)
    assert re.search(r"one point target.* 1 of 1.*\n.*the street.* 3 of 3", from_csi)
    assert "gr-radar is not installed" in note


def test_the_whole_path_finds_the_movers_and_counts_the_time_of_each_block():
    path = radio_path.measure("paper", 2)
    assert path.timing.found.startswith("3 of 3")
    assert all(path.parts_s[part] > 0 for part in ("Frame Sync", "Radar Receiver", "Tracker"))
    # Twice 8 periods of 104 downlink symbols, and the rows up to 120 m in steps of 0.61 m.
    assert radio_path.BARE_FFT_COUNT == 2 * 832 + 197


def test_integration_is_timed_on_frames_that_give_no_ghosts():
    assert [timing.found for timing in street.integrating(2)] == ["3 of 3"] * 2


def test_qam_is_timed_with_its_weights():
    assert street.with_signals_from_csi(1, [{"modulation": "256qam"}])[0].found.startswith("3 of 3")


def test_a_limb_is_neither_its_walker_nor_a_stray():
    bodies = [{"range_m": 20, "velocity_mps": 1.4}, {"range_m": 50}]
    assert street.finds(bodies, [(20.3, 4.0), (51, 0.3), (35, 1.4)]) == "0 of 1, 1 false"
    assert street.finds(bodies, [(20.3, 1.3)]) == "1 of 1"


def test_arrays_are_timed_on_frames_in_which_the_targets_are_found(monkeypatch):
    monkeypatch.setattr(report, "_alone", lambda measure, *arguments: measure(*arguments))
    *goals, timings = report.antennas(2)
    assert timings.count("3 of 3") == 7
    assert [goal.bound for goal in goals] == [2.2, 4.4, 2.2, 4.4, 1.7, 10]


def test_a_cell_is_timed_on_frames_in_which_its_movers_are_tracked():
    assert cell.searching(1.92e6, 1).found == "LTE cell 301"
    timing = cell.following("lte", 3.84e6, 4)
    assert (len(timing.times_s), timing.found) == (4, "3 tracks of 3 movers")
