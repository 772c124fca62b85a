# SPDX-License-Identifier: GPL-3.0-or-later
"""What was really there in a frame, as the simulator and the virtual radios tell it."""

import threading
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import pmt
from gnuradio import gr

from . import isac_python as native
from .composite import Composite
from .messages import MessageBlock, from_pmt

PORT = "truth"
# It is ahead of its frames by no more than the buffers hold.
_MOST_KEPT = 4096


class Body(dict[str, Any]):
    """One target at the middle of a frame. Its keys can be read as attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name in self or name == "azimuth_deg":
            return self.get(name)
        raise AttributeError(f"this body has no {name}")

    def __repr__(self) -> str:
        azimuth = f", {self.azimuth_deg:+.1f} deg" if "azimuth_deg" in self else ""
        level = f", {self.snr_db:.1f} dB" if "snr_db" in self else ""
        place = f"{self.range_m:.2f} m, {self.velocity_mps:+.2f} m/s{azimuth}"
        return f"<{self.kind} {self.id}: {place}{level}>"


def bodies(entries: Iterable[Mapping[str, Any]]) -> list[Body]:
    """Each has an id and a kind, which the `truth` message leaves out for a point."""
    return [Body({"id": n, "kind": "point", **entry}) for n, entry in enumerate(entries, 1)]


class TruthKeeper(MessageBlock):
    """Keeps the `truth` messages for another block's thread, which asks for them frame by frame.

    It is a block of its own, since a block without streams ends with the first of its senders.
    """

    def __init__(self) -> None:
        super().__init__("truth")
        self._told: deque[dict[str, Any]] = deque(maxlen=_MOST_KEPT)
        self._changed = threading.Condition()
        self._is_running = self._has_caught_up = False
        self.add_input(PORT, self._keep)

    def start(self) -> bool:
        self._is_running = True
        return super().start()

    def stop(self) -> bool:
        with self._changed:
            self._is_running = False
            self._changed.notify()
        return True

    def of(self, frame: int) -> list[Body] | None:
        """None if that frame has none. Frames are asked for in their order."""
        with self._changed:
            if not self._told or self._told[-1]["frame"] < frame:
                self._catch_up()
            while self._told and self._told[0]["frame"] < frame:
                self._told.popleft()
            is_known = self._told and self._told[0]["frame"] == frame
            return bodies(self._told[0]["targets"]) if is_known else None

    def added_to(self, detections: dict[str, Any]) -> dict[str, Any]:
        return with_truth(detections, self.of(detections["frame"]))

    def _catch_up(self) -> None:
        """A frame's truth is sent before its samples, so if there is one, it is in the queue."""
        block, port = self.to_basic_block(), pmt.intern(PORT)
        if self._is_running:
            self._has_caught_up = False
            block._post(port, pmt.PMT_T)
            self._changed.wait_for(lambda: self._has_caught_up or not self._is_running)
        while not self._is_running and block.nmsgs(port):
            self._keep(from_pmt(block.delete_head_nowait(port)))

    def _keep(self, message: Any) -> None:
        with self._changed:
            if message is True:
                self._has_caught_up = True
                self._changed.notify()
            else:
                self._told.append({"frame": int(message["frame"]), "targets": message["targets"]})


def take_truth(outer: Composite) -> TruthKeeper:
    """Gives a block the message input `truth`."""
    keeper = TruthKeeper()
    native.expose_message_input(outer.to_basic_block(), keeper.to_basic_block(), PORT)
    return keeper


class add_truth(Composite):
    """Adds each frame's `truth` to its `detections`, as a log then has it."""

    def __init__(self) -> None:
        super().__init__("add_truth", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        truth = take_truth(self)
        self._adder = adder = MessageBlock("add_truth")
        self._add_parts(adder.to_basic_block())
        adder.add_output("detections")
        adder.add_input(
            "detections", lambda found: adder.publish("detections", truth.added_to(found))
        )
        for expose in (native.expose_message_input, native.expose_message_output):
            expose(self.to_basic_block(), adder.to_basic_block(), "detections")


def with_truth(detections: dict[str, Any], truth: list[Body] | None) -> dict[str, Any]:
    return detections if truth is None else detections | {"truth": truth}
