# SPDX-License-Identifier: GPL-3.0-or-later
"""Run the radar on recorded samples. A recording made with --record needs no other argument.
Any other needs the sent signal, sampled at the same instants, as --reference or second channel."""

import argparse
import contextlib
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..detection import radar_receiver
from ..files.recording import RecordingPaths
from ..files.sample_files import RAW_FORMATS
from ..frames import Frame
from ..offline.playback import Playback, Signal, detect_signal
from ..offline.signals import SampleOptions, open_signals, receiver_settings, site_settings
from ..sources.reading import signal_frames
from ..sources.tap import detector_settings
from ..truth import PORT
from ..units import quantity
from .antenna_options import add_calibration_options
from .detection_options import add_detection_options
from .export import beside, export_from
from .file_detection import is_split, report_results, run_job
from .file_names import flag, protect_inputs
from .frame_options import add_frame_options, frame_changes
from .output import add_output_options, check_outputs, run_receiver, settings_over
from .parallel_options import add_parallel_options

_ONE_CARRIER_OPTIONS = (
    *("gui", "record", "export", "micro_doppler", "calibration", "save_calibration"),
    *("clutter_file", "clutter_save_file"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "received", metavar="RX", help="a SigMF recording, collection or archive; .cf32 or .sc16"
    )
    group = parser.add_argument_group("signals that gr-isac did not send")
    group.add_argument("--reference", metavar="TX", help="the sent samples, in a file like RX")
    group.add_argument(
        "--format", choices=RAW_FORMATS, help="of raw files, little-endian (default: by suffix)"
    )
    group.add_argument(
        "--channels",
        type=int,
        metavar="N",
        help="interleaved in a raw RX (default: 1, or 2 if a channel is picked and there is no TX)",
    )
    group.add_argument("--channel", type=int, metavar="N", help="of RX (default: 0)")
    group.add_argument(
        "--reference-channel",
        type=int,
        metavar="N",
        help="of TX (default: 0), or of RX if there is no TX (default: the other of two)",
    )
    group.add_argument(
        "--delay",
        type=quantity(""),
        metavar="SAMPLES",
        help="by which RX lags TX at zero range; may be a fraction (default: found)",
    )
    group.add_argument(
        "--start", type=int, metavar="SAMPLE", help="of TX's first frame (default: found)"
    )
    group.add_argument(
        "--mirrored",
        action="store_const",
        const=True,
        help="the spectrum of RX is mirrored, as with I and Q swapped; undo that",
    )
    add_frame_options(parser, default="the recording's, or else paper")
    add_calibration_options(parser)
    add_detection_options(parser, clutter="the recording's, or none")
    add_output_options(parser)
    add_parallel_options(parser, default_workers=1)


def run(args: argparse.Namespace) -> int:
    if is_split(args) and (args.gui or args.record):
        raise ValueError("--gui and --record need one pass, without --workers or --scheduler")
    for name in (args.received, args.reference or args.received):
        protect_inputs(args, [Path(name), *RecordingPaths.of(name).all()])
    check_outputs(args)
    with contextlib.ExitStack() as cleanup:
        opened = open_signals(_options(args), cleanup)
        protect_inputs(args, opened.paths)
        signals, notes = opened.signals, opened.notes
        signal = signals[0]
        site = site_settings(signal)
        frame, frames = signal.frame, sum(each.frames for each in signals)
        if is_split(args) or len(signals) > 1:
            # A bad setting is refused here, before there is a log or a worker.
            radar_receiver(frame, **_settings(signal, args))
            results = (
                result
                for each in signals
                for result in run_job(
                    partial(detect_signal, each),
                    _settings(each, args),
                    frame.grid,
                    each.frames,
                    args,
                )
            )
            settings = _settings(signal, args)
            export = export_from(args, frame.grid, detector_settings(frame, settings), site)
            if export:
                stored = cleanup.enter_context(contextlib.closing(signal_frames(signal, settings)))
                results = beside(results, stored, export)
            report_results(results, frame.grid, args.received, frames, notes, args, export, site)
            return 0
        settings = _settings(signal, args)
        playback = Playback(signal, real_time=args.gui)
        streams = playback, (playback, frame.antennas)
        outcome = run_receiver(
            gr.top_block(),
            frame,
            *streams,
            args,
            settings=settings,
            tracking=site,
            ports={PORT: (playback, PORT)},
            total=frames,
            notes=notes,
            source_errors=playback.errors,
        )
    if not (outcome.frames or outcome.interrupted or args.gui):
        raise ValueError(f"{args.received} has no frame that can be used")
    return 130 if outcome.interrupted else 0


def _settings(signal: Signal, args: argparse.Namespace) -> dict[str, Any]:
    return settings_over(receiver_settings(signal), args)


def _options(args: argparse.Namespace) -> SampleOptions:
    return SampleOptions(
        args.received,
        args.reference,
        args.format,
        args.channels,
        args.channel,
        args.reference_channel,
        args.delay,
        args.start,
        args.calibration,
        Frame.preset(args.preset) if args.preset else None,
        args.mirrored,
        frame_changes(args),
        next((flag(key) for key in _ONE_CARRIER_OPTIONS if getattr(args, key)), ""),
    )
