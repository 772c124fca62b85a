# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture in a flowgraph, on the display and in a micro-Doppler picture."""

import time

import capture_files as files
import numpy as np
import pytest
from command import gr_isac, json_lines, refusal
from flowgraph import collect, run
from gnuradio import gr, isac
from gnuradio.isac.offline.pacing import Pace
from screen import offscreen_application

pytest.importorskip("csiread")


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return files.walk(tmp_path_factory.mktemp("walk"))


def played(walk, count=None, **options):
    top_block, player = gr.top_block(), isac.capture_player(walk, "atheros", **options)
    detections, maps = (collect(top_block, player, port) for port in ("detections", "map"))
    run(top_block, count and (lambda: len(detections) >= count))
    return detections, maps


def test_the_block_gives_what_the_command_prints_and_ends(walk):
    detections, maps = played(walk, symbols=25, settings={"max_range_m": 40})
    options = "--symbols", 25, "--max-range", 40, "--track"
    printed = json_lines("detect", walk, "--format", "atheros", *options)
    assert len(detections) == len(maps) == 8
    for ours, theirs in zip(detections, printed, strict=True):
        assert ours["time_s"] == pytest.approx(theirs["time_s"])
        for kind in ("targets", "tracks"):
            speeds = ([each["velocity_mps"] for each in one[kind]] for one in (ours, theirs))
            assert next(speeds) == pytest.approx(next(speeds), abs=1e-4)
    assert detections[-1]["targets"] and 35 < maps[-1]["range_m"].max() < 45
    assert isac.Grid(**maps[0]["grid"]).symbols == 25


def test_a_repeat_counts_on_at_the_files_pace(walk):
    start_s = time.monotonic()
    detections, _ = played(walk, 6, symbols=50, repeat=True, real_time=True)
    assert time.monotonic() - start_s >= 1.25
    assert [each["frame"] for each in detections[:6]] == list(range(6))
    assert [each["time_s"] for each in detections[:6]] == pytest.approx(np.arange(6) / 4)


def test_a_long_pause_is_cut_short(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: sum(clock))
    monkeypatch.setattr(time, "sleep", clock.append)
    pace, reached_s = Pace(isac.Grid(5e9, 312.5e3, 57, 1 / 64, np.ones(16))), []
    for time_s in (7, 7.25, 600):
        list(pace.waits(time_s))
        reached_s.append(sum(clock))
    assert reached_s == pytest.approx([0, 0.25, 1.5])


def test_the_block_refuses_a_wrong_format_or_setting_at_once(walk):
    with pytest.raises(ValueError, match=r"capture_player: .* it is no pcap file"):
        isac.capture_player(walk, "nexmon")
    with pytest.raises(ValueError, match=r"capture_player: .*pfa"):
        isac.capture_player(walk, "atheros", settings={"pfa": 7})


def test_micro_doppler_shows_the_walkers_speed(walk, tmp_path):
    capture = isac.Capture(walk, "atheros")
    detector = isac.Detector(capture[0].grid, **capture.settings)
    spectra = isac.MicroDoppler(capture.grid, span_m=(15, 25))
    for index, frame in enumerate(capture):
        found = detector.detect(frame.csi, maps=True)
        spectra.add(found.maps, found.to_dict(index, frame.time_s))
    strongest_mps = spectra.velocity_mps[spectra.power_db.argmax(1)]
    assert strongest_mps == pytest.approx(files.VELOCITY_MPS, abs=0.07)
    pytest.importorskip("matplotlib")
    options = "--micro-doppler", tmp_path / "walk.png", "--doppler-span", "15:25m"
    assert gr_isac("detect", walk, "--format", "atheros", *options)[0] == 0
    assert (tmp_path / "walk.png").read_bytes().startswith(b"\x89PNG")


def test_detect_shows_the_display(walk, monkeypatch):
    pytest.importorskip("PyQt5")
    pytest.importorskip("pyqtgraph")
    offscreen_application()
    from gnuradio.isac.gui.window import RadarWindow

    models = []

    def keep_model(window, _event):
        window._receive()
        models.append(window._model)

    monkeypatch.setattr(RadarWindow, "closeEvent", keep_model)
    command = "detect", walk, "--format", "atheros", "--gui"
    assert len(json_lines(*command, "--doppler-span", "15:25m")) == 4
    (model,) = models
    cells = model.map.layers["raw"]
    column = np.unravel_index(cells.argmax(), cells.shape)[1]
    assert model.map.frame == 3 and model.spectra.recent
    assert model.map.velocity_mps[column] == pytest.approx(files.VELOCITY_MPS, abs=0.07)
    refusal("--gui needs one pass", *command, "--workers", 2)
