# SPDX-License-Identifier: GPL-3.0-or-later
"""The Radar Display block."""

import contextlib
import gc
import weakref
from collections import deque
from collections.abc import Sequence
from typing import Any

import pmt

from .. import isac_python as native
from ..arguments import finite
from ..messages import MessageBlock, from_pmt
from .model import LAYERS, Model

# If the window falls this far behind, the oldest messages go unseen. The sender never waits.
_BACKLOG = {"truth": 256, "detections": 256, "map": 4, "status": 8}
# A map that goes unseen cuts a window short.
_MAPS_FOR_WINDOWS = 32


_windows: list[Any] = []


def hold(window: Any) -> None:
    """Python collects garbage on any thread, and Qt aborts if a scene goes while it handles events.
    So windows are held, and those that nobody needs go here, on the GUI's thread."""
    earlier = [weakref.ref(each) for each in _windows]
    _windows[:] = [window]
    if earlier:
        gc.collect()
    _windows.extend(each for reference in earlier if (each := reference()) is not None)


def require_application(block: str) -> None:
    from .qt import QtWidgets

    if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
        raise ValueError(
            f"{block}: make a QApplication first (in GRC, set Generate Options to QT GUI)"
        )


class radar_display(MessageBlock):
    """Shows the messages `detections`, `map`, `truth` and `status`; `qwidget()` is the window.

    `frame` is None behind a Cell Receiver or a Capture Player, whose maps bring their grid.
    `layer` is the map shown first: "raw", "cleaned" or "residual". The colour scale runs from
    `min_db` to `max_db` over the noise, and follows the strongest peak if that is None. The plots
    against time span `history_s`. Detections that come without tracks are tracked here.
    The micro-Doppler is that of the ranges `doppler_span_m` = (near, far) if they are given, or of
    the track `doppler_track`, where 0 is the oldest. A row of it is a frame, or the last
    `doppler_window_s`, for which the receiver must draw every frame's map.
    """

    def __init__(
        self,
        frame: Any,
        *,
        title: str = "",
        layer: str = "raw",
        min_db: float = 0.0,
        max_db: float | None = None,
        history_s: float = 10.0,
        doppler_track: int = 0,
        doppler_span_m: Sequence[float] | None = None,
        doppler_window_s: float | None = None,
    ) -> None:
        try:
            _check(layer, min_db, max_db, history_s)
            self._model = Model(frame, history_s, doppler_window_s)
            self.set_doppler_track(doppler_track)
            self.set_doppler_span_m(doppler_span_m)
        except ValueError as error:
            raise ValueError(f"radar_display: {error}") from None

        require_application("radar_display")
        from .window import RadarWindow

        super().__init__("radar_display")
        self._stopped = False
        self._inbox: dict[str, deque[Any]] = {}
        backlogs = dict(_BACKLOG)
        if doppler_window_s is not None:
            native.paced_port.mark_needing_all(self.to_basic_block())
            backlogs["map"] = _MAPS_FOR_WINDOWS
        for port, backlog in backlogs.items():
            self._inbox[port] = deque(maxlen=backlog)
            self.add_input(port, self._inbox[port].append)
        self._window = RadarWindow(self._model, self._receive, str(title), layer, (min_db, max_db))
        hold(self._window)

    def qwidget(self) -> Any:
        return self._window

    def set_doppler_track(self, doppler_track: int) -> None:
        self._model.spectra.set_track(doppler_track)

    def set_doppler_span_m(self, doppler_span_m: Sequence[float] | None) -> None:
        self._model.spectra.set_span(doppler_span_m)

    def save_png(self, path: str) -> None:
        """Call it from Qt's thread. Raises OSError if the file cannot be written."""
        self._receive()
        self._window.save_png(str(path))

    def start(self) -> bool:
        self._stopped = False
        return super().start()

    def stop(self) -> bool:
        self._stopped = True
        return True

    def _collect_late_messages(self) -> None:
        """GNU Radio ends this block with its first sender, and the simulator ends frames ahead of
        the receiver. What comes after that stays in the queues."""
        block = self.to_basic_block()
        for port, waiting in self._inbox.items():
            for _ in range(block.nmsgs(pmt.intern(port))):
                with contextlib.suppress(Exception):
                    waiting.append(from_pmt(block.delete_head_nowait(pmt.intern(port))))

    def _receive(self) -> bool:
        """Runs on Qt's thread. Says whether there is a new frame to draw."""
        if self._stopped:
            self._collect_late_messages()
        news = bool(self._inbox["detections"] or self._inbox["map"])
        for port, waiting in self._inbox.items():
            add = getattr(self._model, f"add_{port}")
            for _ in range(len(waiting)):
                try:
                    add(waiting.popleft())
                except Exception as error:  # PyQt ends the process on any that escapes.
                    self.logger.warn(f"dropped a message on {port}: {error}")
        return news


def _check(layer: object, min_db: object, max_db: object, history_s: object) -> None:
    if layer not in LAYERS:
        raise ValueError(f"layer must be one of {', '.join(LAYERS)}, got {layer!r}")
    low_db = finite("min_db", min_db)
    if max_db is not None and finite("max_db", max_db) <= low_db:
        raise ValueError(f"max_db must be above min_db ({low_db:g}), got {max_db!r}")
    if finite("history_s", history_s) <= 0:
        raise ValueError(f"history_s must be positive, got {history_s!r}")
