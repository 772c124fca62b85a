# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that ask for a micro-Doppler picture, and the writing of it."""

import argparse
from pathlib import Path

from ..doppler import MicroDoppler
from ..doppler.picture import draw_png
from ..doppler.spectrum import Span
from ..doppler.windows import usual_window_s, window_symbols
from ..files.creation import check_writable, checked_path, write_file
from ..grid import Grid
from ..optional import require
from ..units import parse_quantity, quantity


def add_micro_doppler_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("micro-Doppler")
    group.add_argument(
        "--micro-doppler", metavar="PNG", help="save Doppler against time, without the replicas"
    )
    subject = group.add_mutually_exclusive_group()
    subject.add_argument(
        "--doppler-track", type=_track_id, metavar="ID", help="of this track (default: the first)"
    )
    subject.add_argument(
        "--doppler-span", type=_span, metavar="NEAR:FAR", help="of these ranges, such as 20:25m"
    )
    group.add_argument(
        "--doppler-window",
        type=quantity("s"),
        metavar="S",
        help="the length of a row's window (default: what suits a walker; a frame in the display)",
    )


def check_micro_doppler(args: argparse.Namespace) -> None:
    if args.micro_doppler is None:
        for name in ("track", "span", "window"):
            if getattr(args, f"doppler_{name}") is not None and not getattr(args, "gui", False):
                flag = f"--doppler-{name}"
                raise ValueError(f"{flag} needs a picture to go into; give --micro-doppler PNG")
        return
    if _path(args).suffix.lower() != ".png":
        raise ValueError(f"--micro-doppler must end in .png, got {args.micro_doppler!r}")
    check_writable([_path(args)], args.overwrite)
    require("matplotlib")


def micro_doppler_from(args: argparse.Namespace, grid: Grid) -> MicroDoppler | None:
    window_symbols(grid, args.doppler_window, "--doppler-window")
    if args.micro_doppler is None:
        return None
    window_s = args.doppler_window or usual_window_s(grid)
    return MicroDoppler(
        grid, track_id=args.doppler_track, span_m=args.doppler_span, window_s=window_s
    )


def save_picture(spectra: MicroDoppler, args: argparse.Namespace) -> None:
    """Writes nothing if no frame has shown the subject."""
    if spectra.time_s.size:
        write_file(_path(args), draw_png(spectra), args.overwrite)


def require_rows(spectra: MicroDoppler, args: argparse.Namespace) -> None:
    if spectra.time_s.size:
        return
    if span := spectra.span_m:
        cause = f"no frame was searched from {span[0]:g} to {span[1]:g} m"
    else:
        track = f"track {args.doppler_track}" if args.doppler_track else "track"
        cause = f"there was no {track}; --doppler-span needs none"
    raise ValueError(f"{args.micro_doppler} is not written, as {cause}")


def _path(args: argparse.Namespace) -> Path:
    return checked_path("--micro-doppler", args.micro_doppler)


def _track_id(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"expected a track's id, from 1 on, got {text!r:.60}")
    return int(text)


def _span(text: str) -> Span:
    try:
        near_m, far_m = (parse_quantity(end, "m") for end in text.split(":"))
        if near_m <= far_m:
            return near_m, far_m
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected NEAR:FAR, such as 20:25m, got {text!r:.60}")
