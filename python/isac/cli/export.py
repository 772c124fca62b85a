# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that export labelled frames."""

import argparse
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ..csi_frame import CsiFrame
from ..files.export_writer import CONTENTS, ExportWriter, check_export_path
from ..grid import Grid
from ..offline.parts import FrameResult
from .detection_options import tracker_settings


def add_export_options(group: Any) -> None:
    group.add_argument(
        "--export", metavar="NAME.zarr", help="save each frame with its truth and detections"
    )
    group.add_argument(
        "--export-content",
        choices=CONTENTS,
        help="its CSI (the default), or its complex cube of antennas, ranges and velocities",
    )


def check_export(args: argparse.Namespace) -> None:
    if args.export is None:
        if args.export_content:
            raise ValueError("--export-content needs --export")
        return
    path = check_export_path(args.export, args.overwrite)
    source = getattr(args, "file", None)
    if source and path.resolve() == Path(source).expanduser().resolve():
        raise ValueError(f"{path} is an input, so it cannot be written; use another name")


def export_from(
    args: argparse.Namespace,
    grid: Grid,
    settings: Mapping[str, Any],
    tracking: Mapping[str, Any] | None = None,
    has_places: bool = True,
) -> ExportWriter | None:
    if args.export is None:
        return None
    content = args.export_content or "csi"
    site = tracker_settings(args, tracking)
    return ExportWriter(args.export, grid, settings, content, args.overwrite, has_places, site)


def beside(
    results: Generator[FrameResult, None, None], frames: Iterator[CsiFrame], export: ExportWriter
) -> Generator[FrameResult, None, None]:
    """The same results, each once the export has its frame. So workers need send no CSI back."""
    with closing(results):
        for result in results:
            if not isinstance(result, str):
                same = (each for each in frames if each.number == result["frame"])
                if frame := next(same, None):
                    export.add_frame(frame)
            yield result
