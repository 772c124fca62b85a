# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet captures of Nexmon CSI (Gringoli et al.), as tcpdump saves them.

Each UDP datagram has one antenna's CSI of one stream, in FFT order. The values are unpacked here,
as csiread scales each antenna of each packet by a power of two of its own.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import wifi
from .packets import Layout, Losses, Packet, Part, joined, mapped, records

# A capture's first word gives its byte order and the unit of its times.
_PCAP = {
    struct.pack(f"{order}I", magic): (order, tick_s)
    for order in "<>"
    for magic, tick_s in ((0xA1B2C3D4, 1e-6), (0xA1B23C4D, 1e-9))
}
_PCAPNG = b"\x0a\x0d\x0d\x0a"
# The headers before a datagram's data, by link type: Ethernet, and Linux's two for "any".
_LINK_BYTES = {1: 42, 113: 44, 276: 48}
# Magic, frame control, sender, sequence number, antenna and stream, channel, chip.
_HEADER = struct.Struct("<2sxB6sHHBxH")
# Mantissa and exponent bits, by the chip's code. The BCM4339 and BCM43455c0 give integers.
_FLOAT_BITS = {0x0003: (9, 5), 0xDEAD: (9, 5), 0x006A: (12, 6), 0xE834: (12, 6)}
_INTEGER_CHIPS = (0x0001, 0x0065, 0xA6DC)
_TONES = {64: wifi.VHT[20], 128: wifi.VHT[40], 256: wifi.VHT[80]}


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    return joined(_datagrams(mapped(path), losses))


def _datagrams(data: memoryview, losses: Losses) -> Iterator[Part]:
    for time_s, datagram in _captured(data, losses):
        if datagram[:2] != b"\x11\x11":
            continue
        size = max((n for n in _TONES if _HEADER.size + 4 * n <= len(datagram)), default=0)
        if not size:
            losses.damaged()
            continue
        _, control, sender, sequence, place, channel, chip = _HEADER.unpack_from(datagram)
        if chip not in (*_FLOAT_BITS, *_INTEGER_CHIPS):
            losses.packets[f"of the unknown chip {chip:#06x}"] += 1
            continue
        # Firmwares differ in the byte that they use.
        stream, antenna = divmod((place | place >> 8) & 0x3F, 8)
        if stream == 0:
            tones = _TONES[size].without_pilots
            words = np.frombuffer(datagram, "<u4", size, _HEADER.size)[list(tones)]
            layout = Layout(
                tones, 1, wifi.SPACING_HZ, wifi.channel_hz(channel), sender.hex(":"), control
            )
            yield Part(time_s, sequence, antenna, layout, _unpacked(words, chip))


def _captured(data: memoryview, losses: Losses) -> Iterator[tuple[float, memoryview]]:
    if data[:4] == _PCAPNG:
        raise ValueError("it is pcapng; convert it with: editcap -F pcap")
    if len(data) < 24 or bytes(data[:4]) not in _PCAP:
        return
    order, tick_s = _PCAP[bytes(data[:4])]
    header = struct.Struct(f"{order}III4x")
    link = struct.unpack_from(f"{order}I", data, 20)[0]
    if link not in _LINK_BYTES:
        raise ValueError(f"its link type is {link}, and Nexmon's datagrams come by Ethernet")
    for record in records(data, 24, header.size, lambda head: 16 + header.unpack(head)[2], losses):
        seconds, ticks, _ = header.unpack_from(record)
        yield seconds + ticks * tick_s, record[header.size + _LINK_BYTES[link] :]


def _unpacked(words: NDArray[np.uint32], chip: int) -> NDArray[np.complex64]:
    if chip in _INTEGER_CHIPS:
        return words.view("<i2").astype(np.float32).view(np.complex64)
    # From the top: sign and size of the real part, the same of the imaginary, a signed exponent.
    part_bits, exponent_bits = _FLOAT_BITS[chip]
    bits = words.astype(np.int64)[:, None]
    sign, half = 1 << part_bits - 1, 1 << exponent_bits - 1
    parts = bits >> np.array([exponent_bits + part_bits, exponent_bits])
    sizes = (parts & sign - 1) * 2.0 ** ((bits + half) % (2 * half) - half)
    return np.where(parts & sign, -sizes, sizes).astype(np.float32).view(np.complex64)[:, 0]
