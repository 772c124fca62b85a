# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the radar on a USRP, or with `--args type=virtual` on a simulated one.

A real radio transmits as soon as it is opened: mind its input limits and your licence.
"""

import argparse
import os
import time
from typing import Any

from gnuradio import gr

from ..files.creation import check_writable, checked_path
from ..frames import Frame, tdd_ofdm_transmitter
from ..messages import MessageBlock
from ..radio import usrp_radio
from ..radio.blocks import LEAD_S, MAX_DELAY_SAMPLES, PADDING_S, TIMEOUT_S
from ..radio.device_args import parse_device_args, radio_models
from ..units import quantity
from .detection_options import add_detection_options
from .frame_options import add_frame_options, frame_from
from .output import add_output_options, check_outputs, run_receiver
from .report import note, stdout_for_results

_DEFAULT_PRESET = "b210"
_STATUS_INTERVAL_S = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    hertz, seconds = quantity("Hz"), quantity("s")
    add = parser.add_argument_group("radio").add_argument
    add("--args", required=True, help="UHD's device arguments: type=virtual, type=b200, addr=...")
    add("--frames", type=int, default=0, metavar="N", help="frames to send (default: no end)")
    add("--tuned", type=hertz, metavar="HZ", help="before a converter (default: the carrier)")
    add("--tx-gain", type=float, metavar="DB", help="(default: the preset's, which is low)")
    add("--rx-gain", type=float, metavar="DB", help="(default: the preset's)")
    add("--channel", type=int, default=0, metavar="N", help="(default: 0)")
    add("--rx-channel", type=int, metavar="N", help="(default: the same as --channel)")
    add("--tx-antenna", metavar="PORT", help="(default: TX/RX, on an X410 TX/RX0)")
    add("--rx-antenna", metavar="PORT", help="(default: RX2, on an X410 RX1)")
    add("--clock-source", metavar="NAME", help="internal, external or gpsdo (default: the radio's)")
    add("--master-clock", type=hertz, metavar="HZ", help="(default: the preset's)")

    add = parser.add_argument_group("timing").add_argument
    for flag, default_s, meaning in (
        ("--lead", LEAD_S, "how far ahead the first burst lies; a late one skips half"),
        ("--padding", PADDING_S, "zeros before and after each burst"),
        ("--timeout", TIMEOUT_S, "give up after this long without samples"),
    ):
        help_text = f"{meaning} (default: {default_s:g})"
        add(flag, type=seconds, default=default_s, metavar="S", help=help_text)

    add = parser.add_argument_group("calibration").add_argument
    add("--delay", type=float, metavar="SAMPLES", help="(default: measured on the direct path)")
    add(
        "--max-delay",
        type=int,
        default=MAX_DELAY_SAMPLES,
        metavar="SAMPLES",
        help="how far to look for the direct path (default: %(default)s)",
    )
    add("--response", metavar="FILE", help="divide out a saved frequency response")
    add("--save-response", metavar="FILE", help="measure it through a cable, and save it")

    add_frame_options(parser, default=_DEFAULT_PRESET)
    add_detection_options(parser, clutter="eca-c")
    add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    check_outputs(args)
    if args.save_response is not None:
        check_writable([checked_path("--save-response", args.save_response)], args.overwrite)
    models = radio_models()
    virtual_model = parse_device_args(args.args).get("model")
    preset = args.preset or (virtual_model if virtual_model in models else _DEFAULT_PRESET)
    frame = frame_from(args, default=Frame.preset(str(preset)))
    transmitter = tdd_ofdm_transmitter(frame, frames=args.frames)

    # UHD's greeting would stand before a one-line error.
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    with stdout_for_results():
        radio = _open_radio(frame, virtual_model or (preset if preset in models else None), args)
        top_block, printer = gr.top_block(), _StatusPrinter()
        top_block.connect((transmitter, 0), (radio, 0))
        top_block.connect((transmitter, 1), (radio, 1))
        top_block.msg_connect((radio, "status"), (printer, "status"))
        outcome = run_receiver(
            top_block,
            frame,
            (radio, 0),
            (radio, 1),
            args,
            settings={"clutter": "eca-c"},
            ports={"status": (radio, "status")},
            description=f"received with the USRP {args.args}",
        )
    status = radio.status()
    printer.show(status)
    if args.save_response is not None and status["frames_done"]:
        radio.save_response(args.save_response, args.overwrite)
    if outcome.interrupted or args.gui:
        return 0
    counted = sum(status[f"frames_{fate}"] for fate in ("done", "lost", "dropped"))
    return 0 if status["frames_done"] and counted == args.frames else 1


def _open_radio(frame: Frame, model: str | None, args: argparse.Namespace) -> usrp_radio:
    return usrp_radio(
        frame,
        args.args,
        model=model,
        tuned_hz=args.tuned,
        tx_gain_db=args.tx_gain,
        rx_gain_db=args.rx_gain,
        channel=args.channel,
        rx_channel=args.rx_channel,
        tx_antenna=args.tx_antenna,
        rx_antenna=args.rx_antenna,
        clock_source=args.clock_source,
        master_clock_hz=args.master_clock,
        delay_samples=args.delay,
        max_delay_samples=args.max_delay,
        response_file=args.response,
        measure_response=args.save_response is not None,
        timeout_s=args.timeout,
        lead_s=args.lead,
        padding_s=args.padding,
    )


class _StatusPrinter(MessageBlock):
    """Prints the status line now and then, and each piece of advice once."""

    def __init__(self) -> None:
        super().__init__("status_printer")
        self.add_input("status", self._take)
        self._given, self._line = {""}, ""
        self._shown_at = time.monotonic()

    def show(self, status: dict[str, Any], with_line: bool = True) -> None:
        if status["advice"] not in self._given:
            self._given.add(status["advice"])
            note(status["advice"])
        if with_line and status["text"] != self._line:
            self._line, self._shown_at = status["text"], time.monotonic()
            note(self._line)

    def _take(self, status: dict[str, Any]) -> None:
        self.show(status, time.monotonic() - self._shown_at >= _STATUS_INTERVAL_S)
