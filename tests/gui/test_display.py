# SPDX-License-Identifier: GPL-3.0-or-later
"""The display, fed through its message ports and worked with the mouse."""

import gc
import itertools
import subprocess
import sys
import threading
import time
import weakref
from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from array_scenes import with_antennas
from flowgraph import run
from gnuradio import gr, isac
from gnuradio.isac.messages import MessageBlock, to_pmt
from screen import offscreen_application
from tracking_scenes import LIGHT_MPS, grid_with

pytest.importorskip("PyQt5")
pytest.importorskip("pyqtgraph")
from PyQt5 import QtCore, QtGui, QtTest, QtWidgets
from pyqtgraph import PlotCurveItem, TextItem

PORTS = "truth", "detections", "map", "status"
RANGES_M, VELOCITIES_MPS = np.arange(0, 100, 0.5), np.arange(-20, 20.1, 0.25)


@pytest.fixture
def app():
    return offscreen_application()


class Bench:
    """A display in a flowgraph, with a block that sends to each of its ports."""

    def __init__(self, grid=None):
        self.top_block = gr.top_block()
        self.display, self.source = isac.radar_display(grid or grid_with()), MessageBlock("feed")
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

    def send(self, frames, ranges_m=RANGES_M, start_s=0):
        """A 40 dB target from 30 m at -5 m/s, with a sidelobe, and a 25 dB one from 80 m."""
        for frame in frames:
            stamp = {"frame": frame, "time_s": start_s + frame / 10}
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
def bench(app, request):
    bench = Bench(getattr(request, "param", None))
    bench.top_block.start()
    yield bench
    bench.window.close()
    bench.top_block.stop()
    bench.top_block.wait()


def test_markers_and_table_show_the_frame(bench):
    bench.show(range(11))
    markers = bench.window.map_view.markers
    drawn = {kind: np.transpose(item.getData()).round(1).tolist() for kind, item in markers.items()}
    assert drawn.pop("set_aside") == []
    both = [[-5, 35], [10, 70]]
    assert drawn == {"targets": both, "tracks": both, "rejected": [[5, 35]], "truth": [[-5, 35]]}
    assert len({id(item.opts["symbol"]) for item in markers.values()}) == 5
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


def test_times_in_utc_are_labelled_by_the_clock(bench):
    # 2027-01-15T08:12:59.5Z
    bench.show(range(11), start_s=1_800_000_779.5)
    bench.window.draw()
    axis = bench.window.history_view.doppler.getAxis("bottom")
    ((step_s, ticks_s),) = axis.tickValues(*axis.range, 400)
    assert axis.labelText == "UTC (min:s)"
    assert axis.tickStrings(ticks_s, 1, step_s)[:4] == ["12:59.6", "12:59.8", "13:00.0", "13:00.2"]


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


def test_the_micro_doppler_of_a_span_or_a_track_has_no_replicas(app):
    mask = np.arange(64) % 8 < 6
    free, rng = grid_with(), np.random.default_rng(0)
    grid = isac.Grid(free.carrier_hz, free.spacing_hz, 64, free.symbol_s, mask)
    detector = isac.Detector(grid)
    display = isac.radar_display(grid, doppler_span_m=(38, 42))
    offsets_hz, times_s = grid.carrier_hz + np.arange(64) * grid.spacing_hz, np.arange(64)
    for frame in range(6):
        csi = rng.normal(0, 0.1, (64, 64, 2)) @ [1, 1j]
        for start_m, velocity_mps, amplitude in (15, 3, 1), (40, -2, 0.5):
            range_m = start_m - velocity_mps * (frame / 10 + times_s * grid.symbol_s)
            csi += amplitude * np.exp(-4j * np.pi * np.outer(range_m, offsets_hz) / LIGHT_MPS)
        found = detector.detect(csi, maps=True)
        display._model.add_detections(found.to_dict(frame, frame / 10))
        display._model.add_map(vars(found.maps) | {"frame": frame})

    def lit_mps():
        """Where the newest column is within 25 dB of its peak. Replicas are 10 dB under it."""
        display.qwidget().draw(np.inf)
        image = display.qwidget().history_view.image
        low_db, high_db = display.qwidget()._picture.levels_db
        column = image.image[:, -1] * ((high_db - low_db) / 255)
        rows = np.flatnonzero(column > column.max() - 25)
        return [image.mapToParent(QtCore.QPointF(0, row + 0.5)).y() for row in rows]

    display.qwidget().show()
    assert lit_mps() == pytest.approx([-2] * len(lit_mps()), abs=1.2)
    display.set_doppler_span_m(None)
    assert lit_mps() == pytest.approx([3] * len(lit_mps()), abs=1.2)
    display.set_doppler_track(2.0)
    assert lit_mps() == pytest.approx([-2] * len(lit_mps()), abs=1.2)
    display.qwidget().close()


