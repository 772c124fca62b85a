# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs transmitter, channel simulator and receiver on a scenario, sample by sample.
Options that are given replace what the scenario says."""

import argparse
import dataclasses

from gnuradio import gr

from ..simulation import Scenario
from ..simulation.scenario import scenario_names
from ..sources.simulating import connect_scenario
from .detection_options import add_detection_options, add_signal_options, signal_settings
from .frame_options import add_frame_options, frame_from
from .output import add_output_options, run_receiver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help=f"a YAML file, or {' or '.join(scenario_names())}"
    )
    group = parser.add_argument_group("simulation")
    group.add_argument(
        "--frames", type=int, metavar="N", help="0 for no end (default: the scenario's duration)"
    )
    group.add_argument("--seed", type=int, help="of data and noise (default: the scenario's)")
    add_frame_options(parser, default="the scenario's frame")
    add_signal_options(parser)
    add_detection_options(parser, clutter="the scenario's, or none")
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenario = Scenario.load(args.scenario)
    frame, signal = frame_from(args, scenario.frame), scenario.transmitter | signal_settings(args)
    scenario = dataclasses.replace(scenario, frame=frame, transmitter=signal)
    frames = scenario.frames if args.frames is None else args.frames
    top_block = gr.top_block("simulate")
    feed, settings = connect_scenario(top_block, scenario, frames, args.seed)
    outcome = run_receiver(
        top_block,
        frame,
        feed.source,
        feed.reference,
        args,
        settings=settings,
        tracking=scenario.tracking,
        ports={"truth": feed.truth} if feed.truth else None,
        total=frames or None,
        description=f"Simulation of the scenario {args.scenario}",
    )
    if not (outcome.frames or outcome.interrupted or args.gui):
        raise ValueError("no frame could be searched; the lines above say why")
    return 0
