# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of one frame's tracks, what is set aside, and its accepted and rejected peaks."""

from functools import cache
from html import escape
from numbers import Real
from typing import Any

from ..tracking.track import describe_reason
from . import theme
from .picture import Picture
from .qt import QtCore, QtWidgets

# Each column's heading, key and format.
_NUMBERS = (
    ("Range (m)", "range_m", ".2f"),
    ("Velocity (m/s)", "velocity_mps", "+.2f"),
    ("Azimuth (°)", "azimuth_deg", "+.1f"),
    ("Elevation (°)", "elevation_deg", "+.1f"),
    ("SNR (dB)", "snr_db", ".1f"),
)
_MAX_ROWS = 100


class TargetTable(QtWidgets.QTableWidget):
    track_clicked = QtCore.pyqtSignal(int)

    def __init__(self, with_azimuth: bool, with_elevation: bool = False) -> None:
        wanted = {"azimuth_deg": with_azimuth, "elevation_deg": with_elevation}
        numbers = [column for column in _NUMBERS if wanted.get(column[1], True)]
        headings = "", *(heading for heading, *_ in numbers), "    Note"
        super().__init__(0, len(headings))
        self._numbers = numbers
        self.setHorizontalHeaderLabels(headings)
        self.setEditTriggers(self.NoEditTriggers)
        self.setSelectionMode(self.NoSelection)
        self.setFocusPolicy(QtCore.Qt.NoFocus)
        self.setFont(theme.font())
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setStretchLastSection(True)
        for column in range(len(headings)):
            self.horizontalHeaderItem(column).setTextAlignment(self._alignment(column))
            # The first column holds an icon and a track's name.
            widest = headings[column] or "Track #000    "
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 14)
        self._icon = cache(theme.icon)
        self._ids: list[int] = []
        self.cellPressed.connect(self._on_press)

    def _alignment(self, column: int) -> int:
        side = QtCore.Qt.AlignRight if 1 <= column <= len(self._numbers) else QtCore.Qt.AlignLeft
        return int(side | QtCore.Qt.AlignVCenter)

    def draw(self, picture: Picture) -> None:
        self._ids = [track["id"] for track in picture.points("tracks")]
        kinds = "tracks", "set_aside", "targets", "rejected"
        rows = [(kind, point) for kind in kinds for point in picture.points(kind)][:_MAX_ROWS]
        self.setRowCount(len(rows))
        for row, (kind, point) in enumerate(rows):
            name, colour, note = theme.MARKERS[kind].label, None, str(point.get("reason") or "")
            if kind == "tracks":
                name, colour = f"Track #{point['id']}", theme.track_colour(point["id"])
                shape = _format(point, "extent_m", ".1f"), _format(point, "spread_mps", ".2f")
                note = "{} m long, spread {} m/s".format(*shape) if all(shape) else ""
                note = "rotates" if point.get("taken_for") == "rotor" else note
                note = "coasting" if point.get("coasting") else note
                if height := _format(point, "z_m", "+.1f"):
                    note = f"z {height} m, {note}".removesuffix(", ")
            elif kind == "set_aside":
                note = describe_reason(point)
            elif kind == "targets":
                stds = (
                    _format(point, "range_std_m", ".3f"),
                    _format(point, "velocity_std_mps", ".3f"),
                )
                note = "±{} m, ±{} m/s".format(*stds) if all(stds) else ""
                for key in ("azimuth_std_deg", "elevation_std_deg"):
                    if degrees := _format(point, key, ".1f"):
                        note += f", ±{degrees}°"
            numbers = [_format(point, key, spec) for _, key, spec in self._numbers]
            for column, text in enumerate((name, *numbers, f"    {note}")):
                self._cell(row, column).setText(text)
            self._cell(row, 0).setIcon(self._icon(kind, colour))
            # The note may be cut short. Qt would take text with a tag in it for HTML.
            self._cell(row, self.columnCount() - 1).setToolTip(note and f"<p>{escape(note)}</p>")

    def _cell(self, row: int, column: int) -> Any:
        if (item := self.item(row, column)) is None:
            item = QtWidgets.QTableWidgetItem()
            item.setTextAlignment(self._alignment(column))
            self.setItem(row, column, item)
        return item

    def _on_press(self, row: int, _column: int) -> None:
        if row < len(self._ids):
            self.track_clicked.emit(self._ids[row])


def _format(point: dict[str, Any], key: str, spec: str) -> str:
    return format(point[key], spec) if isinstance(point.get(key), Real) else ""
