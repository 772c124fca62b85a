# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens recorded samples, ours or another's, as signals that can be played."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..files.calibration import read_calibration
from ..files.creation import PathName
from ..files.recording_reader import Recording, frame_differences, open_recording, stored_frame
from ..files.sample_files import SampleFile, open_samples
from ..frames import Frame
from .captures import CARRIER_TOLERANCE, Tuning, one_tuning, open_tunings
from .playback import Calibrated, Signal

_FOREIGN_OPTIONS = {
    **{"format": "--format", "channels": "--channels", "channel": "--channel"},
    **{"reference_channel": "--reference-channel", "delay_samples": "--delay", "start": "--start"},
    "mirrored": "--mirrored",
}
_SAMPLED_FRAMES = 8


@dataclass(frozen=True)
class SampleOptions:
    """Those of `gr_isac replay`. `one_carrier_for` names what cannot follow a retune."""

    path: PathName
    reference: PathName | None = None
    format: str | None = None
    channels: int | None = None
    channel: int | None = None
    reference_channel: int | None = None
    delay_samples: float | None = None
    start: int | None = None
    calibration: PathName | None = None
    frame: Frame | None = None
    mirrored: bool | None = None
    frame_changes: Mapping[str, Any] = field(default_factory=dict)
    one_carrier_for: str = ""

    @property
    def antennas_m(self) -> Sequence[float] | None:
        return self.frame_changes.get("antennas_m", (self.frame and self.frame.antennas_m) or None)


@dataclass(frozen=True)
class Opened:
    """A signal for each tuning of the radio, what to tell the user, and the files that are read."""

    signals: Sequence[Any]
    notes: Sequence[str]
    paths: Sequence[Path]


def open_signals(options: SampleOptions, cleanup: contextlib.ExitStack) -> Opened:
    opened = _open(options, cleanup)
    return replace(opened, signals=[_calibrated(each, options) for each in opened.signals])


def receiver_settings(signal: Signal) -> dict[str, Any]:
    """The run that measured a calibration was itself uncalibrated, and its recording says so."""
    return signal.settings | ({"calibrated": True} if isinstance(signal, Calibrated) else {})


def site_settings(signal: Signal) -> dict[str, Any]:
    """The tracker's keywords. Only our own recordings know where the transmitter stood."""
    return dict(getattr(signal, "site", {}))


def _was_calibrated(recording: Recording) -> bool:
    spread = range(0, recording.frames, math.ceil(recording.frames / _SAMPLED_FRAMES))
    is_stamped = any(not recording.stamp(index).uncalibrated for index in spread)
    return is_stamped and bool(recording.settings.get("calibrated", True))


def _calibrated(signal: Recording | Tuning, options: SampleOptions) -> Signal:
    if options.calibration is None:
        return signal
    phases_deg = read_calibration(options.calibration, signal.frame)
    if isinstance(signal, Recording) and _was_calibrated(signal):
        raise ValueError(
            f"{options.path} was calibrated when it was recorded; leave --calibration out"
        )
    return Calibrated(signal, phases_deg)


def _open(options: SampleOptions, cleanup: contextlib.ExitStack) -> Opened:
    file = open_samples(options.path, cleanup, options.format, _raw_channels(options))
    if options.channels not in (None, len(file.channels)):
        raise ValueError(
            f"--channels is {options.channels}, but {file.name} says {len(file.channels)}"
        )
    stored = stored_frame(file)
    base = options.frame or stored or Frame.preset("paper")
    frame = base.replace(**options.frame_changes)
    if stored is None or options.reference is not None:
        return _open_foreign(options, file, frame, cleanup)
    for name, flag in _FOREIGN_OPTIONS.items():
        if getattr(options, name) is not None:
            raise ValueError(f"{flag} does not apply: {file.name} holds its own reference")
    if differences := frame_differences(stored, frame):
        raise ValueError(
            f"{file.name} {differences}; of its frame, only --carrier and the antennas' places "
            "can be changed"
        )
    recording = open_recording(file, frame, cleanup)
    return Opened([recording], recording.notes, file.paths)


