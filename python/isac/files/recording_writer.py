# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording so that it is valid after every frame, whatever happens next."""

import contextlib
import json
import textwrap
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import shown
from ..detection.own_filter import without_clutter_file
from ..frames import Frame
from ..messages import is_utc
from ..optional import require
from ..truth import Body
from . import recording
from .annotations import annotations_of
from .creation import PathName, PendingFile, check_writable, part_tag
from .recording import Complex, RecordingPaths, Stamp

# The captures come last, so that one more only replaces this ending.
_META_MIDDLE = b'],\n  "captures": ['
_META_ENDING = b"\n  ]\n}\n"


class RecordingWriter:
    """An old recording stays until `take_name` or `commit`, and the new one grows beside it."""

    def __init__(
        self,
        path: PathName,
        frame: Frame,
        settings: Mapping[str, Any] | None = None,
        description: str = "",
        overwrite: bool = False,
        tracking: Mapping[str, Any] | None = None,
    ) -> None:
        self.paths = RecordingPaths.of(path)
        self.frames = 0
        self._frame = frame
        settings, clutter = _stored_settings(frame, {} if settings is None else settings)
        beginning = _meta_beginning(frame, settings, description, tracking or {})
        check_writable(self.paths.all(), overwrite)

        self._record = np.zeros(1, recording.record_type(frame))
        self._capture: Stamp | None = None
        self._captures, self._is_annotated = b"", False
        self._last = Stamp(0, 0.0)
        self._first_time_s = 0.0
        self._global_index = 0
        self._files: list[PendingFile] = []
        in_place, tag = not any(each.exists() for each in self.paths.all()), part_tag()

        def create(target: Path, *content: bytes) -> PendingFile:
            self._files.append(PendingFile(target, overwrite, in_place, tag))
            self._files[-1].append(*content)
            return self._files[-1]

        try:
            self._data = create(self.paths.data)
            self._reference = create(self.paths.reference, recording.reference_header(frame))
            if clutter is not None:
                create(self.paths.clutter, clutter)
            self._meta = create(self.paths.meta, beginning, _META_MIDDLE, _META_ENDING)
        except OSError:
            self.close()
            raise

    @property
    def target(self) -> Path:
        return self._meta.target

    @property
    def path(self) -> Path:
        return self._meta.path

    @property
    def is_pending(self) -> bool:
        return self._meta.is_pending

    def write(
        self, stamp: Stamp, samples: Complex, symbols: Complex, truth: Sequence[Body] | None = None
    ) -> None:
        """Adds a frame: a row of samples for each antenna, and its downlink symbols.

        On OSError the files are as they were.
        """
        record = self._record
        corrected = stamp.correction is not None and stamp.correction.shape[-1] == symbols.shape[1]
        record["frame"], record["time_s"], record["symbols"] = stamp.frame, stamp.time_s, symbols
        record["flags"] = (
            recording.HAS_CORRECTION * corrected + recording.UNCALIBRATED * stamp.uncalibrated
        )
        record["correction"] = stamp.correction if corrected else 1
        sizes = self._data.size, self._reference.size
        try:
            self._reference.append(record.view(np.uint8))
            self._data.append(np.ascontiguousarray(samples.T, "<c8").reshape(-1).view(np.uint8))
            is_new = not self._continues(stamp)
            labels = (
                [] if truth is None else annotations_of(truth, self.frames, self._frame.samples)
            )
            self._describe([self._new_capture(stamp)] if is_new else [], labels)
        except OSError:
            self._data.cut(sizes[0])
            self._reference.cut(sizes[1])
            raise
        self._capture, self._last = stamp if is_new else self._capture, stamp
        self._global_index += self._frame.samples
        self.frames += 1

    def take_name(self) -> None:
        """Replaces the old recording, once there is a frame and all files are on the disk."""
        if not self.frames:
            return
        for file in self._files:
            file.sync()
        if all(file.target != self.paths.clutter for file in self._files):
            self.paths.clutter.unlink(missing_ok=True)
        for file in self._files:
            file.take_name()

    def commit(self) -> None:
        self.take_name()
        self.close()

    def close(self) -> None:
        """A recording without a frame is removed: it would only be in the way of the next try."""
        for file in self._files:
            if file.close.alive:
                file.close()
                if not self.frames and file.path.is_file():
                    file.path.unlink()

    def _continues(self, stamp: Stamp) -> bool:
        if self._capture is None or stamp.frame != self._last.frame + 1:
            return False
        frames = stamp.frame - self._capture.frame
        late_s = stamp.time_s - self._capture.time_s - frames * self._frame.duration_s
        return abs(late_s) <= self._resolution_s(stamp)

    def _resolution_s(self, stamp: Stamp) -> float:
        """A clock that counts from 1970 is coarser, as a double, than a sample."""
        return 0.5 / self._frame.sample_rate_hz + 4 * float(np.spacing(stamp.time_s))

    def _elapsed_samples(self, stamp: Stamp) -> float:
        elapsed_s = stamp.time_s - self._first_time_s
        frames = float(np.rint(elapsed_s / self._frame.duration_s))
        if abs(elapsed_s - frames * self._frame.duration_s) <= self._resolution_s(stamp):
            return frames * self._frame.samples
        return elapsed_s * self._frame.sample_rate_hz

    def _new_capture(self, stamp: Stamp) -> dict[str, Any]:
        if self._capture is None:
            self._first_time_s = stamp.time_s
            self._began = datetime.now(timezone.utc) - timedelta(seconds=self._frame.duration_s)
            if is_utc(stamp.time_s):
                self._began = datetime.fromtimestamp(stamp.time_s, timezone.utc)
        elapsed = self._elapsed_samples(stamp)
        # SigMF's index cannot run backwards, though a radio's clock can be set back.
        self._global_index = max(self._global_index, round(min(max(elapsed, 0), 2**62)))
        capture = {
            "core:sample_start": self.frames * self._frame.samples,
            "core:global_index": self._global_index,
            "core:frequency": self._frame.carrier_hz,
            "isac:frame_number": stamp.frame,
            "isac:time_s": stamp.time_s,
        }
        # A jump of the radar's clock may lead beyond the calendar.
        with contextlib.suppress(OverflowError):
            when = self._began + timedelta(seconds=self._global_index / self._frame.sample_rate_hz)
            capture["core:datetime"] = f"{when:%Y-%m-%dT%H:%M:%S.%fZ}"
        return capture

    def _describe(self, captures: list[Any], annotations: list[Any]) -> None:
        """Writes the metadata anew from the first place that changes, in one call."""
        added = _entries(captures, is_first=not self._captures)
        old, new = _META_ENDING, added + _META_ENDING
        if annotations:
            middle = _META_MIDDLE + self._captures
            old, new = middle + old, _entries(annotations, not self._is_annotated) + middle + new
        if new != old:
            self._meta.rewind(self._meta.size - len(old))
            try:
                self._meta.append(new)
            except OSError:
                self._meta.append(old)
                raise
        self._captures += added
        self._is_annotated |= bool(annotations)


