# SPDX-License-Identifier: GPL-3.0-or-later
"""Detections and tracks as JSON Lines or CSV."""

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import shown
from .creation import PathName, PendingFile, check_writable, checked_path

VERSION = 1
_FLAGS = ("truncated", "learning")
_SENSITIVITY = ("state", "thermal_limit_db", "shortfall_db", "cause")
# Later releases may only add columns, at the end.
CSV_COLUMNS = (
    *("version", "frame", "time_s", "kind", "id", "range_m", "velocity_mps", "snr_db"),
    *("range_std_m", "velocity_std_mps", "amplitude_re", "amplitude_im", "reason"),
    *_FLAGS,
    *_SENSITIVITY,
    *("extent_m", "spread_mps", "body_id"),
    *("azimuth_deg", "azimuth_std_deg", "calibrated", "x_m", "y_m", "vx_mps", "vy_mps"),
    *("x_std_m", "y_std_m", "xy_correlation", "vx_std_mps", "vy_std_mps"),
    *("integration_s", "body_kind", "elevation_deg", "elevation_std_deg"),
    *("taken_for", "probability", "z_m", "vz_mps", "z_std_m", "vz_std_mps"),
)
_KINDS = {
    **{"targets": "target", "rejected": "rejected"},
    **{"objects": "object", "tracks": "track", "set_aside": "set_aside"},
}
_SUFFIXES = (".csv", ".jsonl", ".ndjson", ".json")


class Log:
    """A file of detections, in the format that its suffix names. Each frame is written at once.

    An old log stays until `file` is committed or takes its name.
    """

    def __init__(self, path: PathName, overwrite: bool = False) -> None:
        path = check_log_path(path, overwrite)
        self.file = PendingFile(path, overwrite, in_place=not path.exists())
        self._as_csv = path.suffix.lower() == ".csv"
        if self._as_csv:
            try:
                self.file.append(f"{','.join(CSV_COLUMNS)}\n".encode())
            except OSError:
                self.file.discard()
                raise

    def write(self, detections: Mapping[str, Any]) -> None:
        check_detections(detections)
        text = csv_rows(detections) if self._as_csv else json_line(detections)
        self.file.append(text.encode())

    def close(self) -> None:
        self.file.close()


def check_log_path(name: PathName, overwrite: bool) -> Path:
    path = checked_path("the log", name)
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"the log's name must end in .jsonl or .csv, got {str(name)!r}")
    check_writable([path], overwrite)
    return path


def json_line(detections: Mapping[str, Any]) -> str:
    return json.dumps({**_plain(detections), "version": VERSION}, allow_nan=False) + "\n"


def csv_rows(detections: Mapping[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    plain = _plain(detections)
    shared = {
        "version": VERSION,
        "frame": plain["frame"],
        "time_s": plain["time_s"],
        **{flag: int(bool(plain.get(flag))) for flag in _FLAGS},
    }
    seen = plain.get("sensitivity")
    if isinstance(seen, dict) and seen.get("state") and not plain.get("learning"):
        shared |= {key: seen.get(key) for key in _SENSITIVITY}
    if isinstance(array := plain.get("array"), dict):
        shared["calibrated"] = int(bool(array.get("calibrated")))
    # A row for an empty frame tells "nothing there" from "frame lost".
    rows = list(_entries(plain)) or [{"kind": "empty"}]
    rows += [
        body | {"kind": "truth", "body_kind": body.get("kind")} for body in plain.get("truth", ())
    ]
    for row in rows:
        writer.writerow({key: as_cell(value) for key, value in (row | shared).items()})
    return text.getvalue()


def check_detections(detections: object) -> None:
    if not isinstance(detections, Mapping) or not {"frame", "time_s", "targets"} <= set(detections):
        raise ValueError(f"detections must hold frame, time_s and targets, got {shown(detections)}")
    for key in (*_KINDS, "truth"):
        entries = detections.get(key, [])
        if not isinstance(entries, list | tuple) or not all(isinstance(e, dict) for e in entries):
            raise ValueError(f"{key} must be a list of dicts, got {shown(entries)}")


def _entries(detections: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for key, kind in _KINDS.items():
        for entry in detections.get(key, ()):
            amplitude = entry.get("amplitude")
            real, imaginary = amplitude if isinstance(amplitude, list) else (amplitude, None)
            yield entry | {"kind": kind, "amplitude_re": real, "amplitude_im": imaginary}


def as_cell(value: Any) -> Any:
    """Spreadsheets would run text that starts like a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _plain(value: Any) -> Any:
    """Complex numbers become [re, im], and what JSON has no number for becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = value.real, value.imag
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
