# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames of a file of any kind that `detect` or `replay` reads."""

import contextlib
import inspect
import re
from collections.abc import Callable, Generator, Sequence
from dataclasses import fields, replace
from typing import Any

from gnuradio import gr

from ..arguments import shown
from ..captures import Capture
from ..captures.formats import FORMATS
from ..csi_frame import CsiFrame
from ..files.calibration import read_calibration
from ..files.creation import PathName, checked_path
from ..files.export_reader import is_store, open_export
from ..files.sample_files import RAW_FORMATS, holds_samples
from ..frames import Frame
from ..grid import Grid
from ..offline.arrays import ArrayOptions, open_array
from ..offline.csi_detection import CsiJob, turned
from ..offline.export_detection import ExportJob
from ..offline.playback import Playback, Signal
from ..offline.signals import SampleOptions, open_signals, receiver_settings, site_settings
from ..truth import PORT
from .frames import Frames
from .tap import Feed, detector_settings, tapped

# The commands' options that are not the keyword with hyphens.
_KEYWORDS = {
    **{"carrier": "carrier_hz", "spacing": "spacing_hz", "symbol_time": "symbol_s"},
    **{"frame_interval": "frame_interval_s", "antennas": "antennas_m", "delay": "delay_samples"},
    "preset": "frame",
}


def read(path: PathName, format: str | None = None, **options: Any) -> Frames:
    """The frames of a recording, an export, an array of CSI or, with its `format`, a capture.

    `options` are those of `gr_isac replay` and `gr_isac detect` that describe a file, as keywords
    with their units: `reference`, `carrier_hz`, `variable` and so on. `frame` is a Frame or a
    preset's name.
    """
    file = checked_path("the file", path)
    if format not in (None, *FORMATS, *RAW_FORMATS):
        known = ", ".join([*FORMATS, *RAW_FORMATS])
        raise ValueError(f"format must be one of {known}, got {shown(format)}")
    if not isinstance(options.get("frame"), Frame | None):
        options["frame"] = Frame.preset(options["frame"])
    opener: Callable[..., Frames] = _read_array
    if format:
        options["format"] = format
    if format in FORMATS:
        opener = _read_capture
    elif is_store(file):
        opener = _read_export
    elif format or "reference" in options or holds_samples(file):
        opener = _read_samples
    elif not file.exists():
        raise ValueError(f"{file} does not exist")
    cleanup = contextlib.ExitStack()
    try:
        return opener(str(file), options, cleanup)
    except ValueError as error:
        cleanup.close()
        raise ValueError(re.sub(r"(?<![\w/-])--([a-z][a-z-]+)", _keyword, str(error))) from None


def array_frames(job: CsiJob, name: str, **more: Any) -> Frames:
    return Frames(name, job.frames(), job.grid, job.file.size("frames"), {}, **more)


def capture_frames(capture: Capture, phases_deg: Sequence[float], name: str) -> Frames:
    frames = (replace(frame, csi=turned(frame.csi, phases_deg)) for frame in capture)
    grid = capture[0].grid if len(capture) else capture.grid
    settings = capture.settings | ({"calibrated": True} if phases_deg else {})
    has_places = grid.antennas == capture.grid.antennas
    return Frames(
        name, frames, grid, len(capture), settings, notes=capture.notes, has_places=has_places
    )


def export_frames(job: ExportJob, name: str) -> Frames:
    export = job.export
    settings = export.settings | ({"calibrated": True} if job.phases_deg else {})
    frames = job.frames(range(export.frames))
    return Frames(
        name,
        frames,
        export.grid,
        export.frames,
        settings,
        tracking=export.site,
        has_places=export.has_places,
    )


def signal_frames(signal: Signal, settings: dict[str, Any]) -> Generator[CsiFrame, None, None]:
    playback = Playback(signal)
    feed = Feed(playback, (playback, signal.frame.antennas), (playback, PORT))
    yield from tapped(gr.top_block("read"), feed, signal.frame, settings)
    if playback.errors:
        raise playback.errors[0]


def _read_array(name: str, options: dict[str, Any], cleanup: contextlib.ExitStack) -> Frames:
    _refuse_unknown(options, [field.name for field in fields(ArrayOptions)][1:], "an array")
    job, notes = open_array(ArrayOptions(name, **options), cleanup)
    return array_frames(job, name, notes=notes, cleanup=cleanup)


def _read_capture(name: str, options: dict[str, Any], _: object) -> Frames:
    _refuse_unknown(
        options, [*inspect.signature(Capture).parameters, "calibration"][1:], "a capture"
    )
    calibration = options.pop("calibration", None)
    capture = Capture(name, **options)
    return capture_frames(capture, _phases_deg(calibration, capture.grid), name)


def _read_export(name: str, options: dict[str, Any], _: object) -> Frames:
    _refuse_unknown(options, ["calibration"], "an export")
    export = open_export(checked_path("the export", name))
    return export_frames(
        ExportJob(export, _phases_deg(options.get("calibration"), export.grid)), name
    )


def _read_samples(name: str, options: dict[str, Any], cleanup: contextlib.ExitStack) -> Frames:
    own = [field.name for field in fields(SampleOptions)][1:-2]
    of_frame = list(inspect.signature(Frame.__init__).parameters)[1:]
    _refuse_unknown(options, own + of_frame, "samples")
    changes = {key: options.pop(key) for key in of_frame if key in options}
    opened = open_signals(SampleOptions(name, **options, frame_changes=changes), cleanup)
    signals, first = opened.signals, opened.signals[0]
    frames = (frame for each in signals for frame in signal_frames(each, each.settings))
    settings = detector_settings(first.frame, receiver_settings(first))
    settings |= {"calibrated": False} if first.stamp(0).uncalibrated else {}
    count = sum(each.frames for each in signals)
    return Frames(
        name,
        frames,
        first.frame.grid,
        count,
        settings,
        tracking=site_settings(first),
        notes=opened.notes,
        cleanup=cleanup,
    )


def _phases_deg(calibration: PathName | None, grid: Grid) -> list[float]:
    return [] if calibration is None else read_calibration(calibration, grid)


def _refuse_unknown(options: dict[str, Any], known: list[str], kind: str) -> None:
    if unknown := options.keys() - known:
        raise ValueError(f"{min(unknown)} does not apply to {kind}; there are {', '.join(known)}")


def _keyword(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    return _KEYWORDS.get(name, name)
