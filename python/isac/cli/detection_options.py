# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that set up the signal, detection and tracking, made from the declared settings."""

import argparse
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ..detection.settings import DETECTOR, RECEIVER
from ..frames.settings import TRANSMITTER
from ..grid import Grid
from ..imports import imported
from ..settings import Setting
from ..tracking import Tracker
from ..tracking.settings import SETTINGS as TRACKER
from .spellings import add_option


def add_detection_options(
    parser: argparse.ArgumentParser, samples: bool = True, clutter: str = "none"
) -> None:
    """`samples` is false for a command that starts from CSI. `clutter` only words the help."""
    declared = [
        replace(s, default_means=clutter) if s.name == "clutter" else s
        for s in (RECEIVER if samples else DETECTOR)
    ]
    add_settings(parser, "detection", (s for s in declared if s.step != "clutter"))
    add_settings(parser, "clutter", (s for s in declared if s.step == "clutter"))


def add_signal_options(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "signal", TRANSMITTER)


def signal_settings(args: argparse.Namespace) -> dict[str, Any]:
    """What the user gave, as keywords of `tdd_ofdm_transmitter`."""
    return given_settings(TRANSMITTER, args)


def add_tracker_options(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "tracking (each implies --track)", TRACKER)


def detection_settings(args: argparse.Namespace) -> dict[str, Any]:
    """What the user gave, as keywords of `Detector` and `radar_receiver`."""
    return given_settings(RECEIVER, args)


def tracker_from(
    args: argparse.Namespace, grid: Grid, defaults: Mapping[str, Any] | None = None
) -> Tracker | None:
    """The tracker that the options ask for, if any, with them laid over `defaults`."""
    given = given_settings(TRACKER, args)
    for_picture = args.micro_doppler is not None and not args.doppler_span
    wanted = args.track or given or for_picture
    return Tracker(grid, **tracker_settings(args, defaults)) if wanted else None


def tracker_settings(
    args: argparse.Namespace, defaults: Mapping[str, Any] | None
) -> dict[str, Any]:
    return {**(defaults or {}), **given_settings(TRACKER, args)}


def given_settings(declared: Iterable[Setting], args: argparse.Namespace) -> dict[str, Any]:
    return {s.name: value for s in declared if (value := getattr(args, s.name, None)) is not None}


def add_settings(parser: argparse.ArgumentParser, title: str, declared: Iterable[Setting]) -> None:
    group = parser.add_argument_group(title)
    for setting in declared:
        add = partial(add_option, group, dest=setting.name)
        text = f"{setting.help} (default: {setting.default_text})".replace("%", "%%")
        if setting.type is bool:
            on, off = setting.options
            add(on, action="store_const", const=True, help=text)
            add(off, action="store_const", const=False, help=f"the opposite of {on}")
        elif setting.name == "clutter":
            kinds = "{" + ",".join([*setting.choices, "MODULE:FUNCTION"]) + "}"
            add(*setting.options, type=partial(_parsed, setting), metavar=kinds, help=text)
        elif setting.choices:
            add(*setting.options, choices=tuple(setting.choices), help=text)
        else:
            parse = partial(_parsed, setting)
            add(*setting.options, type=parse, metavar=_placeholder(setting), help=text)


def _placeholder(setting: Setting) -> str:
    if setting.file:
        return "FILE"
    return setting.unit.upper() or {int: "N", float: "X", str: "NAME"}[setting.type]


def _parsed(setting: Setting, text: str) -> Any:
    try:
        return imported(text) if setting.name == "clutter" and ":" in text else setting.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
