# SPDX-License-Identifier: GPL-3.0-or-later
"""The display's widget: controls, views and status line, redrawn from a timer."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..files.creation import write_file
from . import theme
from .history_view import HistoryView
from .map_view import MapView
from .model import LAYERS, Model
from .picture import Picture
from .plan_view import PlanView
from .qt import QtCore, QtWidgets
from .spectra import Subject, work_out
from .table import TargetTable

_TICK_S = 0.05
# On a slow machine pictures come less often, so that drawing keeps to this share of one core.
_DRAWING_SHARE = 0.2
_LONGEST_REST_S = 1.0
_SILENCE_S = 3.0
# For each picture. What is left of the Doppler spectra is worked out for the next ones.
_SPECTRA_S = 0.02
_LAYER_HELP = {
    "raw": "The periodogram, with the sidelobes that the uplink gaps cause",
    "cleaned": "The accepted targets without their sidelobes",
    "residual": "What is left when the accepted targets are taken out",
}


class RadarWindow(QtWidgets.QWidget):
    """`receive` moves waiting messages into the model and says whether there were any."""

    def __init__(
        self,
        model: Model,
        receive: Callable[[], bool],
        title: str,
        layer: str,
        levels_db: tuple[float, float | None],
    ) -> None:
        super().__init__()
        self._model, self._receive = model, receive
        self._layer, (self._min_db, self._max_db) = layer, levels_db
        self._top_db = self._min_db + 20
        self._picture = Picture(model)
        self._stale = True
        self._heard_s = time.monotonic()
        self._drawn_s, self._drawn_cpu_s = -math.inf, 0.0
        self._notice = "", 0.0
        self.finished = False

        self.setWindowTitle(title or "Radar Display")
        self.setAttribute(QtCore.Qt.WA_StyledBackground)
        self.setStyleSheet(theme.STYLE_SHEET)
        self.map_view, self.history_view, self.table = MapView(), HistoryView(), TargetTable(False)
        self.plan_view: PlanView | None = None
        self.status_line, self.advice_line = _label(), _label()
        self.read_out = QtWidgets.QLabel(self.map_view, textFormat=QtCore.Qt.PlainText, margin=3)
        self.read_out.setAttribute(QtCore.Qt.WA_TransparentForMouseEvents)
        self.read_out.hide()
        self.buttons: dict[str, Any] = {}
        self._lay_out(title)
        self.map_view.cursor_moved.connect(self._show_read_out)
        self.map_view.zoomed.connect(self._redraw)
        self.history_view.chosen.connect(self._redraw)
        self._views: list[Any] = [self.map_view, self.table]
        for view in self._views:
            view.track_clicked.connect(self.choose_track)
        self._show_azimuths()
        self._timer = QtCore.QTimer(self, interval=round(1000 * _TICK_S), timeout=self._tick)
        self._timer.start()

    def sizeHint(self) -> Any:
        return QtCore.QSize(1200, 720)

    def hasHeightForWidth(self) -> bool:
        """The wrapping status line would make a scroll area insist on the preferred height."""
        return False

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            QtCore.QTimer.singleShot(0, self._make_room)

    def _make_room(self) -> None:
        """GRC opens its window small, with scroll bars that hide most of the display."""
        window = self.window()
        for area in window.findChildren(QtWidgets.QScrollArea):
            bars = area.horizontalScrollBar(), area.verticalScrollBar()
            if area.isAncestorOf(self) and any(bar.maximum() for bar in bars):
                wanted = area.widget().sizeHint() + window.size() - area.size()
                room = window.screen().availableSize() * 0.95
                window.resize(wanted.expandedTo(window.size()).boundedTo(room))

    def _lay_out(self, title: str) -> None:
        left = QtWidgets.QSplitter(QtCore.Qt.Vertical)
        left.addWidget(self.map_view)
        left.addWidget(self.table)
        left.setSizes([7500, 2500])
        views = QtWidgets.QSplitter()
        views.addWidget(left)
        right = QtWidgets.QSplitter(QtCore.Qt.Vertical)
        right.addWidget(self.history_view)
        views.addWidget(right)
        views.setSizes([6200, 3800])
        self.map_view.setMinimumSize(420, 260)
        self.history_view.setMinimumSize(280, 180)

        for splitter in (left, right, views):
            splitter.splitterMoved.connect(self._redraw)

        self.status_line.setWordWrap(True)
        self.advice_line.setWordWrap(True)
        column = QtWidgets.QVBoxLayout(self)
        column.addLayout(self._controls(title))
        column.addWidget(views, 1)
        column.addWidget(self.advice_line)
        column.addWidget(self.status_line)
        self.setSizePolicy(*[QtWidgets.QSizePolicy.Expanding] * 2)

    def _show_azimuths(self) -> None:
        """Once the grid has several antennas, which it may get only with a map."""
        if self.plan_view or self._model.grid.antennas == 1:
            return
        left, right, old = self.table.parent(), self.history_view.parent(), self.table
        self.table, self.plan_view = TargetTable(True, self._model.grid.sees_elevation), PlanView()
        left.replaceWidget(1, self.table)
        old.deleteLater()
        self.table.show()  # It inherits being hidden from a window that is not open yet.
        right.insertWidget(0, self.plan_view)
        right.setSizes([5000, 5000])
        self.plan_view.setMinimumSize(280, 180)
        self._views[1:] = self.table, self.plan_view
        for view in self._views[1:]:
            view.track_clicked.connect(self.choose_track)

    def _controls(self, title: str) -> Any:
        row = QtWidgets.QHBoxLayout()

        def button(key: str, text: str, tip: str, checked: bool | None) -> Any:
            self.buttons[key] = made = QtWidgets.QPushButton(text, toolTip=tip)
            made.setCheckable(checked is not None)
            made.setChecked(bool(checked))
            made.setFocusPolicy(QtCore.Qt.TabFocus)
            row.addWidget(made)
            return made

        if title:
            heading = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText, text=title)
            heading.setStyleSheet("font-weight: bold; padding-right: 12px")
            row.addWidget(heading)
        layers = QtWidgets.QButtonGroup(self)
        for layer in LAYERS:
            layers.addButton(button(layer, layer.title(), _LAYER_HELP[layer], layer == self._layer))
        layers.buttonToggled.connect(self._redraw)
        row.addStretch()
        for kind, marker in theme.MARKERS.items():
            entry = button(kind, marker.label, "Click to hide or show", True)
            entry.setProperty("legend", True)
            entry.setIcon(theme.icon(kind))
            entry.toggled.connect(self._redraw)
        row.addStretch()
        button("pause", "Pause", "Holds the picture; the radar runs on", False).toggled.connect(
            self._redraw
        )
        button("save", "Save PNG…", "Saves the picture", None).clicked.connect(self._ask_and_save)
        return row

    def _show_read_out(self, text: str) -> None:
        """In the map's lower left corner."""
        self.read_out.setText(text)
        self.read_out.adjustSize()
        corner = self.map_view.plot.getViewBox().sceneBoundingRect().bottomLeft().toPoint()
        self.read_out.move(corner + QtCore.QPoint(2, -2 - self.read_out.height()))
        self.read_out.setVisible(bool(text))

    def choose_track(self, track_id: int) -> None:
        self._model.spectra.track_id, self._model.spectra.span_m = track_id, None
        self._redraw()

    def _redraw(self, *_: object) -> None:
        self._stale, self._drawn_s = True, -math.inf

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._redraw()

    def _tick(self) -> None:
        now_s, before_s = time.monotonic(), time.thread_time()
        if self._receive():
            self._heard_s, self._stale = now_s, True
        self._drawn_cpu_s += time.thread_time() - before_s
        # Once maps have stopped, the newest detections take the place of the last map's.
        paused = self.buttons["pause"].isChecked()
        self._stale |= not paused and self._model.shown() is not self._picture.snapshot
        self._stale |= self._doppler_subject(self._picture) != self._picture.subject
        rest_s = min((time.thread_time() - self._drawn_cpu_s) / _DRAWING_SHARE, _LONGEST_REST_S)
        if self._stale and now_s >= self._drawn_s + rest_s and self.isVisible():
            self._drawn_s, self._drawn_cpu_s = now_s, time.thread_time()
            self.draw()
        self._draw_status()

    def draw(self, spectra_s: float = _SPECTRA_S) -> None:
        if not self.buttons["pause"].isChecked():
            self._picture = Picture(self._model)
            self._show_azimuths()
        picture = self._picture
        picture.layer = next(layer for layer in LAYERS if self.buttons[layer].isChecked())
        picture.hidden = {kind for kind in theme.MARKERS if not self.buttons[kind].isChecked()}
        picture.levels_db = self._levels_db(picture)
        picture.subject = self._doppler_subject(picture)
        self._stale = not work_out(picture.doppler, spectra_s)
        for view in (*self._views, self.history_view):
            view.draw(picture)
        self._draw_status()

    def _levels_db(self, picture: Picture) -> tuple[float, float]:
        if self._max_db is not None:
            return self._min_db, self._max_db
        if picture.map:
            # One scale for all layers, so that they compare; it moves in steps, so that it rests.
            peak_db = float(np.fmax.reduce(picture.map.layers["raw"], axis=None))
            if math.isfinite(peak_db) and not self._top_db - 10 < peak_db < self._top_db + 3:
                self._top_db = max(5.0 * math.ceil(peak_db / 5), self._min_db + 20)
        return self._min_db, self._top_db

    def _doppler_subject(self, picture: Picture) -> Subject | None:
        """The user's span, or track while its history lasts, or else the oldest living track."""
        chosen = self._model.spectra
        if chosen.span_m or chosen.track_id in picture.spectra:
            return chosen.span_m or chosen.track_id
        living = [track["id"] for track in picture.snapshot.tracks] if picture.snapshot else []
        past = (subject for subject in picture.spectra if isinstance(subject, int))
        return min(living, default=max(past, default=None))

    def _draw_status(self) -> None:
        snapshot, silent_s = self._picture.snapshot, time.monotonic() - self._heard_s
        outlook = self._picture.outlook
        parts = ["Paused"] if self.buttons["pause"].isChecked() else []
        if self.finished:
            parts.append("Finished")
        elif snapshot and silent_s > _SILENCE_S:
            parts.append(f"No new frame for {silent_s:.0f} s")
        if snapshot:
            parts += [
                f"Frame {snapshot.frame} at {snapshot.time_s:.2f} s",
                f"{len(snapshot.targets)} accepted, {len(snapshot.rejected)} rejected, "
                f"{len(snapshot.tracks)} tracked"
                + (f", {len(snapshot.set_aside)} set aside" if snapshot.set_aside else ""),
            ]
            # The other states have a banner, and a Radar Status block says it too.
            if outlook.state == "clear" and outlook.text not in self._model.status:
                parts.append(outlook.text)
            if snapshot.truncated:
                parts.append("search cut short at its limit")
            if snapshot.learning:
                parts.append("learning the clutter: keep the scene empty")
        else:
            parts.append("Waiting for detections")
        lines = "   ·   ".join(parts), self._model.status
        self.status_line.setText("\n".join(filter(None, lines)))
        notice, until_s = self._notice
        advice = self._model.advice or outlook.advice
        self.advice_line.setText(notice if time.monotonic() < until_s else advice)
        is_calm = advice == outlook.advice and not outlook.cause
        style = f"color: {theme.MUTED if is_calm else theme.WARNING}"
        if style != self.advice_line.styleSheet():
            self.advice_line.setStyleSheet(style)
        self.advice_line.setVisible(bool(self.advice_line.text()))

    def save_png(self, path: str) -> None:
        self.draw(math.inf)
        _write_png(self.grab(), path)

    def _ask_and_save(self) -> None:
        # Taken first, so that the file shows the moment of the click.
        shot = self.grab()
        frame = self._picture.snapshot.frame if self._picture.snapshot else 0
        dialog = QtWidgets.QFileDialog(self, "Save PNG", f"radar_{frame}.png", "PNG (*.png)")
        dialog.setAcceptMode(dialog.AcceptSave)
        dialog.setDefaultSuffix("png")
        if dialog.exec():
            (path,) = dialog.selectedFiles()
            try:
                _write_png(shot, path)
                self._notice = f"Saved {path}", time.monotonic() + 5
            except OSError as error:
                self._notice = str(error), time.monotonic() + 10
        dialog.deleteLater()


def _write_png(shot: Any, path: str) -> None:
    png = QtCore.QBuffer()
    shot.save(png, "PNG")
    try:
        # The dialog has asked about replacing.
        write_file(Path(path), bytes(png.data()), overwrite=True)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None


def _label() -> Any:
    label = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText)
    # Changing text must not resize the window.
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    return label