def test_what_is_set_aside_is_shown_with_its_reason(bench):
    bounce = {"id": 0, "range_m": 20.0, "velocity_mps": 2.0, "snr_db": 18.0}
    bounce |= {"reason": "second_bounce", "body_id": 3}
    message = {"frame": 0, "time_s": 0.0, "targets": [], "tracks": [], "set_aside": [bounce]}
    bench.source.publish("detections", message)
    bench.wait_for(lambda: "1 set aside" in bench.window.status_line.text())
    assert bench.rows() == [["Set aside", "20.00", "+2.00", "18.0", "second bounce of #3"]]
    assert np.ravel(bench.window.map_view.markers["set_aside"].getData()).tolist() == [2, 20]
    items = bench.window.map_view.scene().items()
    labels = {i.toPlainText() for i in items if isinstance(i, QtWidgets.QGraphicsTextItem)}
    assert "second bounce of #3" in labels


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


def test_an_empty_scene_and_a_blind_radar_look_different(bench):
    def show(frames, **seen):
        curve = {"range_m": [0.0, 90.0], "thermal_limit_db": 12.0}
        for frame in frames:
            message = {"frame": frame, "time_s": frame / 2, "targets": []}
            bench.source.publish("detections", message | {"sensitivity": curve | seen})
        bench.wait_for(lambda: f"Frame {frames[-1]} " in bench.window.status_line.text())
        strip = bench.window.map_view.sensitivity
        assert strip.banner.isVisible()
        assert strip.curve.getData()[0].tolist() == seen["weakest_db"]
        return strip.banner.toPlainText(), strip.banner.color, bench.window.advice_line.text()

    text, colour, advice = show(range(12), state="clear", weakest_db=[12.0, 12.0])
    assert text == "Nothing found; sees down to 12 dB"
    assert colour.green() > colour.red()
    assert "looks empty" in advice
    blind = {"state": "blind", "shortfall_db": 30.0, "cause": "clipping", "advice": "<b>Less.</b>"}
    text, colour, advice = show(range(12, 20), weakest_db=[45.0, 40.0], **blind)
    assert text.startswith("Blind, 30 dB short")
    assert colour.red() > colour.green()
    assert advice == "<b>Less.</b>"


def test_the_map_opens_on_its_targets_and_a_double_click_shows_all(bench):
    def farthest_m():
        bench.window.draw()
        return bench.window.map_view.plot.viewRange()[1][1]

    bench.show(range(11), ranges_m=np.arange(0, 700, 0.5))
    assert 80 < farthest_m() < 120
    double_click = SimpleNamespace(double=lambda: True)
    bench.window.map_view._on_click(double_click)
    assert farthest_m() == pytest.approx(700, abs=1)
    bench.window.map_view._on_click(double_click)
    assert 80 < farthest_m() < 120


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


@pytest.mark.parametrize(
    "setting",
    [
        {"layer": "best"},
        {"max_db": -3},
        {"history_s": 0},
        {"doppler_track": -1},
        {"doppler_span_m": (5, 1)},
    ],
)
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


@pytest.mark.parametrize("bench", [with_antennas(grid_with(), [0, 2])], indirect=True)
def test_the_plan_view_has_the_field_of_view_the_tracks_and_their_trails(bench):
    array = {"calibrated": False, "unambiguous_azimuth_deg": 30.0, "silent_antennas": []}
    for frame in range(11):
        target = {"range_m": 30 + frame / 2, "velocity_mps": -5.0, "azimuth_deg": 20.0}
        stamp = {"frame": frame, "time_s": frame / 10, "array": array}
        bench.source.publish("detections", stamp | {"targets": [target | {"snr_db": 40.0}]})
    bench.wait_for(lambda: "Frame 10" in bench.window.status_line.text())
    view, direction = bench.window.plan_view, np.array([np.sin(np.pi / 9), np.cos(np.pi / 9)])
    for kind in "targets", "tracks":
        assert np.ravel(view.markers[kind].getData()) == pytest.approx(35 * direction, abs=0.05)
    trail = np.transpose(view.trails.take(1)[0].getData())
    assert trail[[0, -1]] == pytest.approx(np.outer([31.5, 35], direction), abs=0.05)
    edge = [complex(point.y(), point.x()) for point in view.field.polygon()][1:]
    assert np.angle(edge, deg=True)[[0, -1]] == pytest.approx([-30, 30], abs=0.5)
    assert min(np.abs(edge)) > 35
    assert bench.rows()[0][:4] == ["Track #1", "35.00", "-5.00", "+20.0"]
    items = view.scene().items()
    text = "".join(i.toPlainText() for i in items if isinstance(i, QtWidgets.QGraphicsTextItem))
    assert "Angles are uncalibrated" in text
    assert "ambiguous" in text


