# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells an empty scene from a radar that cannot see, over the recent frames."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..arguments import finite, shown
from ..messages import MessageBlock
from .array_notes import array_notes
from .detector import Sensitivity

# One bad frame is no reason for a warning, so most of the last few must agree.
_RECENT_FRAMES = 9
_FEWEST_FRAMES = 3
# "Nothing is found" once at most this share of frames had a target, as false alarms do.
_QUIET_S = 2.0
_QUIET_SHARE = 0.1
_MOST_FRAMES = 1000
# A radar that is blind with less of a shortfall is so for another reason.
_BLIND_DB = 20


@dataclass(frozen=True)
class Outlook:
    """`state` is "clear", "empty", "short" or "blind", and "" until a frame has been searched."""

    state: str = ""
    cause: str = ""
    text: str = ""
    advice: str = ""

    @property
    def is_trouble(self) -> bool:
        return self.state in ("short", "blind")


class _Frame(NamedTuple):
    time_s: float
    has_targets: bool
    seen: Sensitivity


def sensitivity_of(detections: Mapping[str, Any]) -> Sensitivity | None:
    """None for a frame that went into learning, and for a message that does not have the key."""
    given = detections.get("sensitivity")
    if given is None or detections.get("learning"):
        return None
    if not isinstance(given, Mapping):
        raise ValueError(f"sensitivity must be a dict, got {shown(given)}")
    values: dict[str, Any] = {}
    for key in (field.name for field in fields(Sensitivity) if field.name in given):
        if key in ("range_m", "weakest_db"):
            if not hasattr(given[key], "__len__"):
                raise ValueError(f"the sensitivity's {key} must be a list, got {shown(given[key])}")
            values[key] = [finite(f"the sensitivity's {key}", value) for value in given[key]]
        elif key in ("state", "cause", "advice"):
            values[key] = str(given[key])
        else:
            values[key] = finite(f"the sensitivity's {key}", given[key])
    seen = Sensitivity(**values)
    if len(seen.range_m) != len(seen.weakest_db):
        raise ValueError("the sensitivity's range_m and weakest_db must be equally long")
    return seen if seen.state else None


def summary(seen: Sensitivity) -> str:
    """A few words for a line of status."""
    if seen.state == "clear":
        return f"sees down to {seen.thermal_limit_db + seen.shortfall_db:.0f} dB"
    cause = seen.cause.replace("_", " ")
    if seen.state == "blind" and seen.shortfall_db < _BLIND_DB:
        return f"blind: {cause}"
    short = f"{seen.shortfall_db:.0f} dB short of the thermal limit: {cause}"
    return f"blind, {short}" if seen.state == "blind" else short


class Watch:
    """Follows `detections` messages. A malformed one raises ValueError and changes nothing."""

    def __init__(self, empty_after_s: float = _QUIET_S) -> None:
        self._quiet_s = finite("empty_after_s", empty_after_s)
        if self._quiet_s <= 0:
            raise ValueError(f"empty_after_s must be positive, got {empty_after_s!r}")
        self.outlook = Outlook()
        self._frames: deque[_Frame] = deque(maxlen=_MOST_FRAMES)
        self._has_waited = False

    def update(self, detections: Mapping[str, Any]) -> Outlook:
        seen, time_s = sensitivity_of(detections), finite("time_s", detections.get("time_s"))
        if seen is None or (self._frames and time_s < self._frames[-1].time_s):
            self._frames.clear()
            self._has_waited = False
        if seen is not None:
            self._frames.append(_Frame(time_s, bool(detections.get("targets")), seen))
        self._has_waited |= len(self._frames) == _MOST_FRAMES
        while (
            len(self._frames) > _RECENT_FRAMES and self._frames[0].time_s < time_s - self._quiet_s
        ):
            self._frames.popleft()
            self._has_waited = True
        self.outlook = self._assess(_FEWEST_FRAMES, self._has_waited)
        return self.outlook

    def at_end(self) -> Outlook:
        """The outlook of a run that is over, however short it was."""
        return self._assess(1, True)

    def _assess(self, fewest_frames: int, has_waited: bool) -> Outlook:
        if not self._frames:
            return Outlook()
        with_targets = sum(frame.has_targets for frame in self._frames)
        is_quiet = with_targets <= _QUIET_SHARE * len(self._frames)
        recent = [frame.seen for frame in list(self._frames)[-_RECENT_FRAMES:]]
        # A simulation may have no direct path, and a target that is found now and then.
        troubled = [
            seen
            for seen in recent
            if seen.state != "clear" and (is_quiet or seen.cause != "no_direct_path")
        ]
        if len(troubled) >= max(fewest_frames, len(recent) // 2 + 1):
            seen = _typical(troubled)
            return Outlook(seen.state, seen.cause, summary(seen), seen.advice)
        if not (clear := [seen for seen in recent if seen.state == "clear"]):
            return Outlook()
        seen = _typical(clear)
        if not (is_quiet and has_waited):
            return Outlook("clear", "", summary(seen))
        return Outlook("empty", seen.cause, f"nothing found; {summary(seen)}", _when_empty(seen))


def _typical(frames: list[Sensitivity]) -> Sensitivity:
    ((cause, _),) = Counter(seen.cause for seen in frames).most_common(1)
    alike = sorted((seen for seen in frames if seen.cause == cause), key=lambda s: s.shortfall_db)
    return alike[len(alike) // 2]


def _when_empty(seen: Sensitivity) -> str:
    reach = f" out to {seen.range_m[-1]:.0f} m" if seen.range_m else ""
    return seen.advice or (
        f"The radar works, and the scene{reach} looks empty. It would miss a target that is "
        "farther, faster than the searched speeds, or so slow that the clutter filter takes it."
    )


class radar_status(MessageBlock):
    """Publishes `status`: whether the radar can see, and if not, why.

    A radio's own `status` may be passed through it, and then keeps its keys.
    """

    def __init__(self, empty_after_s: float = _QUIET_S) -> None:
        try:
            self._watch = Watch(empty_after_s)
        except ValueError as error:
            raise ValueError(f"radar_status: {error}") from None
        super().__init__("radar_status")
        self._radio: dict[str, Any] = {}
        self._notes: list[str] = []
        self.add_input("detections", self._take_detections)
        self.add_input("status", self._take_status)
        self.add_output("status")

    def status(self) -> dict[str, Any]:
        """The newest message."""
        outlook, radio = self._watch.outlook, self._radio
        return radio | {
            "state": outlook.state,
            "cause": outlook.cause,
            "text": " | ".join(
                filter(None, (str(radio.get("text", "")), outlook.text, *self._notes))
            ),
            # A radio that clips or overflows knows more of the cause than its frames show.
            "advice": radio.get("advice") or outlook.advice,
        }

    def _take_detections(self, detections: Mapping[str, Any]) -> None:
        before = self._watch.outlook, self._notes
        self._watch.update(detections)
        # A radio says by itself that it is uncalibrated.
        is_said = self._radio.get("calibrated") is False
        self._notes = [n for n in array_notes(detections) if not (is_said and "calibrated" in n)]
        if (self._watch.outlook, self._notes) != before:
            self.publish("status", self.status())

    def _take_status(self, status: Mapping[str, Any]) -> None:
        self._radio = dict(status)
        self.publish("status", self.status())
