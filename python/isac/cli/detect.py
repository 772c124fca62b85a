# SPDX-License-Identifier: GPL-3.0-or-later
"""Find targets in CSI: a complex array of ([frames,] [antennas,] symbols, subcarriers) in a
.npy, .npz, .mat or HDF5 file, what --export wrote, or with --format a file as a Wi-Fi card or a
5G stack saved it."""

import argparse
import contextlib
from dataclasses import replace
from pathlib import Path

from ..captures.job import CaptureJob
from ..detection import Detector
from ..files.calibration import read_calibration
from ..files.csi import REAL_FORMS
from ..files.export_reader import is_store, open_export
from ..frames import Frame, preset_names
from ..grid import Grid
from ..gui.application import application
from ..offline.arrays import ArrayOptions, open_array
from ..offline.export_detection import ExportJob
from ..sources.reading import array_frames, capture_frames, export_frames
from ..units import quantity
from .antenna_options import add_antennas_option, add_calibration_options
from .capture_options import add_capture_options, capture_from
from .detection_options import add_detection_options
from .file_detection import is_split, protect_inputs, report_frames
from .file_names import flag
from .output import add_output_options, check_outputs, settings_over
from .parallel_options import add_parallel_options
from .playing import wants_maps
from .presence import presence_from

# As argparse and as ArrayOptions name them.
_ARRAY_OPTIONS = {
    **{"carrier": "carrier_hz", "spacing": "spacing_hz", "symbol_time": "symbol_s"},
    **{"frame_interval": "frame_interval_s", "antennas": "antennas_m"},
    **{name: name for name in ("tdd", "antenna", "variable", "symbols", "subcarriers", "axes")},
    **{name: name for name in ("real", "weights", "weights_variable", "calibration")},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="CSI", help="the file of CSI")
    add_capture_options(parser)
    hertz, seconds = quantity("Hz"), quantity("s")
    grid = parser.add_argument_group(
        "grid", "The first three are needed, unless --preset or --format is given."
    )
    grid.add_argument("--carrier", type=hertz, metavar="HZ", help="such as 27.4GHz")
    grid.add_argument("--spacing", type=hertz, metavar="HZ", help="of subcarriers, such as 120k")
    grid.add_argument(
        "--symbol-time",
        type=seconds,
        metavar="S",
        help="from one symbol to the next, such as 184us",
    )
    grid.add_argument(
        "--tdd",
        metavar="PATTERN",
        help="12:4, DDDSU, or a 1 or 0 a symbol; the uplink is blanked "
        "(default: symbols that are all zero or NaN are the uplink)",
    )
    grid.add_argument(
        "--preset", choices=preset_names(), help="take this frame's grid, sizes and pattern"
    )
    grid.add_argument(
        "--frame-interval",
        type=seconds,
        metavar="S",
        help="from one frame's start to the next (default: no pause between frames)",
    )
    add_antennas_option(grid)
    grid.add_argument("--antenna", type=int, metavar="N", help="use only this one, counted from 0")
    layout = parser.add_argument_group("layout", "For a file that leaves room for doubt.")
    layout.add_argument(
        "--variable", metavar="NAME", help="which of several arrays, or two as REAL,IMAG"
    )
    layout.add_argument(
        "--symbols", type=int, metavar="N", help="symbols a frame; a longer stream is cut"
    )
    layout.add_argument("--subcarriers", type=int, metavar="N", help="subcarriers a symbol")
    layout.add_argument(
        "--axes", metavar="ORDER", help="such as subcarriers,symbols,antennas,frames; or sionna"
    )
    layout.add_argument("--real", choices=REAL_FORMS, help="how a real array holds I and Q")
    weights = parser.add_argument_group("weights", "For elements that were not sent alike.")
    weights.add_argument(
        "--weights",
        metavar="FILE",
        help="each element's sent power, or the sent symbols, in the shape of the CSI or a frame",
    )
    weights.add_argument(
        "--weights-variable", metavar="NAME", help="which array, of --weights or else of CSI"
    )
    add_calibration_options(parser)
    add_detection_options(
        parser, samples=False, clutter="none, unless --format or an export has one"
    )
    add_output_options(parser, flowgraph=False)
    parser.add_argument("--gui", action="store_true", help="play it on the radar display")
    add_parallel_options(parser, default_workers=1)


def run(args: argparse.Namespace) -> int:
    if args.gui:
        if is_split(args):
            raise ValueError("--gui needs one pass, without --workers or --scheduler")
        application()
    if args.format is not None:
        _detect_in_capture(args)
    elif args.sender is not None:
        raise ValueError("--sender needs --format")
    elif is_store(args.file):
        _detect_in_export(args)
    else:
        _detect_in_array(args)
    return 0


def _detect_in_capture(args: argparse.Namespace) -> None:
    protect_inputs(args, [Path(args.file)])
    check_outputs(args)
    capture = capture_from(args)
    phases_deg = _phases_deg(args.calibration, capture.grid)
    settings = settings_over(capture.settings | ({"calibrated": True} if phases_deg else {}), args)
    Detector(capture.grid, **settings)
    presence = presence_from(args, capture[0].grid, settings)
    job = CaptureJob(capture, wants_maps(args), phases_deg, presence)
    frames = capture_frames(capture, phases_deg, args.file)
    report_frames(job, settings, capture.grid, args.file, frames, args)


def _detect_in_array(args: argparse.Namespace) -> None:
    protect_inputs(args, [Path(name) for name in (args.file, args.weights) if name])
    check_outputs(args)
    options = ArrayOptions(
        args.file,
        Frame.preset(args.preset) if args.preset else None,
        **{name: getattr(args, key) for key, name in _ARRAY_OPTIONS.items()},
    )
    with contextlib.ExitStack() as cleanup:
        job, notes = open_array(options, cleanup)
        grid, settings = job.grid, settings_over({}, args)
        # A bad setting is refused here, before there is a log or a worker.
        Detector(grid, **settings)
        presence = presence_from(args, grid, settings)
        job = replace(job, with_maps=wants_maps(args), presence=presence)
        frames = array_frames(job, args.file, notes=notes)
        report_frames(job, settings, grid, args.file, frames, args)


def _detect_in_export(args: argparse.Namespace) -> None:
    for key in ("preset", *_ARRAY_OPTIONS):
        if getattr(args, key) is not None and key != "calibration":
            raise ValueError(f"{flag(key)} does not apply: {args.file} describes itself")
    check_outputs(args)
    export = open_export(Path(args.file).expanduser())
    phases_deg = _phases_deg(args.calibration, export.grid)
    settings = settings_over(export.settings | ({"calibrated": True} if phases_deg else {}), args)
    Detector(export.grid, **settings)
    presence = presence_from(args, export.grid, settings)
    job = ExportJob(export, phases_deg, wants_maps(args), presence)
    frames = export_frames(job, args.file)
    report_frames(job, settings, export.grid, args.file, frames, args)


def _phases_deg(calibration: str | None, grid: Grid) -> list[float]:
    return [] if calibration is None else read_calibration(calibration, grid)