def crowd(bench, size):
    """Six tracks, in pairs that nearly coincide, and 64 rejected peaks."""
    bench.window.resize(*size)
    targets = [
        {"range_m": 20.0 + 2.5 * n, "velocity_mps": 1.0, "azimuth_deg": 5.0 * n, "snr_db": 30.0}
        for n in range(6)
    ]
    rejected = [
        {"range_m": 10.0 + n // 8 * 5, "velocity_mps": n % 8 * 2 - 7.5, "snr_db": n, "reason": "a"}
        for n in range(64)
    ]
    for frame in range(5):
        tracks = [t | {"id": n + 1, "range_m": 20 + n // 2 * 9.0} for n, t in enumerate(targets)]
        message = {"frame": frame, "time_s": frame / 10, "targets": targets, "tracks": tracks}
        bench.source.publish("detections", message | {"rejected": rejected})
    bench.wait_for(lambda: "Frame 4" in bench.window.status_line.text())
    for _ in range(2):
        bench.window.draw()
        QtWidgets.QApplication.processEvents()


@pytest.mark.parametrize("size", [(960, 600), (1920, 1080)])
@pytest.mark.parametrize("bench", [None, with_antennas(grid_with(), [0, 1])], indirect=True)
def test_a_crowd_is_legible(bench, size):
    crowd(bench, size)
    window, history = bench.window, bench.window.history_view
    assert (window.width(), window.height()) == size
    assert window.table.isVisible()
    plots = [window.map_view.plot, *history.plots.values(), history.doppler]
    plots += [window.plan_view.plot] if window.plan_view else []
    for plot in filter(QtWidgets.QGraphicsItem.isVisible, plots):
        assert plot.vb.height() >= 115
        texts = [item for item in plot.items if isinstance(item, TextItem) and item.isVisible()]
        assert sum("#" in item.toPlainText() for item in texts) == 6 * (plot is not history.doppler)
        boxes = [item.textItem.sceneBoundingRect().adjusted(0, 1, 0, -1) for item in texts]
        assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))
    _, ranges_m = window.map_view.markers["rejected"].getData()
    assert len(ranges_m) == 10 and min(ranges_m) >= 40
    assert window.table.rowCount() == 6 + 6 + 64


@pytest.mark.parametrize("bench", [with_antennas(grid_with(), [0, 1])], indirect=True)
def test_plots_without_room_are_a_click_away(bench):
    crowd(bench, (960, 600))
    history = bench.window.history_view
    assert history.shown == ["Micro-Doppler"]
    QtTest.QTest.mouseClick(history.buttons["Velocity"], QtCore.Qt.LeftButton)
    bench.wait_for(lambda: history.shown == ["Velocity"])
    bench.window.resize(1920, 1080)
    bench.wait_for(lambda: len(history.shown) == 3 and not history.chooser.isVisible())


def test_one_antenna_has_no_plan_view(bench):
    assert bench.window.plan_view is None


def test_a_dropped_window_is_not_collected_on_another_thread(app):
    window = weakref.ref(isac.radar_display(grid_with()).qwidget())
    collector = threading.Thread(target=gc.collect)
    collector.start()
    collector.join()
    assert window() is not None
    isac.radar_display(grid_with())
    assert window() is None


def test_without_a_frame_the_grid_comes_with_the_map(app):
    display = isac.radar_display(None)
    window, cells = display.qwidget(), np.zeros((RANGES_M.size, VELOCITIES_MPS.size))
    drawn = {"frame": 0, "range_m": RANGES_M, "velocity_mps": VELOCITIES_MPS}
    drawn |= dict.fromkeys(("raw_db", "cleaned_db", "residual_db"), cells)
    with pytest.raises(ValueError, match="needs the frame"):
        display._model.add_map(drawn)
    sizes = {"carrier_hz": 2e9, "spacing_hz": 45e3, "subcarriers": 400, "symbol_s": 2.5e-4}
    display._model.add_map(drawn | {"grid": sizes | {"mask": [1] * 40, "antennas_m": [0, 0.07]}})
    window.draw()
    assert window._picture.grid.range_resolution_m == pytest.approx(LIGHT_MPS / 36e6)
    assert window.isAncestorOf(window.plan_view) and window.table.columnCount() == 6
