# SPDX-License-Identifier: GPL-3.0-or-later
"""What only all of a link's packets together can tell about its subcarriers and antennas."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .packets import Csi, Layout
from .wifi import SPACING_HZ

# `Csi` is (packets, antennas, tones) here.
Repair = Callable[[Layout, Csi], tuple[Layout, Csi]]

_SAMPLED_PACKETS = 256
_RESOURCE_BLOCK = 12
# What a sender spills beside its band is coherent too. 802.11's mask keeps it 20 dB down.
_OUT_OF_BAND = 10 ** (-20 / 10)
# By the farthest tone: where 802.11 turns the phase of all that lies above, and by how much. A card
# whose I and Q are exchanged shows the opposite turn.
_ROTATIONS: dict[int, tuple[tuple[int, ...], tuple[complex, ...]]] = {
    64: ((0,), (1j, -1j)),
    128: ((-64,), (-1,)),
    256: ((-192, 0, 64), (-1,)),
}
_NEIGHBOURS = 8


def unrotated(layout: Layout, csi: Csi) -> tuple[Layout, Csi]:
    """Undoes 802.11's rotation of the 20 MHz parts of a wide channel, if the card left it in.

    The step would split each echo in range. It shows against the slope of the tones beside it.
    """
    tones = np.array(layout.tones)
    farthest = abs(tones).max()
    if layout.spacing_hz != SPACING_HZ or not 32 < farthest <= max(_ROTATIONS):
        return layout, csi
    edges, turns = _ROTATIONS[min(size for size in _ROTATIONS if size >= farthest)]
    for above in np.searchsorted(tones, edges):
        if _NEIGHBOURS <= above <= tones.size - _NEIGHBOURS:
            near = slice(above - _NEIGHBOURS, above + _NEIGHBOURS)
            step = _middle_step(tones[near], csi[_sample(len(csi)), :, near])
            csi[..., above:] /= max((1, *turns), key=lambda turn: (step / turn).real)
    return layout, csi


def _middle_step(tones: NDArray[np.int64], csi: Csi) -> complex:
    gaps, products = np.diff(tones), csi[..., 1:] * csi[..., :-1].conj()
    middle, usual = _NEIGHBOURS - 1, np.median(gaps)
    beside = (gaps == usual) & (np.arange(gaps.size) != middle)
    slopes = np.angle(products[..., beside].sum(-1)) / usual
    return complex((products[..., middle] * np.exp(-1j * slopes * gaps[middle])).sum())


def locked_antennas(layout: Layout, csi: Csi) -> tuple[Layout, Csi]:
    """Undoes the quarter turns by which some cards' receivers lock anew for each packet.

    Motion turns one antenna against another by any angle, so it is told from them and left in.
    """
    for antenna in range(1, csi.shape[1]):
        against_first = csi[:, antenna].astype(complex) * csi[:, 0].conj()
        angles = np.angle((against_first[1:] * against_first[:-1].conj()).sum(1))
        quarters = np.rint(angles / (np.pi / 2))
        if quarters.any() and np.cos(4 * angles[quarters != 0]).mean() > 0.5:
            csi[1:, antenna] *= (-1j) ** (quarters.cumsum() % 4)[:, None]
    return layout, csi


def coherent_tones(layout: Layout, csi: Csi) -> tuple[Layout, Csi]:
    """Keeps the tones that carry a channel, where a chip reports noise or rubbish on the others.

    From one packet to the next, a channel's tones turn by one phase and one delay.
    """
    if len(csi) < 2:
        return layout, csi
    earlier, columns = _sample(len(csi) - 1), np.array(layout.tones) - layout.tones[0]
    products = (csi[earlier + 1].astype(complex) * csi[earlier].conj()).sum(1)
    turns = np.zeros((earlier.size, 8 * (columns[-1] + 1)), complex)
    turns[:, columns] = np.exp(1j * np.angle(products)) * (products != 0)
    delays = np.fft.fft(turns)
    common = np.fft.ifft(delays * (abs(delays) == abs(delays).max(1, keepdims=True)))
    agreement = (turns * np.exp(-1j * np.angle(common))).real.mean(0)[columns]
    # A channel gives 1 and noise 0.
    kept = agreement >= min(agreement.max(), agreement.max() / 2)
    levels = abs(products).mean(0)
    kept &= levels >= _OUT_OF_BAND * levels[kept].mean()
    return layout._replace(tones=tuple(np.compress(kept, layout.tones).tolist())), csi[..., kept]


def sounded_band(layout: Layout, csi: Csi) -> tuple[Layout, Csi]:
    """Cuts the band out of FFT bins, be they in FFT order or centred, and of one symbol or more."""
    # A gNB that heard no SRS traces a buffer that it never filled.
    counts = csi.any(1).sum(0)
    used = np.flatnonzero(2 * counts > counts.max())
    size = csi.shape[-1]
    gaps = np.diff(used, append=used[0] + size)
    first = gaps.argmax() + 1
    inner = np.roll(gaps, -first)[:-1]
    width = 1 + inner[np.cumsum(inner > _RESOURCE_BLOCK) == 0].sum()
    bins = (used[first % used.size] + np.arange(width)) % size
    return layout._replace(tones=tuple(range(-(width // 2), width - width // 2))), csi[..., bins]


def _sample(count: int) -> NDArray[np.int64]:
    return np.arange(0, count, -(-count // _SAMPLED_PACKETS))
