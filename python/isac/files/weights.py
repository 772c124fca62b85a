# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that says how well each element of a CSI file was measured."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .archives import existing_file
from .arrays import list_variables
from .creation import PathName, checked_path
from .csi import AXES, CsiFile, choose_variable


@dataclass(frozen=True)
class WeightsFile:
    """Real values are the weights. Complex ones are the sent symbols, whose powers are."""

    values: CsiFile
    are_symbols: bool

    def read(self, frames: range) -> Iterator[NDArray[Any]]:
        stored: Iterator[NDArray[Any]] = self.values.read(frames)
        if self.values.size("frames") == 1:
            stored = itertools.repeat(next(self.values.read(range(1))), len(frames))
        for values in stored:
            yield np.abs(values) ** 2 if self.are_symbols else values.real


def _with_ones(names: Iterator[str], shape: tuple[int, ...]) -> tuple[str, ...]:
    return tuple("" if size == 1 else next(names) for size in shape)


def open_weights(
    name: PathName, variable: str | None, csi: CsiFile, cleanup: contextlib.ExitStack
) -> WeightsFile:
    """The axes lie as those of `csi` do, and hold all its frames or one that serves for all."""
    path = existing_file(checked_path("--weights", name))
    variables = list_variables(path.absolute(), cleanup)
    try:
        if variable is None and sum(not each.is_stacked for each in variables) > 1:
            raise ValueError("it holds several arrays; pick one with --variable")
        chosen = choose_variable(variables, variable, or_mask=True)
        sizes = [size for size in chosen.shape if size != 1]
        long_axes = [(a, n) for a, n in zip(csi.layout, csi.array.shape, strict=True) if n != 1]
        if "antennas" in csi.layout and sizes == [size for _, size in long_axes]:
            layout = _with_ones((axis for axis, _ in long_axes), chosen.shape)
            return WeightsFile(replace(csi, array=chosen.open(), layout=layout), chosen.is_complex)
        whole = {axis: csi.length(axis) for axis in csi.layout if axis in AXES}
        frame = {axis: csi.size(axis) for axis in whole if axis != "frames"}
        for axes, cut in ((frame, None), (whole, csi.frame_symbols)):
            if sizes == list(axes.values()):
                layout = _with_ones(iter(axes), chosen.shape)
                return WeightsFile(CsiFile(chosen.open(), layout, False, cut), chosen.is_complex)
        shapes = dict.fromkeys(str(tuple(axes.values())) for axes in (whole, frame))
        raise ValueError(f"weights must have the shape {' or '.join(shapes)}, got {chosen.shape}")
    except ValueError as error:
        text = str(error).replace("--variable", "--weights-variable").replace("CSI", "weights")
        raise ValueError(f"{path}: {text}") from None
