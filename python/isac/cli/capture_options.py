# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for a file as a card's tool or a 5G stack saved it."""

import argparse

from ..captures import Capture
from ..captures.formats import FORMATS

# Those of `detect` that describe a plain array.
_FOR_ARRAYS = (
    "tdd",
    "preset",
    "frame_interval",
    "variable",
    "subcarriers",
    "axes",
    "real",
    "weights",
    "weights_variable",
)


def add_capture_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "captures", "A packet is a symbol. The format gives the grid and the detection's defaults."
    )
    group.add_argument("--format", choices=FORMATS, help="the tool that saved the file")
    group.add_argument(
        "--sender", metavar="ADDRESS", help="use its packets (default: the commonest sender's)"
    )


def capture_from(args: argparse.Namespace) -> Capture:
    for name in _FOR_ARRAYS:
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is for plain arrays, not for --format")
    if (args.calibration or args.save_calibration) and args.antennas is None:
        raise ValueError("a calibration needs the antennas' places; give --antennas")
    return Capture(
        args.file,
        args.format,
        carrier_hz=args.carrier,
        spacing_hz=args.spacing,
        symbol_s=args.symbol_time,
        symbols=args.symbols,
        antenna=args.antenna,
        antennas_m=args.antennas,
        sender=args.sender,
    )
