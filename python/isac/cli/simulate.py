# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs transmitter, channel simulator and receiver on a scenario, sample by sample.
Options that are given replace what the scenario says."""

import argparse
import dataclasses

from gnuradio import gr

from ..frames import tdd_ofdm_transmitter
from ..isac_python import default_backoff_db
from ..simulation import Scenario, channel_simulator
from ..simulation.scenario import scenario_names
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
    add_detection_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    scenario = Scenario.load(args.scenario)
    frame = frame_from(args, scenario.frame)
    frames = (
        dataclasses.replace(scenario, frame=frame).frames if args.frames is None else args.frames
    )
    seed = int(scenario.channel.get("seed", 0)) if args.seed is None else args.seed
    backoff_db = scenario.channel.get("backoff_db", default_backoff_db)

    signal = {"modulation": scenario.modulation} | scenario.transmitter | signal_settings(args)
    transmitter = tdd_ofdm_transmitter(
        frame, backoff_db=backoff_db, seed=seed, frames=frames, **signal
    )
    channel = channel_simulator(frame, scenario=scenario, seed=seed)
    top_block = gr.top_block("simulate")
    top_block.connect(transmitter, channel)
    outcome = run_receiver(
        top_block,
        frame,
        channel,
        (transmitter, 1),
        args,
        settings=scenario.receiver,
        tracking=scenario.tracker,
        ports={"truth": (channel, "truth")},
        total=frames or None,
        description=f"Simulation of the scenario {args.scenario}",
    )
    if not (outcome.frames or outcome.interrupted or args.gui):
        raise ValueError("no frame could be searched; the lines above say why")
    return 0
