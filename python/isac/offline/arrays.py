# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a file that holds CSI as a plain array, and works out its grid."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..downlink.foreign import describe_mask
from ..files.calibration import read_calibration
from ..files.creation import PathName
from ..files.csi import CsiFile, Mask, measured, open_csi
from ..files.weights import open_weights
from ..frames import Frame, parse_tdd
from ..grid import Grid
from .csi_detection import CsiJob

_GRID_FLAGS = {"carrier_hz": "--carrier", "spacing_hz": "--spacing", "symbol_s": "--symbol-time"}


@dataclass(frozen=True)
class ArrayOptions:
    """Those of `gr_isac detect`. `frame` gives the grid, sizes and pattern that they leave out."""

    path: PathName
    frame: Frame | None = None
    carrier_hz: float | None = None
    spacing_hz: float | None = None
    symbol_s: float | None = None
    tdd: str | None = None
    frame_interval_s: float | None = None
    antennas_m: Sequence[float] | None = None
    antenna: int | None = None
    variable: str | None = None
    symbols: int | None = None
    subcarriers: int | None = None
    axes: str | None = None
    real: str | None = None
    weights: PathName | None = None
    weights_variable: str | None = None
    calibration: PathName | None = None


def open_array(options: ArrayOptions, cleanup: contextlib.ExitStack) -> tuple[CsiJob, list[str]]:
    """Also returns what to tell the user."""
    options = _completed(options)
    tdd = options.tdd
    file = open_csi(
        options.path,
        cleanup,
        variable=options.variable,
        real=options.real,
        axes=options.axes,
        symbols=options.symbols,
        subcarriers=options.subcarriers,
        pattern=None if tdd is None else partial(parse_tdd, tdd),
        antennas=None if options.antennas_m is None else len(options.antennas_m),
        antenna=options.antenna,
    )
    symbols, subcarriers = measured(file)
    mask = symbols if tdd is None else parse_tdd(tdd, symbols.size)
    if not mask.any():
        raise ValueError(f"{options.path} holds nothing but zeros and NaN")
    if file.frame_symbols and file.size("frames") > 1 and tdd is not None:
        _check_repeats(tdd, mask)
    grid, weights = _grid(options, subcarriers.size, mask), None
    if options.weights is not None or options.weights_variable is not None:
        name = options.path if options.weights is None else options.weights
        weights = open_weights(name, options.weights_variable, file, cleanup)
    interval_s = options.frame_interval_s or grid.duration_s
    phases_deg = [] if options.calibration is None else read_calibration(options.calibration, grid)
    job = CsiJob(file, grid, tdd is None, ~subcarriers, interval_s, weights, phases_deg=phases_deg)
    return job, list(_notes(grid, file, str(options.path), inferred=tdd is None))


def _completed(options: ArrayOptions) -> ArrayOptions:
    frame, interval_s = options.frame, options.frame_interval_s
    missing = [flag for name, flag in _GRID_FLAGS.items() if getattr(options, name) is None]
    if frame is None and missing:
        raise ValueError(
            f"the file does not tell its grid; give {', '.join(missing)}, or --preset; or --format "
            "if a Wi-Fi card or a 5G stack saved it"
        )
    if interval_s is not None and interval_s <= 0:
        raise ValueError(f"--frame-interval must be positive, got {interval_s:g}")
    if frame:
        known = frame.to_dict()
        names = ("carrier_hz", "spacing_hz", "tdd", "symbols", "subcarriers", "antennas_m")
        left_out: dict[str, Any] = {n: known.get(n) for n in names if getattr(options, n) is None}
        options = replace(options, **left_out)
    if options.tdd is not None:
        parse_tdd(options.tdd, 8)
    return options


def _check_repeats(tdd: str, mask: Mask) -> None:
    if mask.size <= 32768 and (parse_tdd(tdd, 2 * mask.size)[mask.size :] != mask).any():
        raise ValueError(
            f"--symbols must be a whole number of periods of the TDD pattern {tdd:.40} to cut a "
            f"stream into frames, got {mask.size}"
        )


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
    if "other" in file.layout:
        yield (
            "Sionna RT's normalize_delays is on by default, and moves the first path to 0 m; each "
            "range is then short by half that path's length. For true ranges pass it as False"
        )


def _grid(options: ArrayOptions, subcarriers: int, mask: Mask) -> Grid:
    symbol_s, times_s = options.symbol_s, None
    if symbol_s is None and options.frame:
        known = options.frame.replace(symbols=mask.size).grid
        symbol_s, times_s = known.symbol_s, known.symbol_times_s
    antennas_m = options.antennas_m if options.antenna is None else None
    sizes: tuple[Any, Any, int, Any] = options.carrier_hz, options.spacing_hz, subcarriers, symbol_s
    return Grid(*sizes, mask, times_s, antennas_m)
