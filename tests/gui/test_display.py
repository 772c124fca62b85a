# SPDX-License-Identifier: GPL-3.0-or-later
"""The display, fed through its message ports and worked with the mouse."""

import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from flowgraph import run
from gnuradio import gr, isac
from gnuradio.isac.messages import MessageBlock, to_pmt
from screen import offscreen_application
from tracking_scenes import grid_with

pytest.importorskip("PyQt5")
pytest.importorskip("pyqtgraph")
from PyQt5 import QtCore, QtGui, QtTest, QtWidgets
from pyqtgraph import PlotCurveItem

PORTS = "truth", "detections", "map", "status"
RANGES_M, VELOCITIES_MPS = np.arange(0, 100, 0.5), np.arange(-20, 20.1, 0.25)


@pytest.fixture
def app():
    return offscreen_application()


class Bench:
    """A display in a flowgraph, with a block that sends to each of its ports."""

    def __init__(self):
        self.top_block = gr.top_block()
        self.display, self.source = isac.radar_display(grid_with()), MessageBlock("feed")
        for port in PORTS:
            self.source.add_output(port)
            self.top_block.msg_connect(self.source, port, self.display, port)
        self.window = self.display.qwidget()
        self.window.show()

    def wait_for(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, self.window.status_line.text()
            QtTest.QTest.qWait(10)

    def send(self, frames, ranges_m=RANGES_M):
        """A 40 dB target from 30 m at -5 m/s, with a sidelobe, and a 25 dB one from 80 m."""
        for frame in frames:
            stamp = {"frame": frame, "time_s": frame / 10}
            near = {"range_m": 30 + frame / 2, "velocity_mps": -5.0, "snr_db": 40.0}
            far = {"range_m": 80.0 - frame, "velocity_mps": 10.0, "snr_db": 25.0}
            ghost = near | {"velocity_mps": 5.0, "snr_db": 30.0, "reason": "<b>sidelobe</b>"}
            self.source.publish("truth", stamp | {"targets": [near | {"id": 0}]})
            self.source.publish("detections", stamp | {"targets": [near, far], "rejected": [ghost]})
        maps = {"range_m": ranges_m, "velocity_mps": VELOCITIES_MPS}
        for layer, peaks in (
            ("raw", [near, far, ghost]),
            ("cleaned", [near, far]),
            ("residual", []),
        ):
            cells = np.zeros((ranges_m.size, VELOCITIES_MPS.size), np.float32)
            for peak in peaks:
                row = np.argmin(abs(ranges_m - peak["range_m"]))
                cells[row, peak["velocity_mps"] == VELOCITIES_MPS] = peak["snr_db"]
            maps[f"{layer}_db"] = cells.ravel()
        self.source.publish("map", stamp | maps)

    def show(self, frames, **keywords):
        self.send(frames, **keywords)
        self.wait_for(
            lambda: self.window._picture.map and self.window._picture.map.frame == frames[-1]
        )
        self.wait_for(lambda: self.window._picture.points("truth"))

    def click(self, button):
        QtTest.QTest.mouseClick(self.window.buttons[button], QtCore.Qt.LeftButton)
        self.window.draw()

    def pixel(self, range_m, velocity_mps):
        view = self.window.map_view
        return view.mapFromScene(view.plot.vb.mapViewToScene(QtCore.QPointF(velocity_mps, range_m)))

    def brightness(self, range_m, velocity_mps):
        image, at = self.window.map_view.grab().toImage(), self.pixel(range_m, velocity_mps)
        near = [(at.x() + x, at.y() + y) for x in range(-2, 3) for y in range(-2, 3)]
        return max(image.pixelColor(*point).blue() for point in near)

    def rows(self):
        table = self.window.table
        cells = range(table.columnCount())
        return [[table.item(r, c).text().strip() for c in cells] for r in range(table.rowCount())]


@pytest.fixture
def bench(app):
    bench = Bench()
    bench.top_block.start()
    yield bench
    bench.window.close()
    bench.top_block.stop()
    bench.top_block.wait()


def test_markers_and_table_show_the_frame(bench):
    bench.show(range(11))
    markers = bench.window.map_view.markers
    drawn = {kind: np.transpose(item.getData()).round(1).tolist() for kind, item in markers.items()}
    both = [[-5, 35], [10, 70]]
    assert drawn == {"targets": both, "tracks": both, "rejected": [[5, 35]], "truth": [[-5, 35]]}
    assert len({id(item.opts["symbol"]) for item in markers.values()}) == 4
    assert bench.rows()[0][:4] == ["Track #1", "35.00", "-5.00", "40.0"]
    assert bench.rows()[-1] == ["Rejected", "35.00", "+5.00", "30.0", "<b>sidelobe</b>"]
    items = bench.window.map_view.scene().items()
    labels = {i.toPlainText() for i in items if isinstance(i, QtWidgets.QGraphicsTextItem)}
    assert {"#1", "#2", "<b>sidelobe</b>"} <= labels


@pytest.mark.parametrize("ranges_m", [RANGES_M, np.arange(0, 100, 0.02)])
def test_each_layer_lights_the_pixels_of_its_peaks(bench, ranges_m):
    bench.show(range(11), ranges_m=ranges_m)
    for kind in ("targets", "rejected", "tracks", "truth"):
        bench.click(kind)
    lit = {}
    for layer in ("raw", "cleaned", "residual"):
        bench.click(layer)
        lit[layer] = [bench.brightness(*at) > 120 for at in ((35, -5), (35, 5), (65, -5))]
    assert lit == {"raw": [1, 1, 0], "cleaned": [1, 0, 0], "residual": [0, 0, 0]}


def test_the_cursor_reads_out_the_cell_under_it(bench):
    bench.show(range(11))
    view = bench.window.map_view
    view.scene().sigMouseMoved.emit(view.plot.vb.mapViewToScene(QtCore.QPointF(5, 35)))
    assert (
        bench.window.read_out.text() == "35.00 m   +5.00 m/s   30.0 dB   rejected: <b>sidelobe</b>"
    )


def test_clicking_a_track_shows_its_doppler_spectrum(bench):
    def brightest_mps():
        bench.window.draw()
        image = bench.window.history_view.image
        row = image.image[:, -1].argmax()
        return image.mapToParent(QtCore.QPointF(0, row + 0.5)).y()

    bench.show(range(11))
    assert brightest_mps() == pytest.approx(-5, abs=0.4)
    table = bench.window.table
    second = table.visualItemRect(table.item(1, 0)).center()
    QtTest.QTest.mouseClick(table.viewport(), QtCore.Qt.LeftButton, pos=second)
    assert brightest_mps() == pytest.approx(10, abs=0.4)


def test_pause_holds_the_picture_while_tracking_goes_on(bench):
    bench.show(range(11))
    bench.click("pause")
    bench.send(range(11, 21))
    bench.wait_for(lambda: bench.window._model.map.frame == 20)
    bench.click("cleaned")
    assert bench.rows()[0][:2] == ["Track #1", "35.00"]
    bench.click("pause")
    assert bench.rows()[0][:2] == ["Track #1", "40.00"]


def test_status_is_shown_as_plain_text(bench):
    bench.source.publish("status", {"text": "<i>3 lost</i>", "advice": "Lower the <gain>."})
    bench.wait_for(lambda: "<i>3 lost</i>" in bench.window.status_line.text())
    assert bench.window.advice_line.text() == "Lower the <gain>."
    assert bench.window.status_line.textFormat() == QtCore.Qt.PlainText


def test_the_status_line_says_when_clutter_is_being_learnt(bench):
    bench.source.publish("detections", {"frame": 0, "time_s": 0.0, "targets": [], "learning": True})
    bench.wait_for(lambda: "learning the clutter" in bench.window.status_line.text())


def test_tracks_and_truth_are_plotted_against_time(bench):
    bench.show(range(11))
    ranges, velocities = (
        [item.getData() for item in plot.items if isinstance(item, PlotCurveItem)]
        for plot in bench.window.history_view.plots.values()
    )
    motions = (30, -5), (80, 10), (30, -5)
    for (time_s, range_m), (_, velocity_mps), (start_m, true_mps) in zip(
        ranges, velocities, motions, strict=True
    ):
        assert time_s[-1] == 1
        assert range_m == pytest.approx(start_m - true_mps * time_s, abs=0.01)
        assert velocity_mps == pytest.approx(true_mps, abs=0.01)


def test_png_holds_the_window(bench, tmp_path):
    bench.show(range(11))
    bench.display.save_png(tmp_path / "radar.png")
    assert QtGui.QImage(str(tmp_path / "radar.png")).size() == bench.window.size()
    with pytest.raises(OSError, match="cannot write"):
        bench.display.save_png(tmp_path / "absent" / "radar.png")


def test_malformed_messages_are_skipped(bench):
    stamp = {"frame": 0, "time_s": 0.0}
    bad = [pmt.PMT_NIL, pmt.from_long(3), to_pmt(stamp | {"targets": [{"range_m": np.nan}]})]
    bad.append(to_pmt(stamp | {"range_m": RANGES_M, "velocity_mps": RANGES_M, "raw_db": RANGES_M}))
    for port in PORTS:
        for message in bad:
            bench.display.to_basic_block()._post(pmt.intern(port), message)
    bench.show(range(11))
    assert len(bench.rows()) == 5


def test_frames_that_come_after_the_first_sender_has_ended_are_shown(bench):
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    bench.display.to_basic_block()._post(pmt.intern("system"), done)
    bench.wait_for(lambda: bench.display._stopped)
    bench.show(range(11))
    assert bench.rows()[0][:2] == ["Track #1", "35.00"]


def test_a_frozen_window_holds_nothing_up_and_keeps_little(app):
    bench = Bench()
    for frame in range(2000):
        message = to_pmt({"frame": frame, "time_s": frame / 100, "targets": []})
        bench.display.to_basic_block()._post(pmt.intern("detections"), message)
    waiting = bench.display._inbox["detections"]
    run(bench.top_block, until=lambda: waiting and waiting[-1]["frame"] == 1999)
    assert len(waiting) <= 256
    bench.window.close()


@pytest.mark.parametrize("setting", [{"layer": "best"}, {"max_db": -3}, {"history_s": 0}])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=f"radar_display: {next(iter(setting))} must"):
        isac.radar_display(grid_with(), **setting)


def test_without_an_application_it_says_so_and_importing_needs_no_qt():
    program = (
        "import sys; from gnuradio import isac; assert 'PyQt5' not in sys.modules;"
        "isac.radar_display(isac.Frame.preset('paper'))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 1
    assert "make a QApplication first" in done.stderr