def _entries(objects: list[Any], is_first: bool) -> bytes:
    text = "".join(f",\n    {json.dumps(each)}" for each in objects)
    return text[is_first:].encode()


def _stored_settings(
    frame: Frame, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], bytes | None]:
    """And the content of the clutter file that they name."""
    if not isinstance(settings, Mapping):
        raise ValueError(
            f"settings must be a dict of the receiver's keywords, got {shown(settings)}"
        )
    kept, clutter = without_clutter_file(frame.grid, settings)
    # These two belong to one run on one machine.
    kept.pop("clutter_save_file", None)
    kept.pop("threads", None)
    for key, value in kept.items():
        if key not in recording.RECEIVER_SETTINGS:
            raise ValueError(f"settings holds {shown(key)}, which the receiver does not have")
        if isinstance(value, np.generic):
            kept[key] = value.item()
        elif not isinstance(value, str | int | float | None):
            raise ValueError(f"the setting {key} must be a number or text, got {shown(value)}")
    return kept, clutter


def _meta_beginning(
    frame: Frame, settings: Mapping[str, Any], description: str, tracking: Mapping[str, Any]
) -> bytes:
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": frame.sample_rate_hz,
        "core:recorder": "gr-isac",
        "core:extensions": [
            {
                "name": "isac",
                "version": f"{recording.version_for(frame.antennas)}.1.0",
                "optional": True,
            }
        ],
        recording.FRAME_KEY: frame.to_dict(),
        recording.SETTINGS_KEY: dict(settings),
    }
    if frame.antennas > 1:
        fields["core:num_channels"] = frame.antennas
    if site := recording.site_of(tracking):
        fields[recording.SITE_KEY] = site
    if description:
        fields["core:description"] = str(description)
    meta = require("sigmf").SigMFFile(global_info=fields)
    meta.validate()
    text = json.dumps(meta.get_global_info(), indent=2, sort_keys=True, allow_nan=False)
    text = textwrap.indent(text, "  ").lstrip()
    return f'{{\n  "global": {text},\n  "annotations": ['.encode()
