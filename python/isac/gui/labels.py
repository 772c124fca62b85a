# SPDX-License-Identifier: GPL-3.0-or-later
"""Text beside markers, placed so that none overprints another."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from . import theme
from .qt import QtCore, QtGui, pg


class Label(NamedTuple):
    """`gap_px` keeps it off its own marker. One that is `needed` may cover markers."""

    x: float
    y: float
    text: str
    colour: str
    gap_px: float
    needed: bool = False


class Labels:
    """Those of one plot."""

    def __init__(self, plot: Any) -> None:
        self._view = plot.getViewBox()
        self._pool = theme.Pool(plot, _new_item)
        self._metrics = QtGui.QFontMetricsF(theme.font())

    def box(self, x: float, y: float, size_px: float) -> Any:
        """The pixels that a marker covers."""
        square = QtCore.QRectF(0, 0, size_px, size_px)
        square.moveCenter(self._view.mapViewToScene(QtCore.QPointF(x, y)))
        return square

    def draw(self, labels: Iterable[Label], markers: Sequence[Any] = ()) -> None:
        """Each takes the first free place around its point, and a text is written only once."""
        placed: dict[str, tuple[Any, str]] = {}
        for label in labels:
            if label.text in placed:
                continue
            texts = [box for box, _ in placed.values()]
            places = [box for box in self._places(label) if not touches(box, texts)]
            free = (box for box in places if not touches(box, markers))
            if box := next(free, places[0] if places and label.needed else None):
                placed[label.text] = box, label.colour
        self._show(placed)

    def draw_column(self, labels: Sequence[Label]) -> None:
        """To the right of their points, pushed apart where they meet; the first, if not all fit."""
        room, line_px = self._view.sceneBoundingRect(), self._metrics.height()
        rows = [(self._text_box(label), label) for label in labels[: int(room.height() / line_px)]]
        rows.sort(key=lambda row: row[0].top())
        for box, label in rows:
            box.translate(label.gap_px + box.width() / 2, 0)
        highest = room.top()
        for box, _ in rows:
            box.moveTop(max(box.top(), highest))
            highest = box.top() + line_px
        lowest = room.bottom()
        for box, _ in reversed(rows):
            box.moveTop(min(box.top(), lowest - line_px))
            lowest = box.top()
        self._show({label.text: (box, label.colour) for box, label in rows})

    def _text_box(self, label: Label) -> Any:
        box = self.box(label.x, label.y, 0)
        size = self._metrics.size(0, label.text)
        return box.adjusted(
            -size.width() / 2, -size.height() / 2, size.width() / 2, size.height() / 2
        )

    def _places(self, label: Label) -> list[Any]:
        box = self._text_box(label)
        x, y = label.gap_px + box.width() / 2, label.gap_px + box.height() / 2
        around = (0, -y), (0, y), (x, -y), (-x, -y), (x, y), (-x, y), (x, 0), (-x, 0)
        boxes = [box.translated(*offset) for offset in around]
        return [box for box in boxes if self._view.sceneBoundingRect().contains(box)]

    def _show(self, placed: dict[str, tuple[Any, str]]) -> None:
        items = self._pool.take(len(placed))
        for item, (text, (box, colour)) in zip(items, placed.items(), strict=True):
            item.setText(text, colour)
            item.setPos(self._view.mapSceneToView(box.topLeft()))


def touches(box: Any, others: Iterable[Any]) -> bool:
    wider = box.adjusted(-2, 0.5, 2, -0.5)
    return any(wider.intersects(other) for other in others)


def _new_item() -> Any:
    item = pg.TextItem(fill=pg.mkBrush(theme.PLOT + "a0"))
    item.textItem.document().setDocumentMargin(0)
    item.setFont(theme.font())
    item.setZValue(3)
    return item
