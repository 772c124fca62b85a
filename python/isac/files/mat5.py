# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that unpacks a MATLAB file of version 5: mat5.py FILE SCRATCH.

It writes the arrays to SCRATCH, column-major and end to end, and prints JSON: their places, or what
is wrong. It imports nothing of the package, so that it starts quickly.

It is a process of its own because scipy.io.loadmat crashes on some damaged files: SciPy 1.10 died
of a signal on 7 of 500 copies of a small file with one random byte changed.
"""

import json
import math
import sys
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import scipy.io
from numpy.typing import NDArray

# No variable can be larger, since its length is stored in 32 bits.
_MAX_ELEMENTS = 1 << 32


def _unpack(file: IO[bytes], copy: IO[bytes]) -> Iterator[tuple[str, tuple[int, ...], str, int]]:
    for name, shape, _ in scipy.io.whosmat(file):
        if math.prod(int(size) for size in shape) > _MAX_ELEMENTS:
            raise ValueError(f"{name} claims the shape {shape}, which no such file can hold")
    for name, values in _nested_arrays("", scipy.io.loadmat(file)):
        yield name, values.shape, values.dtype.str, copy.tell()
        values.T.tofile(copy)


def _nested_arrays(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Looks into structs and cells. Arrays keep their axes of length one; scalars are left out."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _nested_arrays(f"{name}/{key}" if name else key, item)
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names or value.dtype == object:
        for index, item in enumerate(value.T.flat, 1):
            content = dict(zip(value.dtype.names, item, strict=True)) if value.dtype.names else item
            yield from _nested_arrays(f"{name}/{index}" if value.size > 1 else name, content)
    elif value.dtype.kind in "iufc" and value.size != 1:
        yield name, value


def _report(path: str, scratch: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as file, open(scratch, "wb") as copy:
            return {"arrays": list(_unpack(file, copy))}
    except Exception as error:  # SciPy raises all sorts on a damaged file.
        return {"fault": str(error) or type(error).__name__}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(_report(*sys.argv[1:])))
