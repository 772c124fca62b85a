# SPDX-License-Identifier: GPL-3.0-or-later
"""The Capture Player block."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import isac_python as native
from ..composite import Composite
from ..detection import Detector
from ..detection.map_message import grid_keywords, map_message
from ..files.creation import PathName
from ..messages import to_pmt
from ..offline.pacing import Pace
from ..tracking import Tracker
from .capture import Capture
from .job import CaptureJob

_OUTPUTS = ("detections", "map")


class capture_player(Composite):
    """Detects and tracks in a file of CSI; message outputs are `detections` and `map`.

    `settings` are a `Detector`'s keywords, laid over the format's, and `tracking` a `Tracker`'s.
    The other keywords are `Capture`'s. `real_time` keeps to the file's pace.
    """

    def __init__(
        self,
        path: PathName,
        format: str,
        *,
        settings: Mapping[str, Any] | None = None,
        tracking: Mapping[str, Any] | None = None,
        repeat: bool = False,
        real_time: bool = False,
        **reading: Any,
    ) -> None:
        try:
            capture = Capture(path, format, **reading)
            settings, tracking = capture.settings | dict(settings or {}), dict(tracking or {})
            Detector(capture.grid, **settings)
            Tracker(capture.grid, **tracking)
        except ValueError as error:
            raise ValueError(f"capture_player: {error}") from None
        nothing = gr.io_signature(0, 0, 0)
        super().__init__("capture_player", nothing, nothing)
        self._core = _Core(capture, settings, tracking, bool(repeat), bool(real_time))
        # Only a stream's end can end a flowgraph.
        sink = blocks.null_sink(1)
        self._add_parts(self._core.to_basic_block(), sink)
        self.connect(self._core, sink)
        for name in _OUTPUTS:
            self.message_port_register_hier_out(name)
            self.msg_connect(self._core, name, self, name)


class _Core(gr.sync_block):
    def __init__(
        self,
        capture: Capture,
        settings: Mapping[str, Any],
        tracking: Mapping[str, Any],
        repeat: bool,
        real_time: bool,
    ) -> None:
        super().__init__("capture_player", None, [np.uint8])
        self._capture, self._settings, self._tracking = capture, settings, tracking
        self._repeat, self._real_time = repeat, real_time
        self._ports = {}
        for name in _OUTPUTS:
            self.message_port_register_out(pmt.intern(name))
            self._ports[name] = native.paced_port(self.to_basic_block(), name)
        self._steps = self._play()
        for note in capture.notes:
            self.logger.info(note)

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        try:
            next(self._steps)
        except (OSError, ValueError) as error:
            self.logger.error(str(error))
            return -1
        except StopIteration:
            return -1
        return 1

    def _play(self) -> Iterator[None]:
        """Each pass has a tracker of its own, and counts frames and time on."""
        capture, grid = self._capture, self._capture.grid
        with_maps = not pmt.is_null(self.to_basic_block().message_subscribers(pmt.intern("map")))
        job, pace = CaptureJob(capture, with_maps), Pace(grid)
        length_s = capture[-1].time_s + grid.duration_s
        for passes in itertools.count() if self._repeat else [0]:
            tracker = Tracker(grid, **self._tracking)
            for result in job(self._settings, range(len(capture))):
                if isinstance(result, str):
                    if not passes:
                        self.logger.warn(result)
                else:
                    result["frame"] += passes * len(capture)
                    result["time_s"] += passes * length_s
                    yield from pace.waits(result["time_s"]) if self._real_time else ()
                    self._publish(result, tracker)
                yield

    def _publish(self, result: dict[str, Any], tracker: Tracker) -> None:
        if maps := result.pop("maps", None):
            drawn = map_message(maps, result["frame"], result["time_s"])
            drawn["grid"] = grid_keywords(self._capture.grid)
            self._ports["map"].publish(to_pmt(drawn))
        self._ports["detections"].publish(to_pmt(tracker.update(result)))
