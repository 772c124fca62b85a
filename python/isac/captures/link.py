# SPDX-License-Identifier: GPL-3.0-or-later
"""The packets of one link, out of all that a file holds."""

from collections import Counter, defaultdict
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
    times_s, resets = elapsed_s(np.array([packet.time_s for packet in packets]), tool.wrap_s)
    timed = [index for index in kinds[layout] if np.isfinite(times_s[index])]
    if not timed:
        raise ValueError("the times of its packets are damaged")
    losses.packets += Counter(damaged=len(kinds[layout]) - len(timed))
    timed.sort(key=times_s.__getitem__)
    csi = np.array([packets[index].csi for index in timed])
    for repair in tool.repairs:
        layout, csi = repair(layout, csi)
    notes = list(losses.notes())
    if resets:
        notes.append(
            f"its clock goes back in {resets} place{'s' * (resets > 1)}, taken for a pause"
        )
    return Link(layout, times_s[timed], csi, notes)


def _measured(packets: Iterable[Packet], losses: Losses) -> Iterator[Packet]:
    for packet in packets:
        if packet.csi.any() and np.isfinite(packet.csi).all():
            yield packet
        else:
            losses.packets["without CSI"] += 1


def _chosen(commonest: list[Layout], sender: str | None) -> Layout:
    for layout in commonest:
        if sender is None or layout.sender == str(sender).lower().replace("-", ":").removeprefix(
            "0x"
        ):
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
