# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever is declared reaches every way of giving a setting."""

import argparse
import inspect
import json
import math
import re
import subprocess
import sys

import pmt
import pytest
from companion import ROOT
from flowgraph import run
from gnuradio import blocks, gr, isac
from gnuradio.isac import isac_python as native
from gnuradio.isac.cli import main
from gnuradio.isac.cli.detection_options import add_settings
from gnuradio.isac.detection.settings import DETECTOR, RECEIVER
from gnuradio.isac.settings import Setting
from gnuradio.isac.tracking.settings import SETTINGS as TRACKER

SMALL = {"fft_size": 128, "subcarriers": 96, "tdd": "12:4", "symbols": 64}
FRAME = isac.Frame.preset("paper").replace(**SMALL)


def each(declared):
    return pytest.mark.parametrize("setting", declared, ids=lambda setting: setting.name)


def unusual(setting):
    """An allowed value other than the default."""
    if setting.type is bool:
        return not setting.default
    if setting.type is str:
        return list(setting.choices)[1] if setting.choices else "/some file"
    usual = setting.default or 0
    tries = (usual + 1, usual - 1) if setting.type is int else (usual + 0.0625, usual / 2)
    return next(value for value in tries if setting.low <= value <= setting.high)


def refused(setting):
    if setting.type in (str, bool):
        return [7] + ["seven"] * (not setting.file)
    edges = [math.nan, "x"]
    for bound, excluded, step in (
        (setting.low, setting.excludes_low, -1),
        (setting.high, setting.excludes_high, 1),
    ):
        if math.isfinite(bound):
            edges.append(bound if excluded else bound + step)
    return edges + [unusual(setting) + 0.5] * (setting.type is int)


