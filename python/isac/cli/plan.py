# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicts how far a scenario, or a preset with options, sees a target; what limits that; and what
would help most. Options that are given replace what the scenario says."""

import argparse
import dataclasses
import json

from ..files.creation import check_writable, checked_path, write_file
from ..optional import require
from ..planning import Plan
from ..planning.inputs import SETTINGS, scenario_of
from ..planning.picture import draw_png
from ..simulation.scenario import scenario_names
from ..units import accept_negative_quantities
from .detection_options import (
    add_detection_options,
    add_settings,
    add_signal_options,
    detection_settings,
    given_settings,
    signal_settings,
)
from .file_names import check_file_names
from .frame_options import add_frame_options, frame_from
from .report import stdout_for_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    accept_negative_quantities(parser)
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help=f"a YAML file, or {' or '.join(scenario_names())} (default: the preset alone)",
    )
    add_settings(parser, "link budget", SETTINGS)
    add_frame_options(parser, default="the scenario's frame, or else paper")
    add_signal_options(parser)
    add_detection_options(parser, clutter="eca-c")
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument("--plot", metavar="PNG", help="save SNR and Pd against range")
    group.add_argument("--overwrite", action="store_true", help="replace a plot that exists")


def run(args: argparse.Namespace) -> int:
    check_file_names(args)
    if args.plot is not None:
        if (path := checked_path("--plot", args.plot)).suffix.lower() != ".png":
            raise ValueError(f"--plot must end in .png, got {args.plot!r}")
        check_writable([path], args.overwrite)
        require("matplotlib")
    source = (args.preset or "paper") if args.scenario is None else args.scenario
    frame = frame_from(args, scenario_of(source).frame)
    stated = scenario_of(source, frame)
    scenario = dataclasses.replace(stated, transmitter=stated.transmitter | signal_settings(args))
    with stdout_for_results():
        plan = Plan(scenario, frame, **given_settings(SETTINGS, args), **detection_settings(args))
        print(json.dumps(plan.to_dict()) if args.json else plan)
    if args.plot is not None:
        write_file(path, draw_png(plan), args.overwrite)
    return 0
