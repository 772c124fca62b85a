# SPDX-License-Identifier: GPL-3.0-or-later
"""Labelled frames as a Zarr store for xarray. docs/workbench.md specifies the format."""

import contextlib
import json
import shutil
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import shown
from ..csi_frame import CsiFrame, cube_axes
from ..detection.own_filter import without_clutter_file
from ..detection.settings import DETECTOR
from ..grid import Grid
from ..units import unit_of
from .creation import PathName, checked_path, part_tag, write_file
from .recording import site_of
from .zarr_store import FRAME, ZarrStore

VERSION_KEY, VERSION = "isac_export", 1
CONTENTS = ("csi", "cube")
CLUTTER_FILE = "clutter"
# A message's lists, and the dimension and prefix of each.
LISTS = {"truth": "truth", "targets": "detection", "tracks": "track"}
_ALWAYS = ("range_m", "velocity_mps", "snr_db")
# Of a frame that waits for its detections, or the other way round. More means that none come.
_MOST_WAITING_BYTES, _MOST_WAITING = 1 << 28, 4096


def is_export(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return VERSION_KEY in json.loads((path / ".zattrs").read_bytes())
    return False


def check_export_path(name: PathName, overwrite: bool) -> Path:
    path = checked_path("the export", name)
    if path.suffix.lower() != ".zarr":
        raise ValueError(f"the export's name must end in .zarr, got {str(name)!r}")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no directory {path.parent}")
    if path.exists() and not overwrite:
        raise ValueError(f"{path} exists; choose another name, or ask to overwrite it")
    if path.exists() and not is_export(path):
        raise ValueError(f"{path} is no export of gr-isac, so it is not overwritten")
    return path


class ExportWriter:
    """Takes frames and their detections, from a thread each, and writes the frames that get both.

    An old export stays until `commit`, and the new one grows beside it. `has_places` is false if
    the antennas' places in the grid are only assumed. Of `tracking`, the tracker's keywords, it
    keeps where the transmitter stood.
    """

    def __init__(
        self,
        path: PathName,
        grid: Grid,
        settings: Mapping[str, Any],
        content: str = "csi",
        overwrite: bool = False,
        has_places: bool = True,
        tracking: Mapping[str, Any] | None = None,
    ) -> None:
        if content not in CONTENTS:
            raise ValueError(f"content must be csi or cube, got {shown(content)}")
        self.path = self.target = check_export_path(path, overwrite).resolve()
        if self.target.exists():
            self.path = self.target.with_name(f"{self.target.stem[:200]}{part_tag()}.zarr")
        self._grid, self._content = grid, content
        plain, self._clutter = without_clutter_file(grid, settings)
        plain.pop("threads", None)
        kept = {s.name: s.check(plain[s.name]) for s in DETECTOR if s.name in plain and not s.file}
        self._attributes = {
            VERSION_KEY: VERSION,
            **{key: getattr(grid, key) for key in ("carrier_hz", "spacing_hz", "symbol_s")},
            "antennas_m": list(grid.antennas_m),
            "has_places": int(has_places),
            "settings": kept,
            "site": site_of(tracking or {}),
        }
        self._store = ZarrStore(self.path, self._attributes)
        frame_bytes = 8 * grid.antennas * grid.symbols * grid.subcarriers
        most_frames = min(max(_MOST_WAITING_BYTES // frame_bytes, 16), _MOST_WAITING)
        self._frames: deque[CsiFrame] = deque(maxlen=most_frames)
        self._messages: deque[Mapping[str, Any]] = deque(maxlen=_MOST_WAITING)
        self._lock = threading.Lock()
        self._is_begun = self._is_closed = False

    @property
    def frames(self) -> int:
        return self._store.frames

    @property
    def is_pending(self) -> bool:
        return self.path != self.target

    def add_frame(self, frame: CsiFrame) -> None:
        self._add(self._frames, frame)

    def add_detections(self, message: Mapping[str, Any]) -> None:
        self._add(self._messages, message)

    def take_name(self) -> None:
        """Replaces the old export, once there is a frame."""
        with self._lock:
            if self.is_pending and self.frames:
                old = self.path.with_suffix(".old")
                self.target.rename(old)
                self.path = self._store.path = self.path.rename(self.target)
                shutil.rmtree(old)

    def commit(self) -> None:
        self.close()
        self.take_name()

    def close(self) -> None:
        """An export without a frame is removed: it would only be in the way of the next try."""
        with self._lock:
            if self._is_begun and not self._is_closed:
                if self.frames:
                    # It opens without this, and on a full disk the first error is the one to tell.
                    with contextlib.suppress(OSError):
                        self._store.finish()
                else:
                    shutil.rmtree(self.path, ignore_errors=True)
            self._is_closed = True

    def _add(self, waiting: deque[Any], item: object) -> None:
        with self._lock:
            waiting.append(item)
            while self._frames and self._messages and not self._is_closed:
                lead = self._frames[0].number - self._messages[0]["frame"]
                if lead:
                    (self._messages if lead > 0 else self._frames).popleft()
                    continue
                try:
                    self._write(self._frames.popleft(), self._messages.popleft())
                except OSError as error:
                    raise OSError(f"{self.path} ends after {self.frames} frames: {error}") from None

    def _begin(self, message: Mapping[str, Any]) -> None:
        self.path.mkdir()
        self._is_begun = True
        grid, add = self._grid, self._store.add_axis
        if not message.get("array", {}).get("calibrated", True):
            self._attributes["settings"]["calibrated"] = False
        offsets_hz = (np.arange(grid.subcarriers) - grid.subcarriers // 2) * grid.spacing_hz
        add("symbol_time_s", "symbol", grid.symbol_times_s, units="s")
        add("downlink", "symbol", grid.mask)
        add("frequency_hz", "subcarrier", grid.carrier_hz + offsets_hz, units="Hz")
        places_m = np.reshape(grid.antennas_m or [0.0], (grid.antennas, -1))
        for name, axis in zip(("antenna_m", "antenna_z_m"), places_m.T, strict=False):
            add(name, "antenna", axis, units="m")
        if self._content == "cube":
            for name, axis in zip(("range_m", "velocity_mps"), cube_axes(grid), strict=True):
                add(name, name, axis, units=unit_of(name))
        if self._clutter:
            write_file(self.path / CLUTTER_FILE, self._clutter, overwrite=False)

    def _write(self, frame: CsiFrame, message: Mapping[str, Any]) -> None:
        if not self._is_begun:
            self._begin(message)
        store, coordinates = self._store, "time_s antenna_m"
        values, plane = frame.csi, ("symbol", "subcarrier")
        if self._content == "cube":
            values, plane = frame.cube()[0], ("range_m", "velocity_mps")
        else:
            coordinates += " symbol_time_s downlink frequency_hz"
        values = values.astype("<c8", copy=False).reshape(-1, *values.shape[-2:])
        store.put_array(
            self._content, ("antenna", *plane), values, units="1", coordinates=coordinates
        )
        if frame.weights is not None:
            weights = np.broadcast_to(frame.weights, frame.csi.shape[-2:]).astype("<f4")
            store.put_array("weights", ("symbol", "subcarrier"), weights, units="1")
        store.put_number(FRAME, np.uint64(frame.number))
        store.put_number("time_s", np.float64(frame.time_s), units="s")
        store.put_number("labelled", np.bool_(frame.truth is not None))
        for flag in ("learning", "truncated"):
            store.put_number(flag, np.bool_(message.get(flag, False)))
        for key, dimension in LISTS.items():
            if (entries := frame.truth if key == "truth" else message.get(key)) is not None:
                self._put_entries(dimension, entries)
        store.end_frame()

    def _put_entries(self, dimension: str, entries: Sequence[Mapping[str, Any]]) -> None:
        numbers = [key for entry in entries for key in entry if isinstance(entry[key], Real)]
        for key in dict.fromkeys([*_ALWAYS, *filter(str.isidentifier, numbers)]):
            values = np.array([entry.get(key) for entry in entries], "<f8")
            self._store.put_list(f"{dimension}_{key}", dimension, values, units=unit_of(key) or "1")
        if dimension == "truth":
            kinds = np.array([entry["kind"] for entry in entries], "<U16")
            self._store.put_list("truth_kind", dimension, kinds)