def test_companion_and_the_manual_are_up_to_date():
    script = [sys.executable, ROOT / "scripts" / "write-settings", "--check"]
    done = subprocess.run(script, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("made", "released"),
    [
        (
            isac.Detector,
            "grid method=joint max_range_m=None max_speed_mps=None pfa=1e-06 gamma=0.0 "
            "clutter=None",
        ),
        (
            isac.radar_receiver,
            "frame method=joint max_range_m=None max_speed_mps=None pfa=1e-06 gamma=0.0 "
            "clutter=None",
        ),
        (isac.clutter_removal, "frame clutter=eca-c"),
        (
            isac.periodogram,
            "frame max_range_m=None max_speed_mps=None window=rectangular range_padding=1.25 "
            "doppler_padding=1.5",
        ),
        (isac.ca_cfar, "pfa=1e-06"),
        (isac.tdd_peak_check, "method=joint gamma=0.0 sidelobes=1 max_targets=64"),
    ],
)
def test_positions_and_defaults_are_the_released_ones(made, released):
    _self, *parameters = inspect.signature(made.__init__).parameters.values()
    placed = [p for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    words = [p.name if p.default is p.empty else f"{p.name}={p.default}" for p in placed]
    assert words == released.split()


def test_arguments_by_position_reach_their_settings():
    with pytest.raises(ValueError, match=r"pfa must be from 1e-30 to 0\.1, got 3"):
        isac.Detector(FRAME.grid, "psf", 1, 2, 3)
    with pytest.raises(TypeError, match=r"multiple values.*pfa"):
        isac.ca_cfar(1e-3, pfa=1e-4)
    with pytest.raises(TypeError, match="too many"):
        isac.ca_cfar(1e-3, 2, 3)


@pytest.mark.parametrize(
    ("made", "declared"),
    [
        (isac.Detector, DETECTOR),
        (isac.radar_receiver, RECEIVER),
        (isac.Tracker, TRACKER),
        (isac.tracker, TRACKER),
    ],
)
def test_keywords_are_shown_and_checked(made, declared):
    parameters = inspect.signature(made).parameters
    first = FRAME.grid if made is isac.Detector else FRAME
    for setting in declared:
        assert parameters[setting.name].default == setting.default
        assert setting.help in " ".join(made.__init__.__doc__.split())
        for value in refused(setting):
            with pytest.raises(ValueError, match=f"{setting.name} must be"):
                made(first, **{setting.name: value})


@each(DETECTOR)
def test_the_compiled_code_refuses_the_same(setting):
    native.detector_settings({setting.name: unusual(setting)})
    for value in refused(setting):
        with pytest.raises(ValueError, match=f"{setting.name} (must|cannot) be"):
            native.detector_settings({setting.name: value})


@each(RECEIVER + TRACKER)
def test_an_option_gives_it(setting):
    parser, value = argparse.ArgumentParser(), unusual(setting)
    add_settings(parser, "", [setting])
    words = [setting.options[not value]] if setting.type is bool else [*setting.options, str(value)]
    assert vars(parser.parse_args(words)) == {setting.name: value}
    assert vars(parser.parse_args([])) == {setting.name: None}


@pytest.mark.parametrize("command", ["simulate", "replay", "radio", "detect"])
def test_a_command_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = set(capsys.readouterr().out.split())
    declared = (DETECTOR if command == "detect" else RECEIVER) + TRACKER
    assert {option for setting in declared for option in setting.options} <= offered
    assert {"--max-range", "--max-speed", "--clutter-band", "--save-clutter"} <= offered


def test_a_switch_has_an_option_for_each_way():
    switch = Setting("in_step", bool, True, "")
    assert switch.options == ("--in-step", "--no-in-step")


def test_a_scenario_takes_every_setting(tmp_path):
    sections = {"receiver": RECEIVER, "tracker": TRACKER}
    given = {key: {s.name: unusual(s) for s in declared} for key, declared in sections.items()}
    path = tmp_path / "all.yaml"
    path.write_text(json.dumps(given))
    scenario = isac.Scenario.load(path)
    assert {"receiver": scenario.receiver, "tracker": scenario.tracker} == given
    path.write_text("receiver: {clutter_file: room, max_range_m: 1.2km}\ntracker: {coast_s: 20ms}")
    scenario = isac.Scenario.load(path)
    assert scenario.receiver == {"clutter_file": str(tmp_path / "room"), "max_range_m": 1200}
    assert scenario.tracker == {"coast_s": 0.02}


def test_the_tracker_obeys_the_scenario_and_then_the_options(tmp_path, capfd):
    target = {"range_m": 40, "velocity_mps": 50, "snr_db": 30}
    path = tmp_path / "one.yaml"
    path.write_text(
        json.dumps({"frame": SMALL, "targets": [target], "tracker": {"confirm_hits": 2}})
    )

    def tracks(*options):
        assert (
            main(["simulate", str(path), "--frames", "3", "--max-speed", "99", "--json", *options])
            == 0
        )
        return [len(json.loads(line)["tracks"]) for line in capfd.readouterr().out.splitlines()]

    assert tracks("--track") == [0, 1, 1]
    assert tracks("--confirm-hits", "3") == [0, 0, 1]


@each([setting for setting in DETECTOR if setting.live])
def test_a_live_setting_has_a_method_and_a_key(setting, capfd):
    receiver = isac.radar_receiver(FRAME)
    getattr(receiver, f"set_{setting.name}")(unusual(setting))
    top_block = gr.top_block()
    sender = isac.tdd_ofdm_transmitter(FRAME)
    for port in (0, 1):
        top_block.connect((sender, port), (receiver, port))
    strobe = blocks.message_strobe(pmt.cons(pmt.intern(setting.name), pmt.intern("seven")), 5)
    top_block.msg_connect(strobe, "strobe", receiver, "settings")
    log = []

    def is_refused():
        log.extend(capfd.readouterr())
        return re.search(f"{setting.name} (must|cannot) be .*seven", "".join(log))

    run(top_block, is_refused)
