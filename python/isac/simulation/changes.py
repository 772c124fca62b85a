# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario with some of its keys changed, each named by its path, as in `targets.0.snr_db`."""

import copy
import re
from collections.abc import Mapping
from typing import Any

from .levels import channel_over
from .scenario import Scenario
from .world import SECTIONS as WORLD

SECTIONS = (
    "frame",
    "duration_s",
    "modulation",
    "targets",
    "clutter",
    "channel",
    "transmitter",
    *WORLD,
)
_STRENGTHS = ("snr_db", "rcs_m2")


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A key of a list without an index, as `targets.snr_db`, is changed in all its entries."""
    if not changes:
        return scenario
    document = as_document(scenario)
    for key, value in changes.items():
        path = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        if path == ["modulation"]:
            path = ["transmitter", "modulation"]
        try:
            document = _with(document, path, value)
        except LookupError:
            raise ValueError(f"the scenario has no {key}") from None
    return Scenario.load(document).at_site(scenario.site)


def as_document(scenario: Scenario) -> dict[str, Any]:
    lists = ("targets", "clutter", "receiver", "tracker")
    return {
        "frame": {"preset": scenario.frame},
        "duration_s": scenario.duration_s,
        "channel": scenario.channel | {"front_end": scenario.front_end},
        "transmitter": {"modulation": scenario.modulation} | scenario.transmitter,
        **{name: copy.deepcopy(getattr(scenario, name)) for name in lists},
        **copy.deepcopy(scenario.world),
    }


def _with(part: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    key, *rest = path
    if isinstance(part, list) and key.isdecimal():
        index = int(key)
        return [*part[:index], _with(part[index], rest, value), *part[index + 1 :]]
    if isinstance(part, list) and part:
        return [_with(entry, path, value) for entry in part]
    if not isinstance(part, dict):
        raise LookupError
    if key in _STRENGTHS:
        part = {name: each for name, each in part.items() if name not in _STRENGTHS}
    return channel_over(part, {key: _with(part[key], rest, value) if rest else value})
