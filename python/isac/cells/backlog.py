# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of a stream that are still needed."""

import numpy as np

from .ofdm import Band
from .search import cleaned
from .sequences import Array

# Samples are kept from this long before they are needed, which is more than any symbol.
MARGIN_S = 2e-4


class Backlog:
    """Places count the stream's samples, lost ones included. `end` is the next one's."""

    def __init__(self, antennas: int, rate_hz: float) -> None:
        self._rate_hz, self.margin = rate_hz, round(MARGIN_S * rate_hz)
        self._buffer = np.empty((antennas, self.margin), np.complex64)
        self.end = 0
        self.skip(0)

    def skip(self, count: int) -> None:
        self.end += count
        # The places of the buffer's first sample, and of the first that is needed.
        self._origin = self._first = self.end - self.margin
        self._buffer[:, : self.margin] = 0

    def append(self, samples: Array) -> None:
        count = samples.shape[1]
        if self.end + count - self._origin > self._buffer.shape[1]:
            kept = self._kept()
            if 2 * (kept.shape[1] + count) > self._buffer.shape[1]:
                self._buffer = np.empty((len(kept), 2 * (kept.shape[1] + count)), np.complex64)
            self._buffer[:, : kept.shape[1]], self._origin = kept, self._first
        cleaned(samples, self._buffer[:, self.end - self._origin :][:, :count])
        self.end += count

    def since(self, start: int) -> Band:
        """All from a margin before `start` on, until the next change. The rest is forgotten."""
        self._first = min(max(start - self.margin, self._first), self.end)
        return Band(self._kept(), self._rate_hz, start_s=self._first / self._rate_hz)

    def _kept(self) -> Array:
        return self._buffer[:, self._first - self._origin : self.end - self._origin]
