# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_isac command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

COMMANDS = {
    "demo": "run the radar on a simulated scene and save a picture",
    "info": "print what a frame description can resolve",
    "detect": "find targets in a file of CSI",
    "simulate": "run the radar on a simulated scenario",
    "replay": "run the radar on recorded samples",
    "radio": "run the radar on a USRP",
    "link": "send data to a receiver somewhere else, which also senses",
    "cells": "find the LTE and NR cells in a recording or on a radio",
    "listen": "sense with a base station's own signal, receiving only",
    "plan": "predict how far a scenario sees, and what would help",
    "evaluate": "measure the detection methods by Monte Carlo",
    "bench": "measure speed and memory",
    "doctor": "check the installation",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {' '.join(message.split())}\n")


def _fill_closed_streams() -> None:
    """Else the next file to be opened would take the place of stdout or stderr."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115


def main(argv: Sequence[str] | None = None) -> int:
    _fill_closed_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _Parser(prog="gr_isac", description="Radar on a TDD OFDM link.", allow_abbrev=False)
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, allow_abbrev=False)
        # Only the chosen command is imported, which keeps start-up short.
        if words[:1] == [name]:
            command = importlib.import_module(f".{name}", __name__)
            subparser.description = command.__doc__
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run, fail=subparser.error)
    args = parser.parse_args(words)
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
