# SPDX-License-Identifier: GPL-3.0-or-later
"""The display behind --gui."""

import json
import os
import signal
import subprocess

import pytest
from gnuradio.isac.cli import main
from screen import offscreen_application, xvfb

pytest.importorskip("PyQt5")
pytest.importorskip("pyqtgraph")
SIMULATE = "simulate", "crossing", "--gui", "--json"


def test_a_simulation_shows_its_map_tracks_and_truth(monkeypatch):
    offscreen_application()
    from gnuradio.isac.gui.window import RadarWindow

    pictures = []

    def keep_picture(window, _event):
        window._receive()
        window.draw()
        pictures.append(window._picture)

    monkeypatch.setattr(RadarWindow, "closeEvent", keep_picture)
    assert not main([*SIMULATE, "--frames", "12"])
    (picture,) = pictures
    assert picture.map.layers["raw"].max() == pytest.approx(22, abs=4)
    assert picture.history[-1].time_s >= 0.1
    for paths in picture.tracks, picture.truth:
        velocities_mps = sorted(path[-1, 2] for path in paths.values())
        assert velocities_mps == pytest.approx([-3, 2], abs=0.1)


def test_listening_to_a_cell_shows_its_map_and_what_it_resolves(monkeypatch):
    offscreen_application()
    from gnuradio.isac.gui.window import RadarWindow

    models = []

    def keep_model(window, _event):
        window._receive()
        models.append(window._model)

    monkeypatch.setattr(RadarWindow, "closeEvent", keep_model)
    assert not main(["listen", "--simulate", "lte", "--rate", "1.92M", "--frames", "2", "--gui"])
    (model,) = models
    assert model.map.frame == 1 and "resolves 141 m" in model.status
    assert max(target["velocity_mps"] for target in model.latest.targets) == pytest.approx(
        13, abs=0.3
    )


def test_ctrl_c_closes_the_window():
    command = ["gr_isac", *SIMULATE, "--frames", "0"]
    with xvfb() as screen, subprocess.Popen(command, env=screen, stdout=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["frame"] == 0
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0


def test_without_a_screen_it_says_so():
    environment = os.environ | {"DISPLAY": "", "QT_QPA_PLATFORM": "xcb"}
    done = subprocess.run(["gr_isac", *SIMULATE], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert "--gui cannot open a screen" in done.stderr
    assert done.stderr.count("\n") == 1
