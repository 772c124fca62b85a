# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex samples at any place in a file, read without holding more than was asked for."""

import bisect
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .recording import Complex

_PIECE_BYTES = 1 << 22


@dataclass(frozen=True)
class Span:
    """Samples that lie together in the file. `start` counts lost samples too, so it tells time.

    `utc_s` is the time of the first, if the file gives it, to the nearest `utc_step_s`. `paused_s`
    is how long the recorder has paused so far, and `is_apart` says that it began anew here.
    """

    start: int
    count: int
    first_byte: int
    frequency_hz: float | None = None
    utc_s: Fraction | None = None
    utc_step_s: float = 0.0
    paused_s: float = 0.0
    is_apart: bool = False

    @property
    def end(self) -> int:
        return self.start + self.count


@dataclass(frozen=True)
class Samples:
    """One channel of a file. `component` is the NumPy type of I and of Q.

    `is_mirrored` says that the file holds the conjugate, which reading undoes.
    """

    path: Path
    component: np.dtype[Any]
    spans: tuple[Span, ...]
    channels: int = 1
    channel: int = 0
    is_mirrored: bool = False

    def stretches(self) -> list[tuple[int, int]]:
        """The start and end of each run without lost samples or a pause."""
        runs: list[tuple[int, int]] = []
        for span in self.spans:
            joined = runs and runs[-1][1] == span.start and not span.is_apart
            runs.append((runs.pop()[0] if joined else span.start, span.end))
        return runs

    def within(self, start: int, end: int) -> "Samples":
        """The same without the samples before `start` and from `end` on."""
        spans = []
        for span in self.spans:
            first, last = max(start, span.start), min(end, span.end)
            if first < last:
                byte = span.first_byte + (first - span.start) * self._sample_bytes
                spans.append(replace(span, start=first, count=last - first, first_byte=byte))
        return replace(self, spans=tuple(spans))

    @property
    def _sample_bytes(self) -> int:
        return 2 * self.channels * self.component.itemsize

    def read(self, start: int, count: int) -> Complex:
        """Integers are scaled to ±1. Samples that the file lacks are zero."""
        values = np.zeros(count, np.complex64)
        first_span = bisect.bisect_right(self.spans, start, key=lambda span: span.end)
        for index in range(first_span, len(self.spans)):
            span = self.spans[index]
            first, last = max(start, span.start), min(start + count, span.end)
            if first >= last:
                break
            part = values[first - start : last - start].view(np.float32).reshape(-1, 2)
            self._read_into(span.first_byte + (first - span.start) * self._sample_bytes, part)
            if self.component.kind in "iu":
                part /= 2.0 ** (8 * self.component.itemsize - 1)
                part -= self.component.kind == "u"
        return np.conj(values, out=values) if self.is_mirrored else values

    def _read_into(self, offset: int, parts: NDArray[np.float32]) -> None:
        """In pieces, or each of 64 antennas would hold a frame of all the others too."""
        if self.component == np.float32 and self.channels == 1:
            return read_into(self.path, offset, parts)
        step = _PIECE_BYTES // self._sample_bytes
        for first in range(0, len(parts), step):
            stored = np.empty((min(step, len(parts) - first), self.channels, 2), self.component)
            read_into(self.path, offset + first * self._sample_bytes, stored)
            with np.errstate(over="ignore", invalid="ignore"):
                parts[first : first + step] = stored[:, self.channel]


def read_into(path: Path, offset: int, array: NDArray[Any]) -> None:
    """Reads rather than maps, so that memory stays flat and a shrinking file is only an error."""
    with path.open("rb") as file:
        file.seek(offset)
        if file.readinto(array.reshape(-1).view(np.uint8).data) != array.nbytes:
            raise ValueError(f"{path} ends early, within {array.nbytes} bytes from byte {offset}")
