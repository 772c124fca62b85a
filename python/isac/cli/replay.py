# SPDX-License-Identifier: GPL-3.0-or-later
"""Run the radar on recorded samples. A recording made with --record needs no other argument.
Any other needs the sent signal, sampled at the same instants, as --reference or second channel."""

import argparse
import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..detection import radar_receiver
from ..files.calibration import read_calibration
from ..files.recording import RecordingPaths
from ..files.recording_reader import Recording, frame_differences, open_recording, stored_frame
from ..files.sample_files import RAW_FORMATS, SampleFile, open_samples
from ..frames import Frame
from ..offline.captures import CARRIER_TOLERANCE, Tuning, one_tuning, open_tunings
from ..offline.playback import Calibrated, Playback, Signal, detect_signal
from ..units import quantity
from .antenna_options import add_calibration_options
from .detection_options import add_detection_options
from .file_detection import is_split, report_results, run_job
from .file_names import flag, protect_inputs
from .frame_options import add_frame_options, frame_from
from .output import add_output_options, check_outputs, run_receiver, settings_over
from .parallel_options import add_parallel_options

_FOREIGN_OPTIONS = ("format", "channels", "channel", "reference_channel", "delay", "start")
_ONE_CARRIER_OPTIONS = (
    *("gui", "record", "micro_doppler", "calibration", "save_calibration"),
    *("clutter_file", "clutter_save_file"),
)
_SAMPLED_FRAMES = 8


@dataclass(frozen=True)
class _Opened:
    """A signal for each tuning of the radio, and what to tell the user."""

    signals: Sequence[Recording | Tuning]
    notes: Sequence[str]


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
    add_frame_options(parser, default="the recording's, or else paper")
    add_calibration_options(parser)
    add_detection_options(parser)
    add_output_options(parser)
    add_parallel_options(parser, default_workers=1)


def run(args: argparse.Namespace) -> int:
    if is_split(args) and (args.gui or args.record):
        raise ValueError("--gui and --record need one pass, without --workers or --scheduler")
    for name in (args.received, args.reference or args.received):
        protect_inputs(args, [Path(name), *RecordingPaths.of(name).all()])
    check_outputs(args)
    with contextlib.ExitStack() as cleanup:
        opened = _open(args, cleanup)
        signals = [_calibrated(each, args) for each in opened.signals]
        signal, notes = signals[0], opened.notes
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
            report_results(results, frame.grid, args.received, frames, notes, args)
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
            total=frames,
            notes=notes,
            source_errors=playback.errors,
        )
    if not (outcome.frames or outcome.interrupted or args.gui):
        raise ValueError(f"{args.received} has no frame that can be used")
    return 130 if outcome.interrupted else 0


def _settings(signal: Signal, args: argparse.Namespace) -> dict[str, Any]:
    """The run that measured a calibration was itself uncalibrated, and its recording says so."""
    calibrated = {"calibrated": True} if isinstance(signal, Calibrated) else {}
    return settings_over(signal.settings | calibrated, args)


def _was_calibrated(recording: Recording) -> bool:
    spread = range(0, recording.frames, math.ceil(recording.frames / _SAMPLED_FRAMES))
    is_stamped = any(not recording.stamp(index).uncalibrated for index in spread)
    return is_stamped and bool(recording.settings.get("calibrated", True))


def _calibrated(signal: Recording | Tuning, args: argparse.Namespace) -> Signal:
    if args.calibration is None:
        return signal
    phases_deg = read_calibration(args.calibration, signal.frame)
    if isinstance(signal, Recording) and _was_calibrated(signal):
        raise ValueError(
            f"{args.received} was calibrated when it was recorded; leave --calibration out"
        )
    return Calibrated(signal, phases_deg)


def _open(args: argparse.Namespace, cleanup: contextlib.ExitStack) -> _Opened:
    file = open_samples(args.received, cleanup, args.format, _raw_channels(args))
    protect_inputs(args, file.paths)
    if args.channels not in (None, len(file.channels)):
        raise ValueError(
            f"--channels is {args.channels}, but {file.name} says {len(file.channels)}"
        )
    stored = stored_frame(file)
    frame = frame_from(args, stored)
    if stored is None or args.reference is not None:
        return _open_foreign(args, file, frame, cleanup)
    for option in _FOREIGN_OPTIONS:
        if getattr(args, option) is not None:
            raise ValueError(f"{flag(option)} does not apply: {file.name} holds its own reference")
    if differences := frame_differences(stored, frame):
        raise ValueError(
            f"{file.name} {differences}; of its frame, only --carrier and the antennas' places "
            "can be changed"
        )
    recording = open_recording(file, frame, cleanup)
    return _Opened([recording], recording.notes)


