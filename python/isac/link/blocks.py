# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a link."""

from typing import Any

from .. import isac_python as native
from ..arguments import number
from ..frames import Frame
from ..frames.blocks import count, flag, making
from ..messages import from_pmt


class link_transmitter(native.link_transmitter):
    """Sends a byte stream (optional input) and `pdus`, and padding while there are none.

    Output 0: samples. Output 1, optional: the sent symbols. `coding` is "convolutional" or "none".
    With `frames` at 0 it ends after the byte stream, or never. `idle_frames` of padding come
    before the data, and as many after the stream's end. `sender_id` at 0 is drawn at random, so
    that a receiver can tell a new transmitter from a repeat; another makes the samples repeatable.
    """

    def __init__(
        self,
        frame: Frame,
        modulation: str = "qpsk",
        *,
        coding: str = "convolutional",
        backoff_db: float = native.default_backoff_db,
        frames: int = 0,
        idle_frames: int = 0,
        sender_id: int = 0,
    ) -> None:
        with making("link_transmitter", frame):
            super().__init__(
                frame,
                _pilot_spacing(frame),
                str(modulation).lower().replace("-", ""),
                str(coding).lower(),
                number("backoff_db", backoff_db),
                count("frames", frames, 2**63),
                count("idle_frames", idle_frames, 2**63),
                count("sender_id", sender_id, 2**31),
            )


class link_receiver(native.link_receiver):
    """Decodes a `link_transmitter` that has a clock of its own, from any radio's samples.

    Outputs 0 and 1 are samples and reference for a `radar_receiver` with `synchronised=False`.
    Output 2, optional, is the byte stream; `pdus` and `status` are message outputs.
    With `stop_at_end` it ends when a transmitter's byte stream has.
    """

    def __init__(self, frame: Frame, *, stop_at_end: bool = False) -> None:
        with making("link_receiver", frame):
            if frame.antennas > 1:
                raise ValueError(
                    f"it has one antenna, and the frame's antennas_m has {frame.antennas}"
                )
            super().__init__(frame, _pilot_spacing(frame), flag("stop_at_end", stop_at_end))

    def status(self) -> dict[str, Any]:
        """What a `status` message would hold now."""
        return dict(from_pmt(self._status()))


def sensing_settings(frame: Frame) -> dict[str, Any]:
    """The keywords that suit a Radar Receiver behind a `link_receiver`."""
    return {
        "clutter": "eca-c",
        "synchronised": False,
        # The direct path lies at zero delay, where the edge of the next symbol would ring in.
        "window_shift_samples": -(int(frame.prefix_samples.min()) // 8),
    }


def _pilot_spacing(frame: Frame) -> int:
    if not (frame.preamble and frame.pilot_spacing):
        raise ValueError(
            "the frame must have a preamble and a pilot_spacing, such as "
            "frame.replace(preamble=True, pilot_spacing=12), got "
            f"preamble={frame.preamble} and pilot_spacing={frame.pilot_spacing}"
        )
    return frame.pilot_spacing
