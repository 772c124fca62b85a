# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcarriers and channels of IEEE 802.11."""

from typing import NamedTuple

SPACING_HZ = 312.5e3
AX_SPACING_HZ = SPACING_HZ / 4

Tones = tuple[int, ...]


def both_sides(nearest: int, farthest: int, step: int = 1) -> Tones:
    """The tones of a band with a gap in its middle."""
    upper = range(nearest, farthest + 1, step)
    return (*(-tone for tone in reversed(upper)), *upper)


class Band(NamedTuple):
    """Pilots are sent alike on all streams, so their CSI is no one stream's."""

    tones: Tones
    without_pilots: Tones

    @classmethod
    def of(cls, nearest: int, farthest: int, *pilots: int) -> "Band":
        tones = both_sides(nearest, farthest)
        return cls(tones, tuple(tone for tone in tones if abs(tone) not in pilots))

    def twice(self, shift: int) -> "Band":
        return Band(*(tuple(tone + by for by in (-shift, shift) for tone in each) for each in self))


# By the width in MHz: 802.11a and g; n and ac; ax.
LEGACY = {20: Band.of(1, 26, 7, 21)}
VHT = {
    20: Band.of(1, 28, 7, 21),
    40: Band.of(2, 58, 11, 25, 53),
    80: Band.of(2, 122, 11, 39, 75, 103),
}
VHT[160] = VHT[80].twice(128)
HE = {
    20: Band.of(2, 122, 22, 48, 90, 116),
    40: Band.of(3, 244, 10, 36, 78, 104, 144, 170, 212, 238),
    80: Band.of(3, 500, 24, 92, 158, 226, 266, 334, 400, 468),
}
HE[160] = HE[80].twice(512)
# 802.11n's groupings by two and by four. The first is not symmetric.
GROUPED = {20: (*range(-28, 0, 2), *range(-1, 28, 2), 28), 40: both_sides(2, 58, 4)}


def channel_hz(channel: int) -> float:
    """The middle of a channel at 2.4 or 5 GHz."""
    return 1e6 * (
        2407 + 5 * channel if channel < 14 else 5000 + 5 * channel if channel > 14 else 2484
    )
