# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that set up detection, shared by the commands."""

import argparse
from typing import Any

from ..detection.settings import CLUTTER_KINDS, KEYWORDS, METHODS, WINDOWS
from ..units import quantity


def add_detection_options(
    parser: argparse.ArgumentParser, samples: bool = True, clutter: str = "none"
) -> None:
    """`samples` is false for a command that starts from CSI. `clutter` only words the help."""
    speed = quantity("m/s")
    add = parser.add_argument_group("detection").add_argument
    add("--method", choices=METHODS, help="(default: joint)")
    add(
        "--max-range",
        dest="max_range_m",
        type=quantity("m"),
        metavar="M",
        help=f"(default: {'twice what the prefix covers' if samples else 'all'})",
    )
    add(
        "--max-speed",
        dest="max_speed_mps",
        type=speed,
        metavar="M/S",
        help=f"(default: {'up to a Doppler of spacing / 25' if samples else 'all'})",
    )
    add("--pfa", type=float, metavar="P", help="false alarms a resolution cell (default: 1e-6)")
    add(
        "--gamma",
        type=float,
        metavar="G",
        help="share of their power that a target's sidelobes must lose with it (default: 0)",
    )
    add("--sidelobes", type=int, metavar="N", help="checked on each side (default: 1)")
    add("--window", choices=WINDOWS, help="(default: rectangular)")
    add("--max-targets", type=int, metavar="N", help="a frame (default: 64)")
    if samples:
        add(
            "--window-shift",
            dest="window_shift_samples",
            type=int,
            metavar="SAMPLES",
            help="read each symbol later, for echoes beyond the prefix (default: 0)",
        )

    add = parser.add_argument_group("clutter").add_argument
    add("--clutter", choices=CLUTTER_KINDS, help=f"(default: {clutter})")
    add(
        "--clutter-band",
        dest="clutter_band_mps",
        type=speed,
        metavar="M/S",
        help="eca-c removes speeds up to this (default: 0)",
    )
    add(
        "--clutter-frames",
        type=int,
        metavar="N",
        help="crap and eca-c-learnt learn from the first N frames (default: 16)",
    )
    add("--clutter-order", type=int, metavar="N", help="vectors to learn (default: by the data)")
    add("--clutter-file", metavar="FILE", help="use clutter that was learnt before")
    add("--clutter-save", dest="clutter_save_file", metavar="FILE", help="save what is learnt")


def detection_settings(args: argparse.Namespace) -> dict[str, Any]:
    """What the user gave, as keywords of `Detector` and `radar_receiver`."""
    keys = (*KEYWORDS, "window_shift_samples")
    return {key: value for key in keys if (value := getattr(args, key, None)) is not None}
