# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's first half in a flowgraph, with its frames of CSI handed to Python."""

import contextlib
import queue
import threading
from collections.abc import Callable, Generator, Mapping
from typing import Any, NamedTuple

from gnuradio import gr

from .. import isac_python as native
from ..composite import Composite
from ..csi_frame import CsiFrame
from ..frames import Frame, csi_estimator, ofdm_demodulator
from ..frames.ports import antennas_and_reference
from ..frames.settings import CSI
from ..truth import PORT, take_truth

_POLL_S = 0.02
# Only a flowgraph's own thread, collecting garbage, ever waits so long for it to stop.
_STOPPING_S = 10


class Feed(NamedTuple):
    """What a receiver gets. The outputs of `source` are each antenna's samples."""

    source: Any
    reference: tuple[Any, int]
    truth: tuple[Any, str] | None = None

    def connect(self, top_block: Any, sink: Any, antennas: int) -> None:
        for port in range(antennas):
            top_block.connect((self.source, port), (sink, port))
        top_block.connect(self.reference, (sink, antennas))


class CsiTap(Composite):
    """Has the Radar Receiver's inputs and `truth`, and calls `take` with each frame in its thread.

    Of the receiver's `settings` it uses those that act on samples.
    """

    def __init__(
        self,
        frame: Frame,
        settings: Mapping[str, Any],
        take: Callable[[CsiFrame], object],
        name: str = "csi_tap",
    ) -> None:
        super().__init__(name, antennas_and_reference(frame), gr.io_signature(0, 0, 0))
        demodulator = ofdm_demodulator(frame, settings.get("window_shift_samples", 0))
        estimator = csi_estimator(
            frame, **{s.name: settings[s.name] for s in CSI if s.name in settings}
        )

        truth = take_truth(self)

        # It must not refer to `self` or the sink: a cycle through compiled code is never collected.
        def hand_over(number: int, time_s: float, csi: Any, weights: Any) -> None:
            csi = csi if frame.antennas_m else csi[0]
            take(CsiFrame(csi, frame.grid, time_s, truth.of(number), weights, number))

        sink = native.csi_sink(name, frame, hand_over)
        self._add_parts(demodulator.to_basic_block(), estimator.to_basic_block(), sink)
        for port in range(frame.antennas):
            self.connect((self, port), (demodulator, port), (estimator, port), (sink, port))
        self.connect((self, frame.antennas), (estimator, frame.antennas))


def detector_settings(frame: Frame, settings: Mapping[str, Any]) -> dict[str, Any]:
    """With the region that a Radar Receiver searches where they give none."""
    region = native.usual_region(frame, settings.get("window_shift_samples", 0))
    usual = dict(zip(("max_range_m", "max_speed_mps"), region, strict=True))
    return {**settings, **{key: settings.get(key) or limit for key, limit in usual.items()}}


def tapped(
    top_block: Any, feed: Feed, frame: Frame, settings: Mapping[str, Any]
) -> Generator[CsiFrame, None, None]:
    """The flowgraph starts with the first frame that is asked for, and stays a few ahead."""
    ready: queue.Queue[CsiFrame | None] = queue.Queue(1)
    closed = threading.Event()

    def put(item: CsiFrame | None) -> None:
        while not closed.is_set():
            with contextlib.suppress(queue.Full):
                return ready.put(item, timeout=_POLL_S)

    def wait() -> None:
        top_block.wait()
        put(None)

    def frames(*_kept: object) -> Generator[CsiFrame, None, None]:
        waiter = threading.Thread(target=wait, daemon=True)
        top_block.start()
        waiter.start()
        try:
            while item := ready.get():
                yield item
        finally:
            closed.set()
            # The frame that this cuts short is not worth a warning.
            tap.set_log_level("error")
            top_block.stop()
            waiter.join(_STOPPING_S)

    tap = CsiTap(frame, settings, put)
    feed.connect(top_block, tap, frame.antennas)
    if feed.truth:
        top_block.msg_connect(feed.truth, (tap, PORT))
    return frames(feed)
