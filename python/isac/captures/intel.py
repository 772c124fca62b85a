# SPDX-License-Identifier: GPL-3.0-or-later
"""Logs of the Linux 802.11n CSI Tool for the Intel 5300 (Halperin et al.).

A record is a big-endian length of 16 bits, a code and a body. The code 0xbb has CSI, and 0xc1 the
packet that the next CSI belongs to.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..optional import require
from . import wifi
from .packets import Layout, Losses, Packet, mapped, records

_CSI, _PAYLOAD = b"\xbb", b"\xc1"
# Microseconds, antennas, streams, the antennas' order, the CSI's size, the rate's flags.
_HEADER = struct.Struct("<3xI4xBB5xBHH")
_SENDER = slice(13, 19)
_FORTY_MHZ = 0x800


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    card = require("csiread").Intel(None, 4, 3, if_report=False)
    sender = ""
    for record in records(mapped(path), 0, 2, lambda head: 2 + int.from_bytes(head, "big"), losses):
        if record[2:3] == _PAYLOAD:
            sender = record[_SENDER].hex(":")
        if record[2:3] != _CSI:
            continue
        if len(record) < _HEADER.size:
            losses.damaged()
            continue
        time_us, antennas, streams, order, size, rate = _HEADER.unpack_from(record)
        # The card lists its antennas by strength, and csiread puts each back at its socket.
        sockets = sorted({order >> 2 * place & 3 for place in range(min(antennas, 3))})
        is_whole = size == 60 * antennas * streams + 12 <= len(record) - _HEADER.size
        if not (is_whole and 0 < streams <= 3 and 0 < antennas == len(sockets)):
            losses.damaged()
            continue
        card.pmsg(bytes(record[2:]))
        mode = (streams, *sockets)
        tones = wifi.GROUPED[40 if rate & _FORTY_MHZ else 20]
        layout = Layout(tones, antennas, sender=sender, mode=mode)
        yield Packet(time_us * 1e-6, layout, card.csi[0, :, sockets, 0].astype(np.complex64))
