# SPDX-License-Identifier: GPL-3.0-or-later
"""Find targets in CSI: a complex array of (symbols, subcarriers) or (frames, symbols, subcarriers)
in a .npy, .npz, .mat or HDF5 file."""

import argparse
import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..detection import Detector
from ..files.csi import REAL_FORMS, Mask, measured, open_csi
from ..files.csi_detection import CsiJob
from ..files.foreign import describe_mask
from ..frames import Frame, parse_tdd, preset_names
from ..grid import Grid
from ..units import quantity
from .detection_options import add_detection_options, detection_settings
from .file_detection import protect_inputs, report_frames
from .output import add_output_options, check_outputs
from .parallel_options import add_parallel_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="CSI", help="the file of CSI")
    hertz, seconds = quantity("Hz"), quantity("s")
    grid = parser.add_argument_group(
        "grid", "The first three are needed, unless --preset is given."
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
    layout = parser.add_argument_group("layout", "For a file that leaves room for doubt.")
    layout.add_argument(
        "--variable", metavar="NAME", help="which of several arrays, or two as REAL,IMAG"
    )
    layout.add_argument("--symbols", type=int, metavar="N", help="symbols a frame")
    layout.add_argument("--subcarriers", type=int, metavar="N", help="subcarriers a symbol")
    layout.add_argument("--axes", metavar="ORDER", help="such as subcarriers,symbols,frames")
    layout.add_argument("--real", choices=REAL_FORMS, help="how a real array holds I and Q")
    add_detection_options(parser, samples=False)
    add_output_options(parser, flowgraph=False)
    add_parallel_options(parser, default_workers=1)


def run(args: argparse.Namespace) -> int:
    preset = Frame.preset(args.preset) if args.preset else None
    needed = ("carrier", "spacing", "symbol_time")
    if preset is None and (missing := [name for name in needed if getattr(args, name) is None]):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in missing)
        raise ValueError(f"the file does not tell its grid; give {flags}, or --preset")
    if args.frame_interval is not None and args.frame_interval <= 0:
        raise ValueError(f"--frame-interval must be positive, got {args.frame_interval:g}")
    protect_inputs(args, [Path(args.file)])
    check_outputs(args)
    tdd = args.tdd if args.tdd is not None or preset is None else preset.to_dict()["tdd"]
    if tdd is not None:
        parse_tdd(tdd, 8)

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
        )
        symbols, subcarriers = measured(file)
        mask = symbols if tdd is None else parse_tdd(tdd, symbols.size)
        if not mask.any():
            raise ValueError(f"{args.file} holds nothing but zeros and NaN")
        grid = _grid(args, preset, subcarriers.size, mask)
        settings = detection_settings(args)
        # A bad setting is refused here, before there is a log or a worker.
        Detector(grid, **settings)
        job = CsiJob(file, grid, tdd is None, ~subcarriers, args.frame_interval or grid.duration_s)
        notes = list(_notes(grid, args.file, inferred=tdd is None))
        report_frames(job, settings, grid, args.file, file.size("frames"), notes, args)
    return 0


def _notes(grid: Grid, name: str, inferred: bool) -> Iterator[str]:
    if inferred and not grid.mask.all():
        yield f"the blank symbols of {name} give the TDD pattern {describe_mask(grid.mask)}"
    if grid.carrier_hz < grid.spacing_hz * grid.subcarriers / 2:
        yield f"a carrier of {grid.carrier_hz:g} Hz is too low for this band; is a unit missing?"
    if grid.symbol_s * grid.spacing_hz < 0.9:
        yield f"a symbol of {grid.symbol_s:g} s is shorter than 1 / spacing; is a unit wrong?"


def _grid(args: argparse.Namespace, preset: Frame | None, subcarriers: int, mask: Mask) -> Grid:
    if preset is None:
        return Grid(args.carrier, args.spacing, subcarriers, args.symbol_time, mask)
    known = preset.replace(symbols=mask.size).grid
    return Grid(
        known.carrier_hz if args.carrier is None else args.carrier,
        known.spacing_hz if args.spacing is None else args.spacing,
        subcarriers,
        known.symbol_s if args.symbol_time is None else args.symbol_time,
        mask,
        known.symbol_times_s if args.symbol_time is None else None,
    )
