# SPDX-License-Identifier: GPL-3.0-or-later
"""Logs of the Atheros CSI Tool (Xie et al.).

A record is a length of 16 bits, a header, the CSI and the packet, in the byte order of the machine
that wrote it. Some versions begin the file with a byte that says which: 0xff for big-endian.
"""

import struct
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from ..optional import require
from . import wifi
from .packets import Layout, Losses, Packet, mapped, records

Order = Literal["little", "big"]

# Length, microseconds, the CSI's size, MHz, tones, antennas, streams, the packet's size.
_HEADERS = {"little": struct.Struct("<HQHH4xBBB4xH"), "big": struct.Struct(">HQHH4xBBB4xH")}
_TONES = {56: wifi.VHT[20].tones, 114: wifi.VHT[40].tones}
_BITS_A_VALUE = 20
_SENDER = slice(10, 16)


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    data = mapped(path)
    orders: tuple[Order, Order] = ("little", "big")
    start, order = max(
        ((start, order) for start in (0, 1) for order in orders),
        key=lambda way: _whole_at_first(data, *way),
    )
    card = require("csiread").Atheros(None, 3, 3, tones=max(_TONES), if_report=False)
    for record in _records(data, start, order, losses):
        if not _adds_up(record, order):
            losses.damaged()
            continue
        _, time_us, size, mhz, tones, antennas, streams, _ = _HEADERS[order].unpack_from(record)
        if not size:
            losses.packets["without CSI"] += 1
            continue
        is_known = tones in _TONES and 0 < antennas <= 3 and 0 < streams <= 3
        if not is_known or 8 * size < _BITS_A_VALUE * tones * antennas * streams:
            losses.damaged()
            continue
        # csiread reads ahead by a word.
        card.pmsg(bytes(record[2:]) + bytes(2), order)
        sender = record[_HEADERS[order].size + size :][_SENDER].hex(":")
        layout = Layout(_TONES[tones], antennas, carrier_hz=mhz * 1e6, sender=sender, mode=streams)
        csi = card.csi[0, :tones, :antennas, 0].T
        yield Packet(time_us * 1e-6, layout, csi.astype(np.complex64))


def _records(data: memoryview, start: int, order: Order, losses: Losses) -> Iterator[memoryview]:
    return records(data, start, 2, lambda head: 2 + int.from_bytes(head, order), losses)


def _whole_at_first(data: memoryview, start: int, order: Order) -> int:
    first = islice(_records(data, start, order, Losses()), 8)
    return sum(_adds_up(record, order) for record in first)


def _adds_up(record: memoryview, order: Order) -> bool:
    header = _HEADERS[order]
    if len(record) < header.size:
        return False
    _, _, csi_size, *_, packet_size = header.unpack_from(record)
    return bool(header.size + csi_size + packet_size == len(record))