def _is_one_file(options: SampleOptions) -> bool:
    return (
        options.reference is None
        or Path(options.reference).resolve() == Path(options.path).resolve()
    )


def _raw_channels(options: SampleOptions) -> int:
    if options.channels is not None:
        return int(options.channels)
    if options.antennas_m is not None and len(options.antennas_m) > 1:
        return len(options.antennas_m) + _is_one_file(options)
    picked = [n for n in (options.channel, options.reference_channel) if n is not None]
    # Of more than two, the highest that is picked need not be the last.
    return 2 if picked and _is_one_file(options) else 1


def _channels(
    options: SampleOptions, file: SampleFile, tap: SampleFile, antennas: int
) -> tuple[list[int], int]:
    """Those of the antennas, and the one that holds what was sent."""
    channel, sent_channel = options.channel, options.reference_channel
    shared = tap.data == file.data and len(file.channels) > 1
    if options.reference is None and not shared:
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
    options: SampleOptions, file: SampleFile, frame: Frame, cleanup: contextlib.ExitStack
) -> Opened:
    tap = (
        file
        if _is_one_file(options)
        else open_samples(options.reference or options.path, cleanup, options.format)
    )
    channels, sent_channel = _channels(options, file, tap, frame.antennas)
    antennas = [
        replace(file.channel(channel, "--channel"), is_mirrored=bool(options.mirrored))
        for channel in channels
    ]
    sent = tap.channel(sent_channel, "--reference-channel")
    notes = list(dict.fromkeys(file.notes + tap.notes))
    if max(len(file.channels), len(tap.channels)) > 1:
        plural, verb = ("s", "are") if len(channels) > 1 else ("", "is")
        notes.append(
            f"channel{plural} {', '.join(map(str, channels))} of {len(file.channels)} {verb} taken "
            f"as received, and channel {sent_channel} of {len(tap.channels)} as sent"
        )
    if options.start is not None and not 0 <= options.start < 2**62:
        raise ValueError(f"--start must be a sample of the file, got {options.start}")

    frame = _at_rate(frame, file.sample_rate_hz or tap.sample_rate_hz, options)
    for each in (file, tap):
        each.check_rate(frame.sample_rate_hz)
    tuned_hz = [span.frequency_hz or frame.carrier_hz for span in antennas[0].spans]
    is_direct = (math.isclose(hz, frame.carrier_hz, rel_tol=CARRIER_TOLERANCE) for hz in tuned_hz)
    if "carrier_hz" not in options.frame_changes and tuned_hz and not any(is_direct):
        notes.append(
            f"{file.name} was tuned to {tuned_hz[0] / 1e9:g} GHz, but velocities are for a carrier "
            f"of {frame.carrier_hz / 1e9:g} GHz; unless there was a converter, give --carrier"
        )
    tunings, found = open_tunings(
        antennas,
        sent,
        frame,
        keep_mask="tdd" in options.frame_changes,
        start=options.start,
        delay_samples=options.delay_samples,
    )
    paths = (*file.paths, *tap.paths)
    if options.one_carrier_for:
        tuning, left_out = one_tuning(tunings, frame, options.one_carrier_for)
        return Opened([tuning], notes + found + left_out, paths)
    return Opened(tunings, notes + found, paths)


def _at_rate(frame: Frame, rate_hz: float | None, options: SampleOptions) -> Frame:
    """An NR signal is the same signal at any rate that gives its prefixes whole samples."""
    if rate_hz is None or "fft_size" in options.frame_changes or frame.to_dict()["prefix"] != "nr":
        return frame
    fft_size = round(rate_hz / frame.spacing_hz)
    fits = fft_size % 128 == 0 and frame.subcarriers <= fft_size <= 65536
    return frame.replace(fft_size=fft_size) if fits else frame
