# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints what a frame, or a scenario's, can resolve, its limits and its TDD sidelobes."""

import argparse
import json
from typing import Any

import numpy as np

from ..frames import Frame
from ..frames.sidelobes import pattern_period, pattern_sidelobes
from ..simulation.scenario import Scenario, scenario_names
from .frame_options import add_frame_options, frame_from

_GRID_FIGURES = (
    *("range_resolution_m", "velocity_resolution_mps"),
    *("unambiguous_range_m", "unambiguous_speed_mps"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help=f"take the frame of this YAML file, or of {' or '.join(scenario_names())}",
    )
    add_frame_options(parser, default="the scenario's frame, or else paper")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    frame = frame_from(args, None if args.scenario is None else Scenario.load(args.scenario).frame)
    figures = _figures(frame)
    if args.json:
        print(json.dumps(figures))
    else:
        print("\n".join(f"{label:<22}{text}" for label, text in _rows(frame, figures).items()))
    return 0


def _figures(frame: Frame) -> dict[str, Any]:
    grid, period = frame.grid, pattern_period(frame.grid)
    return {
        "version": 1,
        "frame": frame.to_dict(),
        "sample_rate_hz": frame.sample_rate_hz,
        "bandwidth_hz": frame.subcarriers * frame.spacing_hz,
        "samples": frame.samples,
        "duration_s": frame.duration_s,
        **{key: getattr(grid, key) for key in _GRID_FIGURES},
        "prefix_range_m": frame.prefix_range_m,
        **({"unambiguous_azimuth_deg": grid.unambiguous_azimuth_deg} if grid.antennas > 1 else {}),
        **(
            {"unambiguous_elevation_deg": grid.unambiguous_elevation_deg}
            if grid.sees_elevation
            else {}
        ),
        "sidelobe_spacing_mps": 2 * grid.unambiguous_speed_mps / period if period else None,
        "sidelobes": [sidelobe._asdict() for sidelobe in pattern_sidelobes(grid)],
    }


def _rows(frame: Frame, figures: dict[str, Any]) -> dict[str, str]:
    shortest, longest = min(frame.prefix_samples), max(frame.prefix_samples)
    empty = f", {frame.dc_subcarriers} empty at the centre" if frame.dc_subcarriers else ""
    rows = {
        "carrier": f"{frame.carrier_hz / 1e9:.10g} GHz",
        "subcarriers": f"{frame.subcarriers} at {frame.spacing_hz / 1e3:g} kHz{empty}",
        "bandwidth": f"{figures['bandwidth_hz'] / 1e6:g} MHz",
        "sample rate": f"{frame.sample_rate_hz / 1e6:.10g} MS/s (FFT of {frame.fft_size})",
        "frame": f"{frame.symbols} symbols, {frame.duration_s * 1e3:g} ms, {frame.samples} samples",
        "downlink": f"{frame.mask.sum()} symbols ({frame.mask.mean():.0%})",
        "cyclic prefix": f"{shortest}{f' to {longest}' if longest > shortest else ''} samples",
        "range resolution": f"{figures['range_resolution_m']:.3f} m",
        "velocity resolution": f"{figures['velocity_resolution_mps']:.3f} m/s",
        "unambiguous range": f"{figures['unambiguous_range_m']:.1f} m",
        "unambiguous velocity": f"+/-{figures['unambiguous_speed_mps']:.1f} m/s",
        "the prefix covers": f"{frame.prefix_range_m:.1f} m",
    }
    if frame.antennas > 1:
        places = (":".join(f"{m:g}" for m in np.atleast_1d(place)) for place in frame.antennas_m)
        rows["antennas"] = f"at {', '.join(places)} m"
        rows["unambiguous azimuth"] = f"+/-{figures['unambiguous_azimuth_deg']:.1f} deg"
    if "unambiguous_elevation_deg" in figures:
        rows["unambiguous elevation"] = f"+/-{figures['unambiguous_elevation_deg']:.1f} deg"
    if frame.mask.all():
        return rows | {"sidelobes": "none from TDD, since there is no uplink"}
    spacing_mps = figures["sidelobe_spacing_mps"]
    levels = (f"{s['level_db']:.1f} dB at {s['offset_mps']:.2f} m/s" for s in figures["sidelobes"])
    return rows | {
        "sidelobe spacing": f"{spacing_mps:.2f} m/s" if spacing_mps else "irregular",
        "sidelobe levels": ", ".join(levels),
    }
