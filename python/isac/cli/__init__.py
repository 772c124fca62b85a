# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_isac command. Each subcommand is a module with `add_arguments` and `run`."""

import importlib
import os
import sys
from collections.abc import Sequence

from .parser import Parser

COMMANDS = {
    "demo": "run the radar on a simulated scene and save a picture",
    "info": "print what a frame description can resolve",
    "detect": "find targets in a file of CSI",
    "simulate": "run the radar on a simulated scenario",
    "replay": "run the radar on recorded samples",
    "radio": "run the radar on a USRP or a SoapySDR radio",
    "link": "send data to a receiver somewhere else, which also senses",
    "cells": "find the LTE and NR cells in a recording or on a radio",
    "listen": "sense with a base station's own signal, receiving only",
    "fuse": "join several sites' detections into one set of tracks",
    "plan": "predict how far a scenario sees, and what would help",
    "evaluate": "measure the detection methods by Monte Carlo",
    "bench": "measure speed and memory",
    "doctor": "check the installation",
}


def _fill_closed_streams() -> None:
    """Else the next file to be opened would take the place of stdout or stderr."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115


def make_parser(chosen: Sequence[str]) -> Parser:
    """Only the `chosen` commands are imported and get their options, which keeps start-up short."""
    parser = Parser(
        prog="gr_isac",
        description="Radar on a TDD OFDM link. After a command, -h lists its common options, "
        "and --help all.",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary)
        if name in chosen:
            command = importlib.import_module(f".{name}", __name__)
            subparser.description = command.__doc__
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run, fail=subparser.error)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    _fill_closed_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    args = make_parser(words[:1]).parse_args(words)
    try:
        return int(args.run(args))
    except BrokenPipeError:
        # The reader has all that it wants; keep Python from flushing into the pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError as error:
        args.fail(f"memory ran out ({error}); make the frame or the searched region smaller")
        raise
    except (ValueError, OSError, ModuleNotFoundError) as error:
        args.fail(str(error))
        raise
