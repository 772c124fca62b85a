# SPDX-License-Identifier: GPL-3.0-or-later
"""The Presence Detector block."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from .. import isac_python as native
from ..frames import Frame
from ..frames.blocks import making
from ..messages import to_pmt
from ..settings import keywords
from .alignment import Channels, quotient
from .detector import SETTINGS, PresenceDetector, Reading

_PORT = "presence"


def presence_sink(
    frame: Frame, detector: PresenceDetector, take: Callable[[int, Reading], None]
) -> Any:
    """A block with the Radar Receiver's inputs, which gives `take` each frame's number and reading.

    It needs no CSI Estimator: what that cancels is noise from step to step, and averages out.
    """
    shape = frame.symbols, frame.subcarriers
    csi = np.zeros((frame.antennas, *shape), np.complex64)
    weights, inverse = np.zeros(shape, np.float32), np.zeros(shape, np.complex64)

    def update(tags: tuple[Any, ...], samples: Channels, sent: Channels) -> None:
        number, time_s, corrections, _ = tags
        weights[frame.mask] = power = np.nan_to_num(sent.real**2 + sent.imag**2, posinf=0)
        inverse[frame.mask] = quotient(sent.conj(), power)
        for own, received, correction in zip(csi, samples, corrections, strict=True):
            np.multiply(native.demodulate(frame, received, 0), inverse, out=own)
            if correction.size:
                own *= correction
        take(number, detector.update(csi, time_s, weights))

    return native.frame_sink("presence_detector", frame, update)


class presence_detector:
    """Each antenna's samples, and then the sent symbols, to a `presence` message a second.

    Keywords are those of `PresenceDetector`. It is no medical device.
    """

    @keywords(SETTINGS)
    def __init__(self, frame: Frame, **settings: Any) -> None:
        with making("presence_detector", frame):
            detector = PresenceDetector(frame, **settings)
        last: Reading | None = None

        # It must not refer to `self` or the sink: a cycle through compiled code is never collected.
        def publish(_number: int, reading: Reading) -> None:
            nonlocal last
            if reading is not last:
                port.publish(to_pmt(last := reading))

        self._sink = presence_sink(frame, detector, publish)
        self._sink.message_port_register_out(pmt.intern(_PORT))
        port = native.paced_port(self._sink, _PORT)

    def __getattr__(self, name: str) -> Any:
        """All that a block can do, as GNU Radio's own Python blocks pass it on."""
        return getattr(object.__getattribute__(self, "_sink"), name)
