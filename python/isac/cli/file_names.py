# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the files of one command apart: no output is another output, or an input."""

import argparse
import itertools
from collections.abc import Iterable
from pathlib import Path

from ..detection.settings import RECEIVER
from ..files.creation import checked_path, is_same_file
from ..files.recording import RecordingPaths

# The options of all commands, as argparse names them.
_WRITTEN = (
    *("log", "record", "micro_doppler", "save", "plot", "geojson"),
    *("save_calibration", "save_response", "clutter_save_file"),
)
_READ = ("file", "scenario", "weights", "calibration", "response", "clutter_file")


def flag(key: str) -> str:
    """The option that argparse stores under `key`."""
    declared = (setting.options[0] for setting in RECEIVER if setting.name == key)
    return next(declared, f"--{key.replace('_', '-')}")


def check_file_names(args: argparse.Namespace) -> None:
    named = [*_outputs(args), ("standard output", Path("/dev/stdout"))]
    for (option, path), (other_option, other) in itertools.combinations(named, 2):
        if is_same_file(path, other):
            raise ValueError(f"{option} and {other_option} are both {path}; give each its own name")
    names = (getattr(args, key, None) for key in _READ)
    protect_inputs(args, [Path(name) for name in names if name])


def protect_inputs(args: argparse.Namespace, inputs: Iterable[Path]) -> None:
    """Not even --overwrite replaces what is being read."""
    for source, (_, output) in itertools.product(inputs, _outputs(args)):
        if output.exists() and is_same_file(source.expanduser(), output):
            raise ValueError(f"{output} is an input, so it cannot be written; use another name")


def _outputs(args: argparse.Namespace) -> list[tuple[str, Path]]:
    outputs = []
    for key in _WRITTEN:
        if name := getattr(args, key, None):
            path = checked_path(flag(key), name)
            paths = RecordingPaths.of(path).all() if key == "record" else [path]
            outputs += [(flag(key), each) for each in paths]
    return outputs
