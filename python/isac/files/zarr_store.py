# SPDX-License-Identifier: GPL-3.0-or-later
"""A Zarr store that grows a frame at a time, and opens whole wherever its writer was stopped.

The layout is that of Zarr's storage specification, version 2, without compression and with
xarray's names of dimensions. Zarr's own writer changes one array's shape at a time, so a kill
leaves arrays of different lengths, which xarray refuses. Here the chunks are written first, and
one renaming of the consolidated metadata then adds the frame to all arrays.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .creation import write_file

FRAME = "frame"
_CHUNK_FRAMES, _CHUNK_ENTRIES = 64, 16


@dataclass(frozen=True)
class _Array:
    dimensions: tuple[str, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]
    attributes: dict[str, Any]
    # What a reader takes for a chunk that is missing.
    fill: float | str | None = None


class ZarrStore:
    """Each `put` gives values to the next frame, which counts once `end_frame` has returned."""

    def __init__(self, path: Path, attributes: dict[str, Any]) -> None:
        self.path = path
        self._attributes = attributes
        self._arrays: dict[str, _Array] = {}
        self._sizes = {FRAME: 0}
        self._described: dict[str, Any] = {}

    @property
    def frames(self) -> int:
        return self._sizes[FRAME]

    def add_axis(self, name: str, dimension: str, values: ArrayLike, **attributes: Any) -> None:
        """Values that all frames share."""
        axis = np.asarray(values)
        self._sizes[dimension] = axis.size
        self._declare(name, _Array((dimension,), axis.shape, axis.dtype, attributes))
        self._write(name, (0,), axis)

    def put_array(
        self, name: str, dimensions: tuple[str, ...], values: NDArray[Any], **attributes: Any
    ) -> None:
        """A real array is NaN in the frames that are given none."""
        fill = math.nan if values.dtype.kind == "f" else None
        self._sizes.update(zip(dimensions, values.shape, strict=True))
        array = _Array((FRAME, *dimensions), (1, *values.shape), values.dtype, attributes, fill)
        self._declare(name, array)
        self._write(name, (self.frames, *[0] * values.ndim), values)

    def put_number(self, name: str, value: np.generic, **attributes: Any) -> None:
        self._declare(name, _Array((FRAME,), (_CHUNK_FRAMES,), value.dtype, attributes))
        self._write_row(name, (), np.array(value))

    def put_list(self, name: str, dimension: str, values: NDArray[Any], **attributes: Any) -> None:
        """The dimension is as long as the longest list, and NaN or "" fills the others up."""
        fill = "" if values.dtype.kind == "U" else math.nan
        chunks = (_CHUNK_FRAMES, _CHUNK_ENTRIES)
        self._sizes[dimension] = max(self._sizes.get(dimension, 1), values.size)
        self._declare(name, _Array((FRAME, dimension), chunks, values.dtype, attributes, fill))
        for chunk, first in enumerate(range(0, values.size, _CHUNK_ENTRIES)):
            self._write_row(name, (chunk,), values[first : first + _CHUNK_ENTRIES])

    def end_frame(self) -> None:
        described = self._metadata(self._sizes | {FRAME: self.frames + 1})
        if self.frames % _CHUNK_FRAMES == 0 or described.keys() != self._described.keys():
            self._write_metadata(described)
        self._write_metadata({".zmetadata": {"zarr_consolidated_format": 1, "metadata": described}})
        self._described = described
        self._sizes[FRAME] += 1

    def finish(self) -> None:
        """Brings each array's own metadata up to date, for readers that do not consolidate."""
        self._write_metadata({k: v for k, v in self._described.items() if k.endswith(".zarray")})

    def _declare(self, name: str, array: _Array) -> None:
        if name not in self._arrays:
            (self.path / name).mkdir()
            self._arrays[name] = array

    def _chunk_path(self, name: str, index: tuple[int, ...]) -> Path:
        return self.path / name / ".".join(map(str, index))

    def _write(self, name: str, index: tuple[int, ...], values: NDArray[Any]) -> None:
        with self._chunk_path(name, index).open("wb") as file:
            file.write(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)

    def _write_row(self, name: str, index: tuple[int, ...], values: NDArray[Any]) -> None:
        """Into a chunk that earlier frames share, whose rows it does not touch."""
        array, (chunk, row) = self._arrays[name], divmod(self.frames, _CHUNK_FRAMES)
        blank = np.full(array.chunks, 0 if array.fill is None else array.fill, array.dtype)
        path = self._chunk_path(name, (chunk, *index))
        if not path.exists():
            write_file(path, blank.tobytes(), overwrite=False)
        with path.open("r+b") as file:
            file.seek(row * blank.strides[0])
            file.write(values.tobytes())

    def _metadata(self, sizes: dict[str, int]) -> dict[str, Any]:
        described = {".zgroup": {"zarr_format": 2}, ".zattrs": self._attributes}
        for name, array in self._arrays.items():
            described[f"{name}/.zarray"] = {
                "zarr_format": 2,
                "shape": [sizes[dimension] for dimension in array.dimensions],
                "chunks": array.chunks,
                "dtype": array.dtype.str,
                "fill_value": "NaN" if isinstance(array.fill, float) else array.fill,
                "order": "C",
                "compressor": None,
                "filters": None,
            }
            described[f"{name}/.zattrs"] = {
                "_ARRAY_DIMENSIONS": array.dimensions
            } | array.attributes
        return described

    def _write_metadata(self, documents: dict[str, Any]) -> None:
        for name, document in documents.items():
            write_file(self.path / name, json.dumps(document, allow_nan=False).encode(), True)
