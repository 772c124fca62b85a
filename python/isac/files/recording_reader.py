# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads our own recordings, up to their last whole frame."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arguments import shown
from ..frames import Frame
from ..truth import Body
from . import recording
from .annotations import truth_in
from .archives import Extent, scratch_file
from .recording import Complex, Stamp
from .sample_files import SampleFile
from .samples import Samples, Span, read_into


@dataclass(frozen=True)
class Recording:
    """`settings` are the receiver's in the live run. `notes` tell the user of anything amiss."""

    frame: Frame
    frames: int
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _data: Extent
    _reference: Extent
    # By the frame's place in the file.
    truth: Mapping[int, list[Body]]
    # The tracker's keywords.
    site: Mapping[str, Any]

    def stamp(self, index: int) -> Stamp:
        layout = recording.record_type(self.frame)
        head = np.empty(1, [(name, layout[name]) for name in (layout.names or ())[:-1]])
        read_into(self._reference.path, self._record_offset(index), head)
        number, time_s, flags, correction = head[0]
        corrected = int(flags) & recording.HAS_CORRECTION
        uncalibrated = bool(int(flags) & recording.UNCALIBRATED)
        return Stamp(int(number), float(time_s), correction if corrected else None, uncalibrated)

    def samples(self, index: int, antenna: int = 0) -> Complex:
        count = self.frame.samples
        spans = (Span(0, self.frames * count, self._data.offset),)
        stored = Samples(self._data.path, np.dtype("<f4"), spans, self.frame.antennas, antenna)
        return stored.read(index * count, count)

    def reference(self, index: int) -> Complex:
        record = np.empty(1, recording.record_type(self.frame))
        read_into(self._reference.path, self._record_offset(index), record)
        symbols = np.zeros((self.frame.symbols, self.frame.subcarriers), np.complex64)
        symbols[self.frame.mask] = record["symbols"][0]
        return symbols

    def _record_offset(self, index: int) -> int:
        first = self._reference.offset + recording.HEADER_BYTES
        return first + index * recording.record_type(self.frame).itemsize


def stored_frame(file: SampleFile) -> Frame | None:
    """The frame description in a recording of ours, and None for any other file."""
    if recording.FRAME_KEY not in file.fields:
        return None
    description = file.fields[recording.FRAME_KEY]
    places_m = description.get("antennas_m") if isinstance(description, dict) else None
    wanted = recording.version_for(len(places_m) if isinstance(places_m, list) else 1)
    extensions = file.fields.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("name") == "isac":
            version = str(extension.get("version"))
            if version.partition(".")[0] != str(wanted):
                raise ValueError(
                    f"{file.name} has format version {version:.20}, and this release reads "
                    "version 1 for one antenna and 2 for several; update gr-isac"
                )
    try:
        return Frame.from_dict(description)
    except ValueError as error:
        raise ValueError(f"{file.name}: {recording.FRAME_KEY}: {error}") from None


def frame_differences(stored: Frame, given: Frame) -> str:
    """What keeps a recording from being read with `given`.

    Its carrier and its antennas' places may be corrected.
    """
    if stored.antennas != given.antennas:
        plural = "s" * (stored.antennas > 1)
        return f"was recorded with {stored.antennas} antenna{plural}, not {given.antennas}"
    # The reference is stored whole, so it does not matter which of it were pilots.
    stored, given = (
        each.replace(preamble=False, pilot_spacing=0, antennas_m=None) for each in (stored, given)
    )
    if stored.replace(carrier_hz=given.carrier_hz) == given:
        return ""
    theirs, ours = stored.to_dict(), given.to_dict()
    keys = [key for key in theirs if key != "carrier_hz" and theirs[key] != ours[key]]
    return "was recorded with " + ", and ".join(
        f"{key} {theirs[key]!s:.20}, not {ours[key]!s:.20}" for key in keys
    )


def open_recording(file: SampleFile, frame: Frame, cleanup: contextlib.ExitStack) -> Recording:
    reference = file.companions.get(".sigmf-reference")
    if reference is None:
        raise ValueError(
            f"{file.name} lacks the .sigmf-reference file that was recorded with it; "
            "put that beside it, or give the sent samples with --reference"
        )
    if file.samples.component != "<f4" or file.samples.channels != frame.antennas:
        channels = "one channel" if frame.antennas == 1 else f"{frame.antennas} channels"
        raise ValueError(f"{file.name} must hold {channels} of cf32_le, as it was recorded")
    header = np.empty(min(recording.HEADER_BYTES, reference.size), np.uint8)
    read_into(reference.path, reference.offset, header)
    if not recording.reference_header(frame).startswith(header.tobytes()):
        raise ValueError(
            f"the .sigmf-reference file of {file.name} is not one of version "
            f"{recording.version_for(frame.antennas)}"
        )
    frame_bytes = 8 * frame.antennas * frame.samples
    record_bytes = recording.record_type(frame).itemsize
    records_size = reference.size - header.size
    frames = min(file.data.size // frame_bytes, records_size // record_bytes)
    if not frames:
        raise ValueError(f"{file.name} ends before its first whole frame")
    intact = (file.data.size, records_size) == (frames * frame_bytes, frames * record_bytes)
    notes = () if intact else (f"{file.name} was cut short; its {frames} whole frames are used",)
    truth = truth_in(file.annotations, frame.samples)
    site = _keywords(file, recording.SITE_KEY, recording.SITE_SETTINGS)
    settings = _settings(file, cleanup)
    return Recording(frame, frames, settings, notes, file.data, reference, truth, site)


def _keywords(file: SampleFile, key: str, known: Iterable[str]) -> dict[str, Any]:
    stored = file.fields.get(key, {})
    if not isinstance(stored, dict):
        raise ValueError(f"{file.name}: {key} must be an object, got {shown(stored)}")
    return {name: stored[name] for name in known if name in stored}


def _settings(file: SampleFile, cleanup: contextlib.ExitStack) -> dict[str, Any]:
    settings = _keywords(file, recording.SETTINGS_KEY, recording.RECEIVER_SETTINGS)
    if clutter := file.companions.get(".sigmf-clutter"):
        settings["clutter_file"] = str(clutter.path)
        if clutter.offset:  # It lies inside an archive, and the receiver wants a file.
            copy = scratch_file(clutter.size, f"the clutter of {file.name}", cleanup)
            content = np.empty(clutter.size, np.uint8)
            read_into(clutter.path, clutter.offset, content)
            copy.write(content.data)
            copy.flush()
            settings["clutter_file"] = copy.name
    return settings
