# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file to a receiver that has a clock of its own, and that senses with what it decodes.

A real radio transmits as soon as `send` opens it: mind its input limits and your licence.
"""

import argparse
import contextlib
import dataclasses
import math
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..files.creation import check_writable, checked_path
from ..frames import Frame
from ..isac_python import default_backoff_db
from ..link import link_receiver, link_transmitter
from ..link.blocks import sensing_settings
from ..link.saving import StreamSaver
from ..radio.ends import End
from ..simulation import Scenario, channel_simulator
from ..units import quantity
from .detection_options import add_detection_options
from .frame_options import add_frame_options, frame_from
from .output import add_output_options, check_outputs, run_receiver, stopping
from .report import note, stdout_for_results
from .spellings import add_option
from .status_printer import StatusPrinter

_DEFAULT_PRESET = "b210"
_PILOT_SPACING = 12
# A radio's first frames may be spoilt while it settles, and its last cut off.
_IDLE_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ends = parser.add_subparsers(dest="end", required=True, metavar="END")

    def add_end(name: str, summary: str) -> argparse.ArgumentParser:
        return ends.add_parser(name, help=summary, description=summary)

    send = add_end("send", "send a file, or padding, with a radio")
    send.add_argument("file", nargs="?", metavar="FILE", help="(default: padding alone)")
    _add_radio_options(send, "tx")
    _add_sending_options(send, "until the file is through, or no end")
    _add_frame_options(send, _DEFAULT_PRESET)

    receive = add_end("receive", "receive a file with a radio, and sense until it is through")
    _add_radio_options(receive, "rx")
    _add_frame_options(receive, _DEFAULT_PRESET)
    _add_receiving_options(receive)

    both = add_end("simulate", "run both ends on a scenario")
    both.add_argument("scenario", nargs="?", default="bistatic", help="(default: %(default)s)")
    both.add_argument("--send", dest="file", metavar="FILE", help="(default: padding alone)")
    _add_sending_options(both, "the scenario's duration, or longer for the file")
    _add_frame_options(both, "the scenario's frame")
    _add_receiving_options(both)


def _add_radio_options(parser: argparse.ArgumentParser, side: str) -> None:
    add = partial(add_option, parser.add_argument_group("radio"))
    add("--args", required=True, help="UHD's or SoapySDR's, such as type=b200 or driver=plutosdr")
    add("--tuned", type=quantity("Hz"), metavar="HZ", help="(default: the carrier)")
    usual = "(default: the preset's, which is low)"
    add(f"--{side}-gain", "--gain", dest="gain", type=float, metavar="DB", help=usual)
    usual = "(default: the radio's usual one)"
    add(f"--{side}-antenna", "--antenna", dest="antenna", metavar="PORT", help=usual)


def _add_sending_options(parser: argparse.ArgumentParser, frames: str) -> None:
    add = parser.add_argument_group("transmitter").add_argument
    add("--modulation", choices=("qpsk", "16qam", "64qam", "256qam"), help="(default: qpsk)")
    add(
        "--coding",
        choices=("convolutional", "none"),
        default="convolutional",
        help="(default: %(default)s, of rate 1/2)",
    )
    add("--frames", type=int, metavar="N", help=f"frames to send (default: {frames})")


def _add_frame_options(parser: argparse.ArgumentParser, default: str) -> None:
    add_frame_options(parser, default).add_argument(
        "--pilot-spacing", type=int, metavar="N", help=f"in subcarriers (default: {_PILOT_SPACING})"
    )


def _add_receiving_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--save", metavar="FILE", help="write the bytes that arrive")
    add_detection_options(parser, clutter="eca-c")
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    # UHD's greeting would stand before a one-line error.
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    return {"send": _send, "receive": _receive, "simulate": _simulate}[args.end](args)


def _frame(args: argparse.Namespace, default: Frame) -> Frame:
    frame = frame_from(args, default)
    usual = frame.pilot_spacing or _PILOT_SPACING
    spacing = usual if args.pilot_spacing is None else args.pilot_spacing
    return frame.replace(preamble=True, pilot_spacing=spacing)


def _end(args: argparse.Namespace) -> End:
    return End(args.end == "send", args.args, args.preset, args.tuned, args.gain, args.antenna)


def _feed(top_block: Any, name: str | None, transmitter: link_transmitter) -> None:
    if name is not None:
        path = checked_path("the file to send", name)
        if not path.is_file():
            raise ValueError(
                f"{path} {'is no regular file' if path.exists() else 'does not exist'}"
            )
        # File Source refuses a file that is empty.
        empty = path.stat().st_size == 0
        source = blocks.vector_source_b([]) if empty else blocks.file_source(1, str(path))
        top_block.connect(source, transmitter)


def _send(args: argparse.Namespace) -> int:
    frame, top_block = _frame(args, Frame.preset(_DEFAULT_PRESET)), gr.top_block()
    transmitter = link_transmitter(
        frame,
        args.modulation or "qpsk",
        coding=args.coding,
        frames=args.frames or 0,
        idle_frames=math.ceil(_IDLE_S / frame.duration_s),
    )
    _feed(top_block, args.file, transmitter)
    _end(args).connect(top_block, frame, transmitter)
    note(f"sending up to {transmitter.bytes_per_frame / frame.duration_s / 1e3:.0f} kB/s")
    with stopping(top_block, lambda: None, lambda: False) as interrupted:
        top_block.start()
        top_block.wait()
    if args.file is None:
        return 0
    if interrupted.is_set():
        return 130
    size, sent = checked_path("FILE", args.file).stat().st_size, transmitter.nitems_read(0)
    if sent < size:
        note(f"only {sent} of the {size} bytes of {args.file} were sent")
    return int(sent < size)


def _receive(args: argparse.Namespace) -> int:
    frame = _frame(args, Frame.preset(_DEFAULT_PRESET))
    _check_outputs(args)
    receiver = link_receiver(frame, stop_at_end=True)
    with stdout_for_results():
        top_block = gr.top_block()
        _end(args).connect(top_block, frame, receiver)
        return _listen(top_block, frame, receiver, args, {}, description=f"Link, with {args.args}")


def _simulate(args: argparse.Namespace) -> int:
    scenario = Scenario.load(args.scenario)
    frame, top_block = _frame(args, scenario.frame), gr.top_block()
    _check_outputs(args)
    options: dict[str, Any] = {
        "modulation": args.modulation or scenario.modulation,
        "coding": args.coding,
        # So that a seeded scenario gives the same samples in every run.
        "sender_id": 1,
        "backoff_db": scenario.channel.get("backoff_db", default_backoff_db),
    }
    frames = args.frames
    if frames is None:
        size = Path(args.file).stat().st_size if args.file and Path(args.file).is_file() else 0
        needed = size // link_transmitter(frame, **options).bytes_per_frame + 2
        frames = max(dataclasses.replace(scenario, frame=frame).frames, needed if size else 0)
    transmitter, receiver = link_transmitter(frame, frames=frames, **options), link_receiver(frame)
    _feed(top_block, args.file, transmitter)
    channel = channel_simulator(frame, scenario=scenario)
    top_block.connect(transmitter, channel, receiver)
    return _listen(
        top_block,
        frame,
        receiver,
        args,
        scenario.receiver,
        truth=channel,
        tracking=scenario.tracking,
        total=frames or None,
        description=f"Link, in a simulation of the scenario {args.scenario}",
    )


def _check_outputs(args: argparse.Namespace) -> None:
    check_outputs(args)
    if args.save is not None:
        check_writable([checked_path("--save", args.save)], args.overwrite)


def _listen(
    top_block: Any,
    frame: Frame,
    receiver: link_receiver,
    args: argparse.Namespace,
    settings: Mapping[str, Any],
    truth: Any = None,
    **keywords: Any,
) -> int:
    printer = StatusPrinter()
    top_block.msg_connect(receiver, "status", printer, "status")
    with contextlib.ExitStack() as stack:
        saver = None
        if args.save is not None:
            saver = StreamSaver(checked_path("--save", args.save), args.overwrite, top_block.stop)
            stack.callback(saver.discard)
            top_block.connect((receiver, 2), saver)
        outcome = run_receiver(
            top_block,
            frame,
            receiver,
            (receiver, 1),
            args,
            settings=sensing_settings(frame) | dict(settings),
            ports={"status": (receiver, "status")} | ({"truth": (truth, "truth")} if truth else {}),
            **keywords,
        )
        status = receiver.status()
        printer.show(status)
        if saver is None:
            return 0 if status["frames_done"] else 1
        whole = saver.conclude(status)
    for line in saver.notes:
        note(line)
    return 0 if whole else 130 if outcome.interrupted and status["frames_done"] else 1
