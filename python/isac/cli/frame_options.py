# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a frame, shared by the commands."""

import argparse
from typing import Any

from ..frames import Frame, preset_names
from ..units import parse_quantity
from .antenna_options import add_antennas_option


def add_frame_options(parser: argparse.ArgumentParser, default: str = "paper") -> Any:
    """`default` only words the help. `args.preset` is None unless the user gave it."""
    group = parser.add_argument_group("frame", "A preset, and changes to it.")
    group.add_argument("--preset", choices=preset_names(), help=f"(default: {default})")
    group.add_argument("--carrier", metavar="HZ", help="carrier frequency, such as 27.4GHz")
    group.add_argument("--spacing", metavar="HZ", help="subcarrier spacing, such as 120k")
    group.add_argument(
        "--bandwidth", metavar="HZ", help="such as 100M; sets the subcarriers and the FFT's size"
    )
    group.add_argument("--fft-size", type=int, metavar="N", help="points of the FFT")
    group.add_argument("--subcarriers", type=int, metavar="N", help="subcarriers in use")
    group.add_argument("--prefix", metavar="nr|none|N", help="cyclic prefix, N in samples")
    group.add_argument(
        "--tdd", metavar="PATTERN", help="104:36, DDDSU, DDDSU:10:2:2, or a 1 or 0 a symbol"
    )
    group.add_argument("--symbols", type=int, metavar="N", help="symbols a frame")
    group.add_argument(
        "--dc-subcarriers", type=int, metavar="N", help="subcarriers left empty at the centre"
    )
    add_antennas_option(group)
    return group


def frame_changes(args: argparse.Namespace) -> dict[str, Any]:
    """What the user gave beside the preset, as arguments of Frame."""
    counts = ("fft_size", "subcarriers", "prefix", "tdd", "symbols", "dc_subcarriers")
    changes = {key: getattr(args, key) for key in counts if getattr(args, key) is not None}
    for option in ("carrier", "spacing", "bandwidth"):
        if (text := getattr(args, option)) is not None:
            try:
                changes[f"{option}_hz"] = parse_quantity(text, "Hz")
            except ValueError as error:
                raise ValueError(f"--{option}: {error}") from None
    if args.antennas is not None:
        changes["antennas_m"] = args.antennas
    return changes


def frame_from(args: argparse.Namespace, default: Frame | None = None) -> Frame:
    """The user's changes to the user's preset, or else to `default`, or else to the paper's."""
    if args.preset is not None or default is None:
        default = Frame.preset(args.preset or "paper")
    return default.replace(**frame_changes(args))
