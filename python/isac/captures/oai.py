# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of OpenAirInterface's T tracer, as its `record` saves them on a 64-bit little-endian host.

An event is a length, a timespec, a type and fields. The first events carry the build's
T_messages.txt, which numbers the types and names their fields.
"""

import re
import struct
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from .packets import Layout, Losses, Packet, Part, joined, mapped, records

SRS, PRS = "GNB_PHY_UL_FREQ_CHANNEL_ESTIMATE", "UE_PHY_DL_CHANNEL_ESTIMATE_FREQ"

# Seconds, nanoseconds, type.
_EVENT = struct.Struct("<4xqqi")
_DEFINITIONS, _END_OF_DEFINITIONS = -1, -2


def read(event: str, path: Path, losses: Losses) -> Iterator[Packet]:
    return joined(_estimates(event, mapped(path), losses))


def _estimates(event: str, data: memoryview, losses: Losses) -> Iterator[Part]:
    text, wanted, names = b"", None, [""]
    for record in records(data, 0, _EVENT.size, _event_size, losses):
        seconds, nanoseconds, kind = _EVENT.unpack_from(record)
        fields = record[_EVENT.size :]
        if kind == _DEFINITIONS:
            text += fields[4:]
        elif kind == _END_OF_DEFINITIONS:
            wanted, names = _definition(event, text.decode(errors="replace"))
            text = b""
        elif kind == wanted:
            try:
                if part := _part(seconds + nanoseconds * 1e-9, names, fields):
                    yield part
            except (struct.error, KeyError, ValueError):
                losses.damaged()


def _event_size(head: memoryview) -> int:
    return 4 + int.from_bytes(head[:4], "little")


def _definition(event: str, text: str) -> tuple[int, list[str]]:
    """The event's number, and the names of the integers before its buffer."""
    for number, entry in enumerate(re.split(r"(?m)^\s*ID\s*=\s*", text)[1:]):
        if entry.split()[:1] == [event] and (form := re.search(r"(?m)^\s*FORMAT.*", entry)):
            return number, re.findall(r"\bint\s*,\s*(\w+)", form[0])
    raise ValueError(f"the build that wrote it has no event {event}")


def _part(time_s: float, names: list[str], fields: memoryview) -> Part | None:
    *integers, size = struct.unpack_from(f"<{len(names) + 1}i", fields)
    values = np.frombuffer(fields[4 * len(names) + 4 :], "<i2")
    if values.nbytes != size:
        raise ValueError
    named = dict(zip(names, integers, strict=True))
    # Newer builds name the UE's antenna port after the receiver's antenna.
    if any(integers[names.index("antenna") + 1 :]):
        return None
    sender = f"{named['rnti']:04x}" if "rnti" in named else f"{integers[0]}:{named['rsc_id']}"
    csi = values.astype(np.float32).view(np.complex64)
    layout = Layout(_bins(csi.size), 1, None, sender=sender)
    return Part(time_s, (named["frame"], named["subframe"]), named["antenna"], layout, csi)


@cache
def _bins(count: int) -> tuple[int, ...]:
    return tuple(range(count))
