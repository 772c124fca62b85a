# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' detection settings as the compiled code takes them, which checks their ranges."""

import os
from collections.abc import Mapping
from typing import Any

from .. import isac_python as native
from ..arguments import number, whole

METHODS = ("joint", "psf", "csi", "conventional", "single_dl")
WINDOWS = ("rectangular", "hann", "chebyshev")
CLUTTER_KINDS = ("none", "eca-c", "crap", "eca-c-learnt")

KEYWORDS = (
    *("method", "max_range_m", "max_speed_mps", "pfa", "gamma", "sidelobes", "max_targets"),
    *("window", "range_padding", "doppler_padding", "clutter", "clutter_band_mps"),
    *("clutter_frames", "clutter_order", "clutter_file", "clutter_save_file"),
)

FileName = str | os.PathLike[str]


def word(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be a name, got {value!r:.60}")
    return value


def clutter_kind(value: object) -> str:
    return "none" if value is None else word("clutter", value)


def file_name(name: str, value: object) -> bytes:
    if not isinstance(value, str | os.PathLike | None):
        raise ValueError(f"{name} must be a file name, got {value!r:.60}")
    return os.fsencode(value or "")


def periodogram_settings(
    max_range_m: float | None,
    max_speed_mps: float | None,
    window: str,
    range_padding: float,
    doppler_padding: float,
) -> Any:
    return native.periodogram_settings(
        None if max_range_m is None else number("max_range_m", max_range_m),
        None if max_speed_mps is None else number("max_speed_mps", max_speed_mps),
        word("window", window),
        number("range_padding", range_padding),
        number("doppler_padding", doppler_padding),
    )


def check_settings(method: str, gamma: float, sidelobes: int, max_targets: int) -> Any:
    return native.check_settings(
        word("method", method),
        number("gamma", gamma),
        whole("sidelobes", sidelobes),
        whole("max_targets", max_targets),
    )


def clutter_settings(
    clutter: str | None,
    clutter_band_mps: float = 0.0,
    clutter_frames: int = 0,
    clutter_order: int = 0,
    clutter_file: FileName | None = None,
    clutter_save_file: FileName | None = None,
    **unknown: object,
) -> Any:
    if unknown:
        raise ValueError(f"there is no setting {min(unknown)!r}; there are {', '.join(KEYWORDS)}")
    return native.clutter_settings(
        clutter_kind(clutter),
        number("clutter_band_mps", clutter_band_mps),
        whole("clutter_frames", clutter_frames),
        whole("clutter_order", clutter_order),
        file_name("clutter_file", clutter_file),
        file_name("clutter_save_file", clutter_save_file),
    )


def detector_settings(
    method: str,
    max_range_m: float | None,
    max_speed_mps: float | None,
    pfa: float,
    gamma: float,
    clutter: str | None,
    *,
    window: str = "rectangular",
    range_padding: float = 1.25,
    doppler_padding: float = 1.5,
    sidelobes: int = 1,
    max_targets: int = 64,
    **of_clutter: Any,
) -> Any:
    return native.detector_settings(
        periodogram_settings(max_range_m, max_speed_mps, window, range_padding, doppler_padding),
        number("pfa", pfa),
        check_settings(method, gamma, sidelobes, max_targets),
        clutter_settings(clutter, **of_clutter),
    )


def learning_frames(settings: Mapping[str, Any]) -> int:
    """How many frames a detector with these keywords learns from before it searches."""
    if settings.get("clutter") not in ("crap", "eca-c-learnt") or settings.get("clutter_file"):
        return 0
    return int(settings.get("clutter_frames") or native.default_clutter_frames)
