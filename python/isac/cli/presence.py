# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that ask for presence and breathing, and their way into each frame's results."""

import argparse
import threading
from collections import deque
from collections.abc import Mapping
from typing import Any

from ..frames import Frame
from ..grid import Grid
from ..presence import PresenceDetector
from ..presence.block import presence_sink
from ..presence.detector import SETTINGS, Reading

_WINDOW = SETTINGS[0]
# Only a frame that the receiver got and this did not, as the run is stopped, waits so long.
_PATIENCE_S = 2.0


def add_presence_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("presence", "It is no medical device.")
    group.add_argument(
        "--presence", action="store_true", help="find people who keep still, and how they breathe"
    )
    group.add_argument(
        "--presence-window",
        type=_window_s,
        metavar="S",
        help=f"{_WINDOW.help}; implies --presence (default: {_WINDOW.default_text})",
    )


def wants_presence(args: argparse.Namespace) -> bool:
    return bool(args.presence or args.presence_window)


def check_presence(args: argparse.Namespace) -> None:
    is_split = getattr(args, "workers", 1) != 1 or getattr(args, "scheduler", None)
    if wants_presence(args) and is_split:
        raise ValueError("--presence needs one pass, without --workers or --scheduler")


def presence_from(
    args: argparse.Namespace, grid: Grid, receiver: Mapping[str, Any]
) -> PresenceDetector | None:
    """It takes its clocks and its range from the `receiver`'s keywords."""
    if not wants_presence(args):
        return None
    settings = {"window_s": args.presence_window, "synchronised": receiver.get("synchronised")}
    if max_range_m := receiver.get("max_range_m"):
        settings["max_range_m"] = min(max_range_m, SETTINGS[1].high)
    return PresenceDetector(grid, **{k: v for k, v in settings.items() if v is not None})


class PresenceBeside:
    """Runs in `sink`, beside the receiver, and adds to that one's detections."""

    def __init__(self, frame: Frame, detector: PresenceDetector) -> None:
        readings: deque[tuple[int, Reading]] = deque()
        arrival = threading.Condition()

        # It must not refer to `self`: a cycle through compiled code is never collected.
        def take(number: int, reading: Reading) -> None:
            with arrival:
                readings.append((number, reading))
                arrival.notify()

        self._readings, self._arrival = readings, arrival
        self.sink = presence_sink(frame, detector, take)

    def added_to(self, detections: dict[str, Any]) -> dict[str, Any]:
        """Waits for the same frame, so that a run's results do not depend on its threads."""
        readings, number = self._readings, detections["frame"]
        with self._arrival:
            self._arrival.wait_for(lambda: readings and readings[-1][0] >= number, _PATIENCE_S)
            while len(readings) > 1 and readings[0][0] < number:
                readings.popleft()
            return detections | {"presence": readings[0][1]} if readings else detections


def _window_s(text: str) -> float:
    try:
        return float(_WINDOW.parse(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
