# SPDX-License-Identifier: GPL-3.0-or-later
"""The detector's settings, read from lib/dsp/receiver/declared_settings.cc, and the receiver's."""

import multiprocessing
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import isac_python as native
from ..frames.settings import CSI
from ..settings import Setting, checked

DETECTOR = tuple(Setting(**row) for row in native.declared_settings())
# The receiver starts from samples, so it also has settings that the detector never sees.
ON_SAMPLES = (
    Setting(
        "window_shift_samples",
        int,
        0,
        "read each symbol so much later",
        label="FFT window shift",
        advice="That saves echoes from beyond the prefix, and costs the nearest ones.",
        step="samples",
    ),
    *CSI,
)
RECEIVER = DETECTOR + ON_SAMPLES
# The order in which Detector and radar_receiver take settings by position.
POSITIONAL = ("method", "max_range_m", "max_speed_mps", "pfa", "gamma", "clutter")


def of_step(step: str, **defaults: Any) -> tuple[Setting, ...]:
    """The settings of one of the separate blocks, which may have defaults of its own."""
    return with_defaults([setting for setting in DETECTOR if setting.step == step], **defaults)


def with_defaults(declared: Sequence[Setting], **defaults: Any) -> tuple[Setting, ...]:
    return tuple(replace(s, default=defaults.get(s.name, s.default)) for s in declared)


def compiled(declared: Sequence[Setting], given: Mapping[str, object]) -> Any:
    """Users' keywords as a compiled `detector_settings`."""
    values = checked(declared, given)
    # Its siblings have the other cores.
    if values.get("threads") == 0 and multiprocessing.parent_process():
        values["threads"] = 1
    return native.detector_settings(
        {s.name: to_native(s, values[s.name]) for s in DETECTOR if s.name in values}
    )


def to_native(setting: Setting, value: Any) -> Any:
    return os.fsencode(value) if setting.file and value else value


def laid_over(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given keywords, and those of `defaults` that still make sense with them."""
    kept = dict(defaults)
    if given.get("clutter", kept.get("clutter")) != kept.get("clutter"):
        kept = {key: value for key, value in kept.items() if not key.startswith("clutter")}
    elif given.keys() & {"clutter_frames", "clutter_order", "clutter_save_file"}:
        kept.pop("clutter_file", None)
    return kept | dict(given)


def learning_frames(settings: Mapping[str, Any]) -> int:
    """How many frames a detector with these keywords learns from before it searches."""
    if settings.get("clutter") not in ("crap", "eca-c-learnt") or settings.get("clutter_file"):
        return 0
    return int(settings.get("clutter_frames") or native.default_clutter_frames)
