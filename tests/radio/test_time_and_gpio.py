# SPDX-License-Identifier: GPL-3.0-or-later
"""UTC from a PPS, and GPIO lines, against what the virtual USRP logs."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from command import json_lines, refusal
from gnuradio import isac, uhd
from gnuradio.isac.radio import time_source
from radio_rig import QUICK, TUNED_HZ, Rig, device_log

PADDING_S = 20e-6
# Whole samples of it, as sent.
SENT_PADDING_S = round(PADDING_S * QUICK.sample_rate_hz) / QUICK.sample_rate_hz


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def events(path, kind):
    return [entry for entry in device_log(path) if entry["event"] == kind]


def frame_starts_s(path):
    return [entry["utc_s"] + SENT_PADDING_S for entry in events(path, "burst")]


def times_s(rig):
    return [message["time_s"] for message in rig.detections]


def test_sites_with_a_pps_date_their_frames_in_utc_and_start_them_together(tmp_path):
    """A GPSDO needs nothing of the host's clock, and an external PPS only the right second."""
    sites = [("b210", "gpsdo", 3600.5), ("x310", "external", 0.15), ("n310", "external", -0.15)]

    def open_site(site):
        model, source, error_s = site
        arguments = f"seed=1,log={model},host_error_s={error_s}"
        return Rig(arguments, model=model, time_source=source, utc=True)

    with ThreadPoolExecutor() as waiting:
        rigs = list(waiting.map(open_site, sites))
    for rig, (model, *_) in zip(rigs, sites, strict=True):
        found_s = times_s(rig.detect().run())
        assert found_s == pytest.approx(frame_starts_s(tmp_path / model), abs=1e-6, rel=0)
        periods = np.array(found_s) / QUICK.duration_s
        assert periods == pytest.approx(periods.round(), abs=1e-4, rel=0)
    clocks = [rig.radio._source.get_clock_source(0) for rig in rigs]
    assert clocks == ["gpsdo", "internal", "external"]


def test_a_missed_edge_is_noticed_and_the_time_set_again(tmp_path, monkeypatch):
    read, stalls_s = time_source._gps_second, [1.0]

    def held_up_once(block):
        second = read(block)
        time.sleep(stalls_s.pop() if stalls_s else 0)
        return second

    monkeypatch.setattr(time_source, "_gps_second", held_up_once)
    rig = Rig("seed=1,log=log", 1, time_source="gpsdo", utc=True).detect().run()
    assert times_s(rig) == pytest.approx(frame_starts_s(tmp_path / "log"), abs=1e-6, rel=0)


def test_without_a_pps_utc_is_the_hosts_and_tracks_logs_and_recordings_keep_it(tmp_path):
    command = "radio --args type=virtual,seed=1 --fft-size 256 --subcarriers 198 --max-range 200"
    words, before_s = [*command.split(), "--frames", 8, "--track"], time.time()
    live = json_lines(*words, "--utc", "--record", "walk")
    assert before_s < live[0]["time_s"] < time.time()
    assert np.diff([message["time_s"] for message in live]) == pytest.approx(0.05, abs=1e-6)
    assert [m["time_s"] for m in json_lines("replay", "walk")] == [m["time_s"] for m in live]
    in_utc, from_zero = (
        [track["range_m"] for track in run[-1]["tracks"]] for run in (live, json_lines(*words))
    )
    assert in_utc
    assert in_utc == pytest.approx(from_zero, abs=0.1)


def test_times_count_from_the_first_frame_unless_utc_is_asked_for():
    rig = Rig("seed=1", 2, time_source="external").detect().run()
    assert times_s(rig) == pytest.approx([0, QUICK.duration_s])


def test_the_edge_that_sets_the_clock_latches_the_time_before():
    source = uhd.usrp_source("type=virtual,serial=latch", uhd.stream_args("fc32", channels=[0]))
    source.set_time_next_pps(uhd.time_spec(1000.0))
    while source.get_time_now(0).get_real_secs() < 1000:
        time.sleep(0.01)
    assert source.get_time_last_pps(0).get_real_secs() == 1


