# SPDX-License-Identifier: GPL-3.0-or-later
"""Find targets in CSI: a complex array of ([frames,] [antennas,] symbols, subcarriers) in a
.npy, .npz, .mat or HDF5 file, or with --format a file as a Wi-Fi card or a 5G stack saved it."""

import argparse
import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..captures.job import CaptureJob
from ..detection import Detector
from ..downlink.foreign import describe_mask
from ..files.calibration import read_calibration
from ..files.csi import REAL_FORMS, CsiFile, Mask, measured, open_csi
from ..files.weights import open_weights
from ..frames import Frame, parse_tdd, preset_names
from ..grid import Grid
from ..offline.csi_detection import CsiJob
from ..units import quantity
from .antenna_options import add_antennas_option, add_calibration_options
from .capture_options import add_capture_options, capture_from
from .detection_options import add_detection_options
from .file_detection import protect_inputs, report_frames
from .output import add_output_options, check_outputs, settings_over
from .parallel_options import add_parallel_options
from .presence import presence_from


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
    add_detection_options(parser, samples=False)
    add_output_options(parser, flowgraph=False)
    add_parallel_options(parser, default_workers=1)


def run(args: argparse.Namespace) -> int:
    if args.format is not None:
        _detect_in_capture(args)
    elif args.sender is not None:
        raise ValueError("--sender needs --format")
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
    job = CaptureJob(capture, args.micro_doppler is not None, phases_deg, presence)
    report_frames(job, settings, capture.grid, args.file, len(capture), capture.notes, args)


def _detect_in_array(args: argparse.Namespace) -> None:
    preset = Frame.preset(args.preset) if args.preset else None
    needed = ("carrier", "spacing", "symbol_time")
    if preset is None and (missing := [name for name in needed if getattr(args, name) is None]):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in missing)
        raise ValueError(f"the file does not tell its grid; give {flags}, or --preset")
    if args.frame_interval is not None and args.frame_interval <= 0:
        raise ValueError(f"--frame-interval must be positive, got {args.frame_interval:g}")
    protect_inputs(args, [Path(name) for name in (args.file, args.weights) if name])
    check_outputs(args)
    tdd = args.tdd if args.tdd is not None or preset is None else preset.to_dict()["tdd"]
    if tdd is not None:
        parse_tdd(tdd, 8)
    if args.antennas is None and preset and preset.antennas_m:
        args.antennas = preset.antennas_m

    with contextlib.ExitStack() as cleanup:
        file = open_csi(
            args.file,
            cleanup,
            variable=args.variable,
            real=args.real,
            axes=args.axes,
            symbols=preset.symbols if preset and args.symbols is None else args.symbols,
            subcarriers=(
                preset.subcarriers if preset and args.subcarriers is None else args.subcarriers
            ),
            pattern=None if tdd is None else partial(parse_tdd, tdd),
            antennas=None if args.antennas is None else len(args.antennas),
            antenna=args.antenna,
        )
        symbols, subcarriers = measured(file)
        mask = symbols if tdd is None else parse_tdd(tdd, symbols.size)
        if not mask.any():
            raise ValueError(f"{args.file} holds nothing but zeros and NaN")
        if file.frame_symbols and file.size("frames") > 1 and tdd is not None:
            _check_repeats(tdd, mask)
        grid = _grid(args, preset, subcarriers.size, mask)
        settings = settings_over({}, args)
        # A bad setting is refused here, before there is a log or a worker.
        Detector(grid, **settings)
        weights = None
        if args.weights is not None or args.weights_variable is not None:
            name = args.file if args.weights is None else args.weights
            weights = open_weights(name, args.weights_variable, file, cleanup)
        interval_s = args.frame_interval or grid.duration_s
        job = CsiJob(
            file,
            grid,
            tdd is None,
            ~subcarriers,
            interval_s,
            weights,
            args.micro_doppler is not None,
            _phases_deg(args.calibration, grid),
            presence_from(args, grid, settings),
        )
        notes = list(_notes(grid, file, args.file, inferred=tdd is None))
        report_frames(job, settings, grid, args.file, file.size("frames"), notes, args)


def _check_repeats(tdd: str, mask: Mask) -> None:
    if mask.size <= 32768 and (parse_tdd(tdd, 2 * mask.size)[mask.size :] != mask).any():
        raise ValueError(
            f"--symbols must be a whole number of periods of the TDD pattern {tdd:.40} to cut a "
            f"stream into frames, got {mask.size}"
        )


def _phases_deg(calibration: str | None, grid: Grid) -> list[float]:
    return [] if calibration is None else read_calibration(calibration, grid)


def _notes(grid: Grid, file: CsiFile, name: str, inferred: bool) -> Iterator[str]:
    if inferred and not grid.mask.all():
        yield f"the blank symbols of {name} give the TDD pattern {describe_mask(grid.mask)}"
    if grid.carrier_hz < grid.spacing_hz * grid.subcarriers / 2:
        yield f"a carrier of {grid.carrier_hz:g} Hz is too low for this band; is a unit missing?"
    if grid.symbol_s * grid.spacing_hz < 0.9:
        yield f"a symbol of {grid.symbol_s:g} s is shorter than 1 / spacing; is a unit wrong?"
    if file.spare_symbols:
        yield f"the last {file.spare_symbols} symbols make no frame, and are left out"
    if any(
        axis == "other" and size > 1
        for axis, size in zip(file.layout, file.array.shape, strict=True)
    ):
        yield f"of {name}, only the first receiver, transmitter and transmit antenna are read"


def _grid(args: argparse.Namespace, preset: Frame | None, subcarriers: int, mask: Mask) -> Grid:
    antennas_m = args.antennas if args.antenna is None else None
    if preset is None:
        return Grid(
            args.carrier, args.spacing, subcarriers, args.symbol_time, mask, None, antennas_m
        )
    known = preset.replace(symbols=mask.size).grid
    return Grid(
        known.carrier_hz if args.carrier is None else args.carrier,
        known.spacing_hz if args.spacing is None else args.spacing,
        subcarriers,
        known.symbol_s if args.symbol_time is None else args.symbol_time,
        mask,
        known.symbol_times_s if args.symbol_time is None else None,
        antennas_m,
    )
