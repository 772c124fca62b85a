# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of one link, out of all that a file holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arguments import shown
from .formats import Format
from .packets import Layout, Losses, Packet
from .timing import Times, elapsed_s

_MOST_NAMED = 4


class Link(NamedTuple):
    """`csi` is (packets, antennas, tones). Times rise, and count from the file's first packet."""

    layout: Layout
    times_s: Times
    csi: NDArray[np.complex64]
    notes: list[str]


def read_link(path: Path, tool: Format, sender: str | None) -> Link:
    """Takes the commonest kind of packet, of `sender` if one is given."""
    losses = Losses()
    packets = list(_measured(tool.read(path, losses), losses)) if path.stat().st_size else []
    if not packets:
        why = "; " + next(losses.notes()) if losses.packets else ""
        raise ValueError(f"it is no {tool.title}, or holds no whole packet with CSI{why}")
    kinds: dict[Layout, list[int]] = defaultdict(list)
    for index, packet in enumerate(packets):
        kinds[packet.layout].append(index)
    commonest = sorted(kinds, key=lambda kind: -len(kinds[kind]))
    layout = _chosen(commonest, sender)
    others = [kind for kind in commonest if kind != layout]
    for kind in others:
        losses.packets[_difference(kind, layout, others)] += len(kinds[kind])
    times_s = elapsed_s(np.array([packet.time_s for packet in packets]), tool.wrap_s)
    csi = np.array([packets[index].csi for index in kinds[layout]])
    return Link(layout, times_s[kinds[layout]], csi, list(losses.notes()))


def _measured(packets: Iterable[Packet], losses: Losses) -> Iterator[Packet]:
    for packet in packets:
        if packet.csi.any() and np.isfinite(packet.csi).all():
            yield packet
        else:
            losses.packets["without CSI"] += 1


def _chosen(commonest: list[Layout], sender: str | None) -> Layout:
    for layout in commonest:
        if sender is None or layout.sender == str(sender).lower().replace("-", ":"):
            return layout
    if not (senders := _senders(commonest)):
        raise ValueError(f"its packets name no sender, so none is {shown(sender)}")
    raise ValueError(f"the sender must be one of {senders}, got {shown(sender)}")


def _difference(kind: Layout, chosen: Layout, others: list[Layout]) -> str:
    if kind.sender == chosen.sender:
        return "of another kind than most (band, antennas, streams or frame type)"
    senders = _senders(other for other in others if other.sender != chosen.sender)
    return f"from other senders than {chosen.sender or 'the commonest'} ({senders or 'unnamed'})"


def _senders(layouts: Iterable[Layout]) -> str:
    names = list(dict.fromkeys(layout.sender for layout in layouts if layout.sender))
    return ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
