# SPDX-License-Identifier: GPL-3.0-or-later
"""Other LTE cells whose CRS falls on the same elements, as in any TDD network a third of them do.

Their pilots repeat every 10 ms, so in the map they are ridges along all ranges at every multiple of
100 Hz. On each subcarrier the CSI is then

    H[t] = S + sum_n G_n r_n[t] + movers + noise

with r_n the neighbour's known pilots over ours. Least squares over the symbols t gives its channel
G_n. The neighbours are found by trying every identity, so they need no MIB that can be read.
"""

from dataclasses import replace

import numpy as np

from . import lte
from .ofdm import power
from .ports import Port
from .sequences import Array

# Each neighbour takes one of a subcarrier's symbols' degrees of freedom.
_MOST, _SYMBOLS_EACH = 4, 3


def with_neighbours(port: Port, number: int, config: lte.Config, mean: Array) -> Port:
    """`mean` is one antenna's CSI on the port `number`, averaged over some frames."""
    is_sent = port.is_sent[..., None]
    counts = np.maximum(is_sent.sum(axis=0), 1).astype(np.float32)
    left = (mean - (mean * is_sent).sum(axis=0) / counts) * is_sent
    others = np.setdiff1d(np.arange(config.pci % 3, 504, 3), config.pci)
    ratios = config.crs_values(number, 3 * mean.shape[-1], others) * port.values.conj()
    found: list[int] = []
    while len(found) < min(_MOST, counts.min() // _SYMBOLS_EACH):
        channels = np.einsum("ntjp,tjp->njp", ratios, left.conj()).conj() / counts
        scores = power(channels).mean(axis=(1, 2))
        best = int(scores.argmax())
        # Half as much again as chance explains, and six deviations of that.
        if not scores[best] > np.median(scores) * (1.5 + 6 / np.sqrt(channels[0].size)):
            break
        found.append(best)
        left = left - channels[best] * ratios[best]
    return replace(port, neighbours=ratios[found]) if found else port


class Canceller:
    """Keeps a running mean of each neighbour's channel."""

    def __init__(self, port: Port, ratios: Array) -> None:
        self._ratios = ratios
        static = np.broadcast_to(port.is_sent[..., None], ratios.shape[1:])
        inverse = np.linalg.pinv(np.stack([*ratios, static]).transpose(2, 3, 1, 0), rcond=0.1)
        self._inverse = np.ascontiguousarray(inverse.transpose(2, 3, 0, 1)[:-1], np.complex64)
        self._channels: Array = np.zeros((), np.complex64)

    def cancel(self, csi: Array, share: float) -> None:
        """`csi` is (antennas, turns, symbols, pilots), at the static scene's delay and phase."""
        fitted = (csi[:, None] * self._inverse).sum(axis=2, keepdims=True)
        self._channels = self._channels + np.float32(share) * (fitted - self._channels)
        csi -= (self._channels * self._ratios).sum(axis=1)
