# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the radar on a USRP or a SoapySDR radio, real or virtual.

A real radio transmits as soon as it is opened: mind its input limits and your licence.
"""

import argparse
import os
from typing import Any

from gnuradio import gr

from ..files.creation import check_writable, checked_path
from ..frames import Frame, tdd_ofdm_transmitter
from ..radio import soapy_radio, usrp_radio
from ..radio.base import Radio
from ..radio.blocks import LEAD_S, MAX_DELAY_SAMPLES, PADDING_S, TIMEOUT_S
from ..radio.device_args import parse_device_args, radio_models
from ..radio.soapy_device import names_soapy_driver, soapy_preset
from ..radio.time_source import TIME_SOURCES
from ..units import quantity
from .antenna_options import add_calibration_options
from .detection_options import add_detection_options, add_signal_options, signal_settings
from .frame_options import add_frame_options, frame_from
from .output import add_output_options, check_outputs, run_receiver
from .report import stdout_for_results
from .splitter import SplitterRun
from .status_printer import StatusPrinter

_DEFAULT_PRESET = "b210"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    hertz, seconds = quantity("Hz"), quantity("s")
    add = parser.add_argument_group("radio").add_argument
    add(
        "--args",
        required=True,
        help="UHD's device arguments (type=virtual, type=b200, addr=...), or SoapySDR's "
        "(driver=virtual, driver=plutosdr, driver=bladerf)",
    )
    add("--frames", type=int, default=0, metavar="N", help="frames to send (default: no end)")
    add("--tuned", type=hertz, metavar="HZ", help="before a converter (default: the carrier)")
    add("--mirrored", action="store_true", help="undo a converter's mirroring of what is received")
    add("--tx-gain", type=float, metavar="DB", help="(default: the model's, which is low)")
    add(
        "--max-tx-gain",
        type=float,
        metavar="DB",
        help="let the transmit gain rise as far as it must, up to this (default: it stays)",
    )
    add("--rx-gain", type=float, metavar="DB", help="(default: automatic)")
    add("--channel", type=int, default=0, metavar="N", help="(default: 0)")
    add(
        "--rx-channel",
        type=_numbers,
        metavar="N,...",
        help="one for each antenna, or the first (default: --channel, or with antennas from 0 on)",
    )
    add("--tx-antenna", metavar="PORT", help="(default on a USRP: TX/RX, or TX/RX0)")
    add("--rx-antenna", metavar="PORT", help="(default on a USRP: RX2, or RX1)")
    add("--clock-source", metavar="NAME", help="internal, external or gpsdo (default: the radio's)")
    add("--master-clock", type=hertz, metavar="HZ", help="(default: by model and rate)")
    add(
        "--stream-args",
        metavar="ARGS",
        help="those that a SoapySDR driver lists (default: the preset's)",
    )
    add("--tx-gpio", type=_numbers, metavar="N,...", help="GPIO lines that are high during a burst")
    add("--tx-gpio-inverted", type=_numbers, metavar="N,...", help="and lines that are low")

    add = parser.add_argument_group("timing").add_argument
    add(
        "--time-source",
        choices=TIME_SOURCES,
        help="the PPS that sets the radio's clock to UTC (default: the radio's)",
    )
    add("--utc", action="store_true", help="time_s counts from 1970, and not from the first frame")
    for flag, default_s, meaning in (
        ("--lead", LEAD_S, "how far ahead the first burst lies; a late one skips half"),
        ("--padding", PADDING_S, "zeros before and after each burst"),
        ("--timeout", TIMEOUT_S, "give up after this long without samples"),
    ):
        help_text = f"{meaning} (default: {default_s:g})"
        add(flag, type=seconds, default=default_s, metavar="S", help=help_text)

    add = parser.add_argument_group("calibration of the delay and the response").add_argument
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
    add_calibration_options(parser).add_argument(
        "--splitter", action="store_true", help="measure with a splitter, and then the antennas"
    )

    add_frame_options(parser, default=f"the SoapySDR radio's, or {_DEFAULT_PRESET}")
    add_signal_options(parser)
    add_detection_options(parser, clutter="eca-c")
    add_output_options(parser)


def _numbers(text: str) -> int | list[int]:
    try:
        numbers = [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 0,1, got {text!r}") from None
    return numbers if len(numbers) > 1 else numbers[0]


def run(args: argparse.Namespace) -> int:
    check_outputs(args)
    if args.save_response is not None:
        check_writable([checked_path("--save-response", args.save_response)], args.overwrite)
    is_soapy = names_soapy_driver(args.args)
    frame = frame_from(args, default=Frame.preset(_preset(args)))
    splitter = SplitterRun(frame, args) if args.splitter else None
    transmitter = tdd_ofdm_transmitter(frame, frames=args.frames, **signal_settings(args))

    # UHD's greeting would stand before a one-line error.
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    with stdout_for_results():
        radio = _open_soapy(frame, args) if is_soapy else _open_usrp(frame, args)
        top_block, printer = gr.top_block(), StatusPrinter()
        top_block.connect((transmitter, 0), (radio, 0))
        top_block.connect((transmitter, 1), (radio, 1))
        top_block.msg_connect((radio, "status"), (printer, "status"))
        if splitter:
            splitter.connect(top_block, radio)
        outcome = run_receiver(
            top_block,
            frame,
            radio,
            (radio, frame.antennas),
            args,
            settings={"clutter": "eca-c"},
            ports={port: (radio, port) for port in ("status", "truth")},
            description=f"received with the {'radio' if is_soapy else 'USRP'} {args.args}",
        )
    status = radio.status()
    printer.show(status)
    if args.save_response is not None and status["frames_done"]:
        radio.save_response(args.save_response, args.overwrite)
    if splitter:
        splitter.conclude()
    if outcome.interrupted or args.gui:
        return 0
    counted = sum(status[f"frames_{fate}"] for fate in ("done", "lost", "dropped"))
    return 0 if status["frames_done"] and counted == args.frames else 1


def _preset(args: argparse.Namespace) -> str:
    if names_soapy_driver(args.args):
        own = soapy_preset(args.args)
    else:
        model = parse_device_args(args.args).get("model")
        own = model if model in radio_models() else None
    name = args.preset or own or _DEFAULT_PRESET
    has_array = args.antennas is not None and len(args.antennas) > 1
    return f"{name}-array" if has_array and not args.preset and name == "b210" else name


def _shared_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "tuned_hz": args.tuned,
        "mirrored": args.mirrored,
        "tx_gain_db": args.tx_gain,
        "rx_gain_db": args.rx_gain,
        "max_tx_gain_db": args.max_tx_gain,
        "tx_antenna": args.tx_antenna,
        "rx_antenna": args.rx_antenna,
        "clock_source": args.clock_source,
        "delay_samples": args.delay,
        "max_delay_samples": args.max_delay,
        "response_file": args.response,
        "measure_response": args.save_response is not None,
        "calibration_file": args.calibration,
        "timeout_s": args.timeout,
    }


def _open_soapy(frame: Frame, args: argparse.Namespace) -> Radio:
    for flag, is_given in (
        ("--channel", args.channel),
        ("--rx-channel", args.rx_channel),
        ("--master-clock", args.master_clock is not None),
        ("--time-source", args.time_source),
        ("--utc", args.utc),
        ("--tx-gpio", args.tx_gpio is not None),
        ("--tx-gpio-inverted", args.tx_gpio_inverted is not None),
        ("--lead", args.lead != LEAD_S),
        ("--padding", args.padding != PADDING_S),
    ):
        if is_given:
            raise ValueError(f"{flag} is for a USRP, and --args names a SoapySDR driver")
    return soapy_radio(frame, args.args, stream_args=args.stream_args, **_shared_settings(args))


def _open_usrp(frame: Frame, args: argparse.Namespace) -> Radio:
    if args.stream_args is not None:
        raise ValueError("--stream-args is for a SoapySDR radio, and --args names no driver")
    preset = _preset(args).removesuffix("-array")
    return usrp_radio(
        frame,
        args.args,
        model=parse_device_args(args.args).get("model")
        or (preset if preset in radio_models() else None),
        channel=args.channel,
        rx_channel=args.rx_channel,
        master_clock_hz=args.master_clock,
        time_source=args.time_source,
        utc=args.utc,
        tx_gpio=args.tx_gpio,
        tx_gpio_inverted=args.tx_gpio_inverted,
        lead_s=args.lead,
        padding_s=args.padding,
        **_shared_settings(args),
    )
