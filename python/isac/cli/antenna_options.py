# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for several antennas, and their calibration from a reflector."""

import argparse
from collections.abc import Iterator, Mapping
from typing import Any

from ..calibration import Reflector
from ..calibration.block import FRAMES
from ..files.calibration import write_calibration
from ..files.creation import check_writable, checked_path
from ..grid import Grid
from ..places import parse_places
from ..units import quantity


def add_antennas_option(group: Any) -> None:
    group.add_argument(
        "--antennas",
        type=_places_m,
        metavar="M,M,...",
        help="the receive antennas' places: along a line, such as 0,2.58cm; in a plane as X:Z, "
        "such as 0:0,4cm:0,0:4cm; or a panel of columns by rows, such as 4x2@4cm",
    )


def _places_m(text: str) -> list[Any]:
    try:
        return parse_places(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_calibration_options(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("calibration of several antennas")
    files = group.add_mutually_exclusive_group()
    files.add_argument("--calibration", metavar="FILE", help="use one that was saved")
    files.add_argument("--save-calibration", metavar="FILE", help="measure one, and save it")
    group.add_argument(
        "--reflector-azimuth", type=quantity("deg"), metavar="DEG", help="of the target to measure"
    )
    group.add_argument(
        "--reflector-elevation", type=quantity("deg"), metavar="DEG", help="(default: 0)"
    )
    group.add_argument(
        "--reflector-range", type=quantity("m"), metavar="M", help="(default: the strongest target)"
    )
    return group


def check_calibration_options(args: argparse.Namespace) -> None:
    if not hasattr(args, "save_calibration"):
        return
    ways = (args.reflector_azimuth is not None) + getattr(args, "splitter", False)
    if args.save_calibration is None:
        if ways or (args.reflector_range, args.reflector_elevation) != (None, None):
            raise ValueError("a reflector or a splitter is only of use with --save-calibration")
        return
    if ways != 1:
        other = " or else --splitter" * hasattr(args, "splitter")
        raise ValueError(f"--save-calibration needs --reflector-azimuth{other}")
    check_writable([checked_path("--save-calibration", args.save_calibration)], args.overwrite)


def wants_reflector(args: argparse.Namespace) -> bool:
    return getattr(args, "reflector_azimuth", None) is not None


class ReflectorRun:
    """Serves --save-calibration with --reflector-azimuth."""

    def __init__(self, args: argparse.Namespace, grid: Grid, total: int | None) -> None:
        frames = min(total or FRAMES, FRAMES)
        self._reflector = Reflector(
            grid,
            args.reflector_azimuth,
            args.reflector_range,
            frames,
            args.reflector_elevation or 0.0,
        )
        self._args, self._grid, self._is_saved = args, grid, False

    def add(self, detections: Mapping[str, Any]) -> Iterator[str]:
        """Yields what there is to tell."""
        if not self._is_saved and (phases_deg := self._reflector.update(detections)):
            path = self._args.save_calibration
            write_calibration(path, self._grid, phases_deg, self._args.overwrite)
            self._is_saved = True
            yield f"the calibration is saved in {path}"

    def conclude(self) -> None:
        if not self._is_saved:
            raise ValueError(f"no calibration was saved: {self._reflector.why_not()}")
