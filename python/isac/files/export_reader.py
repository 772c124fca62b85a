# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an export back, as it was written or as xarray has saved some of its frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arguments import shown
from ..csi_frame import CsiFrame, csi_of_cube
from ..detection.settings import DETECTOR
from ..grid import Grid
from ..optional import require
from ..truth import Body, bodies
from .creation import PathName
from .export_writer import CLUTTER_FILE, VERSION, VERSION_KEY, is_export
from .recording import site_of

_WHOLE_NUMBERS = ("id", "rotor_lines")


@dataclass(frozen=True)
class Export:
    """`settings` are those of the detector that ran as it was written, and `site` the tracker's."""

    path: Path
    grid: Grid
    frames: int
    settings: dict[str, Any]
    has_places: bool
    site: dict[str, Any]

    def read(self, part: range) -> Iterator[CsiFrame]:
        arrays = dict(_group(self.path).arrays())
        for index in part:
            try:
                yield self._frame(arrays, index)
            except (ValueError, KeyError, RuntimeError) as error:
                raise ValueError(f"frame {index} of {self.path} is damaged: {error}") from None

    def _frame(self, arrays: dict[str, Any], index: int) -> CsiFrame:
        name = "csi" if "csi" in arrays else "cube"
        values = arrays[name]
        # Zarr makes up the values of a chunk that is missing.
        if values.chunks[0] == 1 and not any((self.path / name).glob(f"{index}.0.0.0")):
            _require_other_layout(self.path / name)
        csi = values[index] if name == "csi" else csi_of_cube(values[index], self.grid)
        weights = arrays["weights"][index] if "weights" in arrays else None
        return CsiFrame(
            csi if self.grid.antennas_m else csi[0],
            self.grid,
            float(arrays["time_s"][index]),
            _truth(arrays, index) if arrays["labelled"][index] else None,
            None if weights is None or np.isnan(weights).all() else weights,
            int(arrays["frame"][index]),
        )


def is_store(name: PathName) -> bool:
    path = Path(name).expanduser()
    return path.suffix.lower() == ".zarr" or is_export(path)


def open_export(path: Path) -> Export:
    group = _group(path)
    attributes = dict(group.attrs)
    if (version := attributes.get(VERSION_KEY)) != VERSION:
        if version is None:
            raise ValueError(
                f"{path} is no export of gr-isac: it lacks the attribute {VERSION_KEY}"
            )
        raise ValueError(f"{path} has format version {shown(version)}, which needs a newer gr-isac")
    try:
        grid = Grid(
            attributes["carrier_hz"],
            attributes["spacing_hz"],
            group["frequency_hz"].shape[0],
            attributes["symbol_s"],
            group["downlink"][:],
            group["symbol_time_s"][:],
            attributes["antennas_m"] or None,
        )
        name = "csi" if "csi" in group else "cube"
        plane = (grid.symbols, grid.subcarriers)[:: 1 if name == "csi" else -1]
        if group[name].shape[1:] != (grid.antennas, *plane):
            raise ValueError(f"its {name} has the shape {group[name].shape}, and its grid {plane}")
        stored = attributes["settings"]
        settings = {s.name: stored[s.name] for s in DETECTOR if s.name in stored and not s.file}
        site = site_of(attributes.get("site", {}))
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not whole: {type(error).__name__}: {error}") from None
    if (path / CLUTTER_FILE).is_file():
        settings["clutter_file"] = str(path.absolute() / CLUTTER_FILE)
    frames = group[name].shape[0]
    has_places = bool(attributes.get("has_places", 1))
    return Export(path.absolute(), grid, frames, settings, has_places, site)


def _group(path: Path) -> Any:
    if not path.is_dir():
        raise ValueError(f"{path} {'is no directory' if path.exists() else 'does not exist'}")
    zarr = require("zarr")
    try:
        return zarr.open_consolidated(str(path.absolute()), mode="r")
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{path} is no Zarr store with consolidated metadata") from None


def _require_other_layout(folder: Path) -> None:
    """Version 3 of Zarr keeps its chunks in a folder of their own."""
    if not (folder / "c").is_dir():
        raise ValueError(f"its file in {folder.name} is missing")


def _truth(arrays: dict[str, Any], index: int) -> list[Body]:
    prefix = "truth_"
    columns = {
        name.removeprefix(prefix): array[index].tolist()
        for name, array in arrays.items()
        if name.startswith(prefix)
    }
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    # NaN, which fills up, is the value that differs from itself.
    return bodies(
        {k: int(v) if k in _WHOLE_NUMBERS else v for k, v in row.items() if v == v}
        for row in rows
        if not np.isnan(row["range_m"])
    )
