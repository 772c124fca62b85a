# SPDX-License-Identifier: GPL-3.0-or-later
"""The .csi files of PicoScenes (Jiang et al.), laid out as in its RXS-Parsing-Core of April 2025.

A frame is a header, named segments with a version each, and the packet. It is parsed here, as
csiread 1.4.1 finds no times in the segments that PicoScenes writes today.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import wifi
from .packets import Csi, Layout, Losses, Packet, UnusableError, mapped, records

# Length, magic, version, segments.
_FRAME = struct.Struct("<I4sHB")
_MAGIC = struct.pack("<I", 0x20150315)
_QCA9300, _IWL5300, _AX200, _AX210, _USRP = 0x9300, 0x5300, 0x2000, 0x2100, 0x1234
_CSI_HEADERS = {
    1: "<HbHQ8xIHBBxB0sI",
    2: "<HbHQ8xIHBBxB2sI",
    3: "<HbHQ8xIHBB3xB2sI",
    4: "<HxbHQ8xIHBB3xB2sI",
    **dict.fromkeys((5, 6, 7), "<HxbHQ17xIHBB3xB2sI"),
}
_BANDS = {0: wifi.LEGACY, 1: wifi.VHT, 2: wifi.VHT, 3: wifi.HE}
# At 160 MHz the AX200 and AX210 pad the lower half to a power of two. By the number of tones.
_PADDING = {498: slice(242, 256), 2020: slice(996, 1024)}
_FROM_PILOTS_FIRST = np.isin(*wifi.LEGACY[20]).argsort(kind="stable").argsort()
_SENDER = slice(10, 16)


class _Header(NamedTuple):
    """`offset` counts the tones from the carrier to a narrower packet's middle."""

    device: int
    packet_format: int
    width_mhz: int
    carrier_hz: int
    spacing_hz: int
    tones: int
    streams: int
    antennas: int
    antenna_order: int
    offset: bytes
    size: int


def read(path: Path, losses: Losses) -> Iterator[Packet]:
    for frame in records(mapped(path), 0, 8, _frame_size, losses):
        try:
            yield _packet(frame)
        except UnusableError as error:
            losses.packets[str(error)] += 1
        except (struct.error, LookupError, ValueError):
            losses.damaged()


def _frame_size(head: memoryview) -> int:
    return 4 + int.from_bytes(head[:4], "little") if head[4:] == _MAGIC else 0


def _packet(frame: memoryview) -> Packet:
    _, _, frame_version, count = _FRAME.unpack_from(frame)
    # Later frames count their packets, and give each one's length.
    start, before_packet = (_FRAME.size, 0) if frame_version == 1 else (_FRAME.size + 2, 4)
    segments = {}
    for _ in range(count):
        size, name_size = struct.unpack_from("<IB", frame, start)
        name, version = struct.unpack_from(f"<{name_size}sH", frame, start + 5)
        segments[name.rstrip(b"\0")] = version, frame[start + 7 + name_size : start + 4 + size]
        start += 4 + size
    (clock,) = struct.unpack_from("<2xQ", segments[b"RxSBasic"][1])
    header, tones, csi = _measurement(*segments[b"CSI"])
    address = frame[start + before_packet :][_SENDER]
    offset_hz = int.from_bytes(header.offset, "little", signed=True) * header.spacing_hz
    layout = Layout(
        tones,
        header.antennas,
        header.spacing_hz,
        header.carrier_hz + offset_hz,
        address.hex(":") if len(address) == 6 else "",
        (header.packet_format, header.width_mhz, header.streams),
    )
    # Cards count microseconds since they started, and a radio nanoseconds since 1970.
    return Packet(clock * (1e-9 if clock > 1e17 else 1e-6), layout, csi.astype(np.complex64))