def _is_one_file(args: argparse.Namespace) -> bool:
    return args.reference is None or Path(args.reference).resolve() == Path(args.received).resolve()


def _raw_channels(args: argparse.Namespace) -> int:
    if args.channels is not None:
        return int(args.channels)
    if args.antennas is not None and len(args.antennas) > 1:
        return len(args.antennas) + _is_one_file(args)
    picked = [n for n in (args.channel, args.reference_channel) if n is not None]
    # Of more than two, the highest that is picked need not be the last.
    return 2 if picked and _is_one_file(args) else 1


def _channels(
    args: argparse.Namespace, file: SampleFile, tap: SampleFile, antennas: int
) -> tuple[list[int], int]:
    """Those of the antennas, and the one that holds what was sent."""
    channel, sent_channel = args.channel, args.reference_channel
    shared = tap.data == file.data and len(file.channels) > 1
    if args.reference is None and not shared:
        raise ValueError(
            f"{file.name} holds no reference; give the sent samples with --reference"
            + ("" if file.fields else ", or --channels if they are interleaved in it")
        )
    if antennas > 1:
        if channel is not None:
            raise ValueError("--channel picks one antenna, and --antennas takes all channels")
        sent_channel = antennas * shared if sent_channel is None else sent_channel
        file.antennas(antennas, sent_channel if shared else None)
        return [
            n for n in range(len(file.channels)) if not shared or n != sent_channel
        ], sent_channel
    if shared and len(file.channels) > 2 and None in (channel, sent_channel):
        raise ValueError(
            f"{file.name} has {len(file.channels)} channels; "
            "pick two with --channel and --reference-channel, or give --antennas"
        )
    channel = int(shared and sent_channel == 0) if channel is None else channel
    sent_channel = int(shared and channel == 0) if sent_channel is None else sent_channel
    return [channel], sent_channel


def _open_foreign(
    args: argparse.Namespace, file: SampleFile, frame: Frame, cleanup: contextlib.ExitStack
) -> _Opened:
    tap = file if _is_one_file(args) else open_samples(args.reference, cleanup, args.format)
    protect_inputs(args, tap.paths)
    channels, sent_channel = _channels(args, file, tap, frame.antennas)
    antennas = [file.channel(channel, "--channel") for channel in channels]
    sent = tap.channel(sent_channel, "--reference-channel")
    notes = list(dict.fromkeys(file.notes + tap.notes))
    if max(len(file.channels), len(tap.channels)) > 1:
        plural, verb = ("s", "are") if len(channels) > 1 else ("", "is")
        notes.append(
            f"channel{plural} {', '.join(map(str, channels))} of {len(file.channels)} {verb} taken "
            f"as received, and channel {sent_channel} of {len(tap.channels)} as sent"
        )
    if args.start is not None and not 0 <= args.start < 2**62:
        raise ValueError(f"--start must be a sample of the file, got {args.start}")

    frame = _at_rate(frame, file.sample_rate_hz or tap.sample_rate_hz, args)
    for each in (file, tap):
        each.check_rate(frame.sample_rate_hz)
    tuned_hz = [span.frequency_hz or frame.carrier_hz for span in antennas[0].spans]
    is_direct = (math.isclose(hz, frame.carrier_hz, rel_tol=CARRIER_TOLERANCE) for hz in tuned_hz)
    if args.carrier is None and tuned_hz and not any(is_direct):
        notes.append(
            f"{file.name} was tuned to {tuned_hz[0] / 1e9:g} GHz, but velocities are for a carrier "
            f"of {frame.carrier_hz / 1e9:g} GHz; unless there was a converter, give --carrier"
        )
    tunings, found = open_tunings(
        antennas,
        sent,
        frame,
        keep_mask=args.tdd is not None,
        start=args.start,
        delay_samples=args.delay,
    )
    if option := next((key for key in _ONE_CARRIER_OPTIONS if getattr(args, key)), None):
        tuning, left_out = one_tuning(tunings, frame, flag(option))
        return _Opened([tuning], notes + found + left_out)
    return _Opened(tunings, notes + found)


def _at_rate(frame: Frame, rate_hz: float | None, args: argparse.Namespace) -> Frame:
    """An NR signal is the same signal at any rate that gives its prefixes whole samples."""
    if rate_hz is None or args.fft_size is not None or frame.to_dict()["prefix"] != "nr":
        return frame
    fft_size = round(rate_hz / frame.spacing_hz)
    fits = fft_size % 128 == 0 and frame.subcarriers <= fft_size <= 65536
    return frame.replace(fft_size=fft_size) if fits else frame
