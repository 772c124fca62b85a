# SPDX-License-Identifier: GPL-3.0-or-later
"""Join the detections of several sites, from logs or live over ZeroMQ, into one set of tracks."""

import argparse
import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path
from threading import Event
from typing import Any

from .. import figures
from ..files.creation import PendingFile, check_writable, checked_path
from ..files.log import json_line
from ..multisite.advice import NO_PLACE, Advice
from ..multisite.layout import Layout, layout_of
from ..multisite.sources import arrivals
from ..multisite.steps import Fusion, Step
from ..multisite.trails import GeoJson, Picture
from ..tracking.settings import SHARED
from .detection_options import add_settings, given_settings
from .file_names import check_file_names, protect_inputs
from .report import note, replacing, stdout_for_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="LAYOUT", help="a YAML file of the sites and their places")
    parser.add_argument("--json", action="store_true", help="print one JSON object a step")
    parser.add_argument("--plot", metavar="FILE", help="draw the tracks, as .pdf, .svg or .png")
    parser.add_argument(
        "--geojson",
        metavar="FILE",
        help="write the tracks on the Earth; the layout needs an origin",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace these files")
    add_settings(parser, "tracking", SHARED)


def run(args: argparse.Namespace) -> int:
    layout = layout_of(args.file)
    _check_outputs(args, layout)
    fusion, picture = Fusion(layout, **given_settings(SHARED, args)), Picture(layout)
    with stdout_for_results(), contextlib.ExitStack() as stack:
        writers: list[Any] = [picture] if args.plot else []
        if args.geojson:
            file = PendingFile(checked_path("--geojson", args.geojson), args.overwrite)
            stack.callback(lambda: file.discard() if file.is_pending else None)
            writers.append(GeoJson(file, layout))
        for step in _advised(_steps(fusion, layout)):
            print(json_line(step) if args.json else _table(step), end="", flush=True)
            for writer in writers:
                writer.add(step)
        if args.geojson:
            with replacing(file):
                writers[-1].finish()
        if args.plot:
            picture.save(args.plot)
    return 0


def _check_outputs(args: argparse.Namespace, layout: Layout) -> None:
    if args.geojson and not layout.origin:
        raise ValueError(
            f"--geojson needs a line in {args.file} like "
            "origin: {latitude_deg: 48.78, longitude_deg: 9.18, altitude_m: 250}"
        )
    if args.plot:
        figures.checked_name(args.plot)
    check_file_names(args)
    protect_inputs(args, [site.log for site in layout.sites if site.log])
    outputs = [Path(name).expanduser() for name in (args.plot, args.geojson) if name]
    check_writable(outputs, args.overwrite)


def _steps(fusion: Fusion, layout: Layout) -> Iterator[Step]:
    """Until the logs end, or a live run gets Ctrl-C or SIGTERM."""
    is_live, is_quiet = bool(layout.sites[0].address), False
    unheard = dict(enumerate(layout.sites))
    with contextlib.ExitStack() as stack:
        stop = Event()
        for number in (signal.SIGINT, signal.SIGTERM) * is_live:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        for arrival in stack.enter_context(contextlib.closing(arrivals(layout.sites, stop))):
            if arrival is None and not is_quiet:
                yield from fusion.flush()
                note("all sites are silent; each needs a ZMQ PUB Message Sink at its address")
            if not (is_quiet := arrival is None):
                unheard.pop(arrival[0], None)
                yield from _update(fusion, layout, *arrival)
    if unheard and not is_live:
        note(f"no frame is in {', '.join(str(site.log) for site in unheard.values())}")
    yield from fusion.flush()


def _update(fusion: Fusion, layout: Layout, index: int, message: Any) -> list[Step]:
    site = layout.sites[index]
    try:
        return fusion.update(index, message)
    except ValueError as error:
        if site.log:
            raise ValueError(f"{site.log}: {error}") from None
        note(f"a message of {site.name} is left out: {error}")
        return []


def _advised(steps: Iterator[Step]) -> Iterator[Step]:
    """Each trouble is told when it begins."""
    advice, told, once, has_tracks, has_bodies = Advice(), set[str](), set[str](), False, False
    for step in steps:
        texts = advice.on(step)
        for text in texts:
            if text not in told | once:
                note(text)
        told = set(texts)
        once |= {text for text in texts if not text.endswith("is silent")}
        has_tracks, has_bodies = has_tracks or step["tracks"], has_bodies or step["unplaced"]
        yield step
    if has_bodies and not has_tracks and NO_PLACE not in once:
        note(NO_PLACE)


def _table(step: Step) -> str:
    count = len(step["tracks"])
    lines = [f"at {step['time_s']:.4f} s: {count} track{'s' * (count != 1)}"]
    for track in step["tracks"]:
        axes = "xyz" if "z_m" in track else "xy"
        place = ", ".join(f"{track[f'{axis}_m']:+.2f}" for axis in axes)
        speed = ", ".join(f"{track[f'v{axis}_mps']:+.2f}" for axis in axes)
        seen = f"{track['sites']} site{'s' * (track['sites'] != 1)}"
        rotates = ", rotates" * (track["taken_for"] == "rotor")
        lines.append(f"  track {track['id']:<4}at ({place}) m, ({speed}) m/s, {seen}{rotates}")
    return "\n".join(lines) + "\n"