@pytest.mark.parametrize(
    ("model", "more"),
    [("b210", ""), ("x310", "faults=underflow,fault_every=2"), ("x410", "gpio_routed=1")],
)
def test_the_lines_switch_with_the_transmitter(model, more, tmp_path):
    rig = Rig(f"seed=1,log=log,{more}", model=model, tx_gpio=[0, 5], tx_gpio_inverted=2)
    rig.detect().run()
    first, *changes = events(tmp_path / "log", "gpio")
    assert first["levels"] == 0b000100
    assert [change["levels"] for change in changes] == [0b100001, 0b000100] * (len(changes) // 2)
    on_s, off_s = np.reshape([change["time_s"] for change in changes], (-1, 2)).T
    # The pattern's last 18 symbols of 70 are not sent.
    burst_s = (1 - 18 / 280) * QUICK.duration_s + 2 * PADDING_S
    assert (on_s[0], off_s[0]) == pytest.approx((0, burst_s), abs=2e-6)
    if "faults" in more:
        assert off_s[1] == events(tmp_path / "log", "underflow")[0]["time_s"]
    else:
        assert on_s == pytest.approx(times_s(rig), abs=1e-9)
        assert off_s - on_s == pytest.approx(burst_s, abs=2e-6)


def test_other_lines_stay_as_they_were_and_the_command_sets_its_own(tmp_path):
    arguments = "type=virtual,serial=lines,speed=100,log=log"
    other = uhd.usrp_source(arguments, uhd.stream_args("fc32", channels=[0]))
    for register in ("OUT", "DDR"):
        other.set_gpio_attr("FP0", register, 0x80, 0x80, 0)
    options = "--fft-size", 256, "--subcarriers", 198, "--frames", 1
    json_lines("radio", "--args", arguments, *options, "--tx-gpio", "0,1", "--tx-gpio-inverted", 3)
    assert [entry["levels"] for entry in events(tmp_path / "log", "gpio")] == [
        0x80, 0x88, 0x83, 0x88
    ]  # fmt: skip


def test_an_x410s_lines_need_routing_and_it_says_so(tmp_path, capfd):
    Rig("seed=1,log=log", 1, model="x410", tx_gpio=23).discard().run()
    assert events(tmp_path / "log", "gpio") == []
    assert "set_gpio_src" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("no PPS comes", "type=virtual,pps=0 --time-source external"),
        (
            r"PPS comes \+0.4\d s from .* NTP",
            "type=virtual,host_error_s=0.44 --time-source external",
        ),
        ("has no GPSDO", "type=virtual,gps=none --time-source gpsdo"),
        ("GPSDO has no fix", "type=virtual,gps=unlocked --time-source gpsdo"),
        (
            "needs clock_source 'external', got 'internal'",
            "type=virtual,model=n310 --time-source external --clock-source internal",
        ),
        ("b210 has the GPIO lines 0 to 7, got 8", "type=virtual --tx-gpio 8"),
        ("tx_gpio must be lines from 0 to 31", "type=virtual --tx-gpio=-1"),
        ("line 1 is in both", "type=virtual --tx-gpio 0,1 --tx-gpio-inverted 1"),
        ("follow channel 0 only", "type=virtual --tx-gpio 0 --channel 1"),
        ("--utc is for a USRP", "driver=virtual --utc"),
        ("--tx-gpio is for a USRP", "driver=virtual --tx-gpio 0"),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(cause, words):
    refusal(cause, "radio", "--frames", 1, "--args", *words.split())


@pytest.mark.parametrize(
    ("cause", "settings"),
    [
        ("time_source must be one of internal, external, gpsdo", {"time_source": "pps"}),
        ("tx_gpio must be a list of numbers", {"tx_gpio": "0"}),
        ("tx_gpio must be a whole number", {"tx_gpio": [0.5]}),
        ("tx_gpio must be a number", {"tx_gpio": True}),
    ],
)
def test_and_so_in_python(cause, settings):
    with pytest.raises(ValueError, match=cause):
        isac.usrp_radio(QUICK, tuned_hz=TUNED_HZ, **settings)