def _measurement(version: int, segment: memoryview) -> tuple[_Header, wifi.Tones, Csi]:
    if version not in _CSI_HEADERS:
        raise UnusableError(f"of PicoScenes' version {version} of CSI, which is too new")
    header = _Header(*struct.unpack_from(_CSI_HEADERS[version], segment))
    body = segment[struct.calcsize(_CSI_HEADERS[version]) :]
    if not (header.tones and header.streams and header.antennas):
        raise UnusableError("without CSI")
    if header.device == _USRP:
        tones, csi = _of_radio(header, body, tones_first=version < 7)
    elif header.device in _CARDS:
        tones, csi = _CARDS[header.device](header, body[: header.size])
    else:
        raise UnusableError(f"of the unknown device {header.device:#06x}")
    if csi.shape != (header.antennas, len(tones)):
        raise ValueError
    return header, tones, csi


def _of_qca9300(header: _Header, body: memoryview) -> tuple[wifi.Tones, Csi]:
    values = _signed(_bits(body), 10).reshape(header.tones, -1, header.antennas, 2)[:, 0]
    return wifi.VHT[header.width_mhz].tones, (values @ [1j, 1]).T


def _of_iwl5300(header: _Header, body: memoryview) -> tuple[wifi.Tones, Csi]:
    # Three idle bits lead each tone, and the antennas come in the order of their strength.
    by_tone = _bits(body)[:-6].reshape(30, -1)[:, 3:]
    values = _signed(by_tone, 8).reshape(30, header.antennas, -1, 2)[:, :, 0]
    sockets = [header.antenna_order >> 2 * place & 3 for place in range(header.antennas)]
    return wifi.GROUPED[header.width_mhz], (values @ [1, 1j]).T[np.argsort(sockets)]


def _of_ax200(header: _Header, body: memoryview) -> tuple[wifi.Tones, Csi]:
    shape = (header.antennas, header.streams, header.tones, 2)
    csi = np.frombuffer(body, "<i2").reshape(shape)[:, 0] @ [1j, 1]
    csi = np.delete(csi, _PADDING.get(header.tones, []), axis=1)
    for band in _BANDS.get(header.packet_format, {}).values():
        if csi.shape[1] == len(band.tones):
            in_order = _sorted_legacy(csi) if band is wifi.LEGACY[20] else csi
            return band.without_pilots, in_order[:, np.isin(band.tones, band.without_pilots)]
    raise UnusableError("of an unknown layout of subcarriers")


def _sorted_legacy(csi: Csi) -> Csi:
    """Firmware 77 lists a legacy packet's pilots first. The right order is the smoother one."""

    def smoothness(values: Csi) -> float:
        # The ends have one neighbour only, and would else favour the order with weak ones.
        ends = np.linalg.norm(values[:, [0, -1]]) ** 2 / 2
        return float(abs(np.vdot(values[:, :-1], values[:, 1:])) + ends)

    return max(csi, csi[:, _FROM_PILOTS_FIRST], key=smoothness)


def _of_radio(header: _Header, body: memoryview, tones_first: bool) -> tuple[wifi.Tones, Csi]:
    listed = 2 * header.tones
    matrix = body[listed : header.size] if tones_first else body[: header.size]
    tones = np.frombuffer(body, "<i2", header.tones, 0 if tones_first else header.size)
    version, axes = struct.unpack_from("<3xcB", matrix)
    form = struct.Struct(f"<5x{axes}{'I' if version == b'1' else 'Q'}2xBc")
    *shape, bits, order = form.unpack_from(matrix)
    if bits not in (32, 64) or (np.diff(tones) <= 0).any():
        raise ValueError
    values = np.frombuffer(matrix[form.size :], f"<c{bits // 4}")
    # The axes are tones, streams, antennas and repetitions.
    values = values.reshape(shape, order="F" if order == b"C" else "C")
    values = values.reshape(*(*shape, 1, 1)[:3], math.prod(shape[3:]))
    offset = int.from_bytes(header.offset, "little", signed=True)
    return tuple(int(tone) - offset for tone in tones), values[:, 0, :, 0].T


_CARDS = {_QCA9300: _of_qca9300, _IWL5300: _of_iwl5300, _AX200: _of_ax200, _AX210: _of_ax200}


def _bits(data: memoryview) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def _signed(bits: NDArray[np.uint8], width: int) -> NDArray[np.int64]:
    return bits.reshape(-1, width) @ np.append(1 << np.arange(width - 1), -1 << width - 1)
