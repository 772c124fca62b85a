# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in NumPy, MATLAB and HDF5 files, read a slice at a time. Nothing is unpickled."""

import contextlib
import json
import math
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..optional import require
from .archives import Archive, Extent, scratch_file

_MAP_BYTES = 1 << 24
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_PART_NAMES = (("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q"))


@dataclass(frozen=True)
class StoredArray:
    """Raw bytes from `offset` on, or the HDF5 `dataset`. `shape` is as the user knows it.

    With `cells`, those arrays follow each other along a first axis.
    """

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    column_major: bool
    offset: int = 0
    dataset: str | None = None
    imaginary: "StoredArray | None" = None
    cells: tuple["StoredArray", ...] = ()

    def read(self, axis: int | None, start: int, stop: int) -> NDArray[Any]:
        """A slice along `axis`, or everything. Named real and imaginary parts become complex."""
        if self.imaginary:
            halves = replace(self, imaginary=None), self.imaginary
            return join_parts(*(half.read(axis, start, stop) for half in halves))
        if self.cells:
            cells = self.cells[start:stop] if axis == 0 else self.cells
            values = np.stack([c.read(None, 0, 0).reshape(self.shape[1:]) for c in cells])
            return values[(slice(None),) * axis + (slice(start, stop),)] if axis else values
        shape = self.shape[::-1] if self.column_major else self.shape
        if axis is None:
            axis, start, stop = 0, 0, shape[0]
        elif self.column_major:
            axis = len(shape) - 1 - axis
        if self.dataset is None:
            values = self._read_raw(shape, axis, start, stop)
        else:
            with _faults_of(self.path), require("h5py").File(self.path, "r") as file:
                values = file[self.dataset][(slice(None),) * axis + (slice(start, stop),)]
        if parts := _part_names(values.dtype):
            values = join_parts(values[parts[0]], values[parts[1]])
        return values.T if self.column_major else values

    def _read_raw(self, shape: tuple[int, ...], axis: int, start: int, stop: int) -> NDArray[Any]:
        rows, inner = math.prod(shape[:axis]), math.prod(shape[axis + 1 :])
        row_bytes = shape[axis] * inner * self.dtype.itemsize
        values = np.empty((rows, stop - start, inner), self.dtype)
        # One map of the whole file would keep every page that it had touched.
        step = max(1, _MAP_BYTES // row_bytes)
        for row in range(0, rows, step):
            size = (min(step, rows - row), shape[axis], inner)
            mapped = np.memmap(self.path, self.dtype, "r", self.offset + row * row_bytes, size)
            values[row : row + step] = mapped[:, start:stop]
        return values.reshape(*shape[:axis], stop - start, *shape[axis + 1 :])


@dataclass(frozen=True)
class Variable:
    """An array that a file lists. Only `open` may cost time."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    open: Callable[[], StoredArray]
    from_matlab: bool = False
    # Made of a cell array or a struct array, or one of the members of such a variable.
    is_stack: bool = False
    is_stacked: bool = False

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c" or _part_names(self.dtype) is not None

    @property
    def is_numeric(self) -> bool:
        return self.is_complex or self.dtype.kind in "iuf"


def join_parts(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[Any]:
    values = real.astype(np.result_type(real.dtype, np.complex64))
    values.imag = imaginary
    return values


def paired(real: Variable, imaginary: Variable) -> Variable:
    """Two real arrays as one complex one."""
    if real.is_complex or imaginary.is_complex or real.shape != imaginary.shape:
        raise ValueError(f"{real.name} and {imaginary.name} must be real and of the same shape")
    return replace(
        real,
        name=f"{real.name},{imaginary.name}",
        dtype=np.dtype(complex),
        open=lambda: replace(real.open(), imaginary=imaginary.open()),
    )


def list_variables(path: Path, cleanup: contextlib.ExitStack) -> list[Variable]:
    """Goes by the file's content, not its name."""
    with path.open("rb") as file:
        head = file.read(4096 + len(_HDF5_MARK))
    with _faults_of(path):
        if head.startswith(b"\x93NUMPY"):
            with path.open("rb") as file:
                return [_npy_variable(path.stem, file, partial(Extent.whole, path))]
        if head.startswith(b"PK"):
            return list(_npz_variables(Archive(path, cleanup)))
        if any(head[offset:].startswith(_HDF5_MARK) for offset in (0, 512, 1024, 2048, 4096)):
            return _hdf5_variables(path, from_matlab=head.startswith(b"MATLAB"))
        if head[126:128] in (b"IM", b"MI"):
            return _mat5_variables(path, cleanup)
    if head.startswith((b"MATLAB", b"\x89HDF", b"\x93NUM")):
        raise ValueError(f"{path} is damaged: it ends within its header")
    raise ValueError(
        f"{path} is {'in a format that gr-isac does not read' if head else 'empty'}; CSI must be "
        ".npy, .npz, .mat (version 5 to 7.3) or HDF5, and a pickle is never loaded. For a Wi-Fi "
        "card's capture give --format, for samples use gr_isac replay, and convert anything else "
        "with numpy.save"
    )


@contextlib.contextmanager
def _faults_of(path: Path) -> Iterator[None]:
    """The libraries raise all kinds of exception on a damaged file."""
    try:
        yield
    except ModuleNotFoundError:
        raise
    except Exception as error:
        if isinstance(error, ValueError) and str(path) in str(error):
            raise
        raise ValueError(f"cannot read {path}: {str(error) or repr(error):.200}") from None


def _part_names(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or ()}
    for real, imaginary in _PART_NAMES:
        if set(names) == {real, imaginary} and all(dtype[n].kind in "iuf" for n in names.values()):
            return names[real], names[imaginary]
    return None


def _npy_variable(name: str, file: IO[bytes], locate: Callable[[], Extent]) -> Variable:
    npy: Any = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, column_major, dtype = read_header(file)
    header_bytes = file.tell()

    def open_array() -> StoredArray:
        extent = locate()
        needed = math.prod(shape) * dtype.itemsize
        if needed > extent.size - header_bytes:
            raise ValueError(
                f"it is cut short: the shape {shape} needs {needed:,} bytes, "
                f"got {extent.size - header_bytes:,}"
            )
        return StoredArray(extent.path, shape, dtype, column_major, extent.offset + header_bytes)

    return Variable(name, shape, dtype, open_array)


def _npz_variables(archive: Archive) -> Iterator[Variable]:
    for member in archive.sizes:
        if member.endswith(".npy"):
            with archive.open(member) as file:
                yield _npy_variable(member[: -len(".npy")], file, partial(archive.extent, member))


def _hdf5_variables(path: Path, from_matlab: bool) -> list[Variable]:
    h5py = require("h5py")
    variables = []

    def visit(name: str, item: Any, path_inside: str | None = None) -> None:
        # MATLAB keeps the contents of cells and objects under names such as #refs#.
        if not isinstance(item, h5py.Dataset) or (from_matlab and name.startswith("#")):
            return
        if from_matlab and h5py.check_dtype(ref=item.dtype) is h5py.Reference:
            cells = [item.file[cell] for cell in item[()].flat if cell] if not path_inside else []
            for index, cell in enumerate(cells):
                visit(f"{name}/{index + 1}", cell, cell.name)
            return
        shape = tuple(item.shape or ())[:: -1 if from_matlab else 1]
        written = item.is_virtual or item.external or item.id.get_storage_size()
        array = StoredArray(path, shape, item.dtype, from_matlab, dataset=path_inside or name)

        def open_array() -> StoredArray:
            if not written:
                raise ValueError(f"it has the shape {shape} but was never written")
            return array

        variables.append(Variable(name, shape, item.dtype, open_array, from_matlab))

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return _with_stacks(variables) if from_matlab else variables


def _mat5_variables(path: Path, cleanup: contextlib.ExitStack) -> list[Variable]:
    """SciPy loads such a file whole and can crash on a damaged one, so a child unpacks it."""
    require("scipy.io")
    scratch = Path(scratch_file(path.stat().st_size, str(path), cleanup).name)
    # A fork could hang on another thread's lock, and multiprocessing's other ways run the user's
    # script again.
    program = Path(__file__).with_name("mat5.py")
    child = subprocess.run([sys.executable, program, path, scratch], capture_output=True)
    if child.returncode != 0:
        raise ValueError("it is damaged, or too large for the memory")
    report = json.loads(child.stdout.splitlines()[-1])
    if "fault" in report:
        raise ValueError(report["fault"])
    arrays = {
        name: StoredArray(scratch, tuple(shape), np.dtype(dtype), True, offset)
        for name, shape, dtype, offset in report["arrays"]
    }
    return _with_stacks(
        [
            Variable(name, array.shape, array.dtype, partial(replace, array), from_matlab=True)
            for name, array in arrays.items()
        ]
    )


def _with_stacks(variables: list[Variable]) -> list[Variable]:
    """Adds H for the cells H/1, H/2 and so on, or run/H for run/1/H, if they are alike."""
    groups: dict[str, list[Variable]] = {}
    for variable in variables:
        groups.setdefault(re.sub(r"/\d+(?=/|$)", "", variable.name, count=1), []).append(variable)
    result = []
    for name, members in groups.items():
        if members[0].name == name or len({member.shape for member in members}) > 1:
            result += members
            continue
        shape = (len(members), *(size for size in members[0].shape if size != 1))
        # MATLAB stores a frame of zeros as real.
        dtype = next((m for m in members if m.is_complex), members[0]).dtype
        stack = partial(_open_stack, members, shape, dtype)
        result.append(Variable(name, shape, dtype, stack, is_stack=True))
        result += [replace(member, is_stacked=True) for member in members]
    return result


def _open_stack(
    members: list[Variable], shape: tuple[int, ...], dtype: np.dtype[Any]
) -> StoredArray:
    cells = tuple(member.open() for member in members)
    return StoredArray(cells[0].path, shape, dtype, False, cells=cells)
