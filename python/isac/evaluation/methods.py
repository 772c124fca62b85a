# SPDX-License-Identifier: GPL-3.0-or-later
"""What is measured: one of our methods or a user's, with the settings that it is given."""

import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from ..arguments import shown
from ..csi_frame import CsiFrame
from ..detection import Detector
from ..detection.settings import DETECTOR, laid_over
from ..imports import imported
from ..sources.frames import OurDetector
from ..tracking import Tracker
from ..tracking.settings import SETTINGS as TRACKER
from .cases import Conditions
from .fingerprint import fingerprint
from .suites import METHODS

_OF_DETECTOR = {setting.name: setting for setting in DETECTOR}
_OF_TRACKER = {setting.name: setting for setting in TRACKER}


@dataclass(frozen=True)
class Method:
    """Without a `function` it is our Detector. `tracking` is None unless it is tracked."""

    function: Callable[..., Any] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    tracking: Mapping[str, Any] | None = None

    @cached_property
    def key(self) -> str:
        """Its name in a journal: the plain one for ours with their defaults."""
        name = self.settings.get("method", "own")
        if self.function is None and len(self.settings) == 1 and self.tracking is None:
            return str(name)
        return f"{name} {fingerprint(self.function)} {fingerprint((self.settings, self.tracking))}"

    def takes(self, key: str) -> bool:
        if key in _OF_TRACKER and self.tracking is not None:
            return True
        return key in (_OF_DETECTOR if self.function is None else _keywords(self.function))

    def changed(self, changes: Mapping[str, Any]) -> "Method":
        """With those of the changes that it takes."""
        taken = {key: value for key, value in changes.items() if self.takes(key)}
        if self.tracking is None:
            return replace(self, settings={**self.settings, **taken})
        tracking = {key: taken.pop(key) for key in _OF_TRACKER if key in taken}
        return Method(self.function, {**self.settings, **taken}, {**self.tracking, **tracking})

    def settings_in(self, conditions: Conditions) -> dict[str, Any]:
        return laid_over(conditions.settings, self.settings)

    def start(self, conditions: Conditions) -> Callable[[CsiFrame], Any]:
        """A fresh detector for a run of frames."""
        if self.function is None:
            return OurDetector(conditions.grid, self.settings_in(conditions))
        if isinstance(self.function, Detector):
            return copy.copy(self.function)
        bound = self.function.keywords if isinstance(self.function, partial) else {}
        offered = {"grid": conditions.grid} | conditions.settings
        known = {key: offered[key] for key in _keywords(self.function) if key in offered}
        keywords = {key: known[key] for key in known if key not in bound} | dict(self.settings)
        if isinstance(self.function, type):
            find = self.function(**keywords)
        else:
            find = partial(self.function, **keywords)
        # What it does to its frame must not reach the next method.
        return lambda frame: find(copy.deepcopy(frame, {id(frame.grid): frame.grid}))

    def tracker(self, conditions: Conditions) -> Tracker | None:
        if self.tracking is None:
            return None
        return Tracker(conditions.grid, **{**conditions.tracking, **self.tracking})


def named_methods(given: Any) -> dict[str, Method]:
    """From one method, a list of them, or a dict of them by the names that they are to have."""
    if isinstance(given, Mapping):
        return {str(name): _method(each) for name, each in given.items()}
    methods: dict[str, Method] = {}
    listed = given if isinstance(given, list | tuple) else [given]
    for each in dict.fromkeys(listed) if all(isinstance(e, str) for e in listed) else listed:
        plain = each.func if isinstance(each, partial) else each
        name = each if isinstance(each, str) else getattr(plain, "__name__", type(plain).__name__)
        if name in methods:
            raise ValueError(f"two methods are called {name}; give a dict of them by their names")
        methods[name] = _method(each)
    return methods


def setting_value(key: str, value: Any) -> Any:
    """Checked and with its unit read, if it is a setting of ours."""
    if key == "clutter" and isinstance(value, str) and ":" in value:
        return imported(value)
    if (setting := (_OF_DETECTOR | _OF_TRACKER).get(key)) is None or callable(value):
        return value
    return setting.parse(value)


def is_tracker_key(key: str) -> bool:
    return key in _OF_TRACKER


def _method(given: Any) -> Method:
    if isinstance(given, Mapping):
        return Method(None, {"method": "joint"} | {k: setting_value(k, given[k]) for k in given})
    if isinstance(given, str) and given in METHODS:
        return Method(None, {"method": given})
    function = imported(given) if isinstance(given, str) and ":" in given else given
    if not callable(function):
        raise ValueError(
            f"a method must be one of {', '.join(METHODS)}, or module:function, got {shown(given)}"
        )
    return Method(function)


def _keywords(function: Callable[..., Any]) -> list[str]:
    """Those that it names, after the frame that a function gets first."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return []
    own = parameters if isinstance(function, type) else parameters[1:]
    return [p.name for p in own if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
