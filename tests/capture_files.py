# SPDX-License-Identifier: GPL-3.0-or-later
"""A walker in a room, and files of it as each tool's own source writes them.

A writer takes the packets' times and `csi` of (packets, antennas, tones), and returns the records.
"""

import io
import struct

import numpy as np
import scipy.io

C = 299792458.0
CARRIER_HZ, SPACING_HZ = 5.18e9, 312.5e3
RANGE_M, VELOCITY_MPS = 20.0, 0.8
SENDER = bytes.fromhex("0211223344aa")
TIMES_S = np.arange(200) / 200


def tones(nearest, farthest):
    return np.array([k for k in range(-farthest, farthest + 1) if abs(k) >= nearest])


INTEL_TONES = np.r_[-28:0:2, -1:28:2, 28]


def room(
    numbers, antennas=1, times_s=TIMES_S, carrier_hz=CARRIER_HZ, spacing_hz=SPACING_HZ, clocks=2
):
    """Whole numbers near 60. With two clocks each packet has a phase and a delay of its own."""
    rng = np.random.default_rng(0)
    hz, t = spacing_hz * np.asarray(numbers), np.asarray(times_s)[:, None, None]

    def path(size, range_m, velocity_mps=0.0):
        phases = np.exp(2j * np.pi * rng.random((antennas, 1)))
        turns = 2 * (carrier_hz * velocity_mps * t - hz * range_m) / C
        return size * phases * np.exp(2j * np.pi * turns)

    csi = path(60, 0) + path(8, 9) + path(3, RANGE_M, VELOCITY_MPS)
    if clocks == 2:
        csi *= np.exp(2j * np.pi * (rng.random(t.shape) + hz * rng.normal(0, 10e-9, t.shape)))
    return np.round(csi + rng.normal(0, 0.7, (*csi.shape, 2)) @ [1, 1j])


def packed(fields):
    """Pairs of a value and its bits, lowest bit first."""
    number = count = 0
    for value, bits in fields:
        number |= int(value) % 2**bits << count
        count += bits
    return number.to_bytes(-(-count // 8), "little")


def _microseconds(time_s):
    return round(time_s * 1e6) % 2**32


def _mac_header(sender=SENDER):
    return b"\x08\0\0\0" + b"\xff" * 6 + sender + bytes(8)


def _intel_bits(packet, sockets):
    fields = []
    for tone in packet[list(sockets)].T:
        fields += [(0, 3)] + [(part, 8) for value in tone for part in (value.real, value.imag)]
    return packed(fields), sum(socket << 2 * place for place, socket in enumerate(sockets))


def _strongest_first(index, antennas):
    return np.roll(range(antennas), index).tolist()


def intel5300(times_s, csi, sender=SENDER, rate=0x101):
    for index, (time_s, packet) in enumerate(zip(times_s, csi, strict=True)):
        bits, order = _intel_bits(packet, _strongest_first(index, len(packet)))
        header = struct.pack(
            "<IHxxBB3BbBBHH",
            *(_microseconds(time_s), index, len(packet), 1, 40, 40, 40, -92, 30),
            *(order, len(bits), rate),
        )
        bodies = b"\xc1" + _mac_header(sender), b"\xbb" + header + bits
        yield b"".join(struct.pack(">H", len(body)) + body for body in bodies)


def _atheros_bits(packet):
    return packed((part, 10) for value in packet.T.flat for part in (value.imag, value.real))


def atheros(times_s, csi, order="<"):
    if order == ">":
        yield b"\xff"
    for time_s, packet in zip(times_s, csi, strict=True):
        bits = _atheros_bits(packet)
        bits += bytes(len(bits) % 2)
        antennas, count = packet.shape
        body = struct.pack(
            f"{order}QHH11BH",
            *(_microseconds(time_s), len(bits), 5180, 0, 0, 0x80, count > 56, count, antennas, 1),
            *(40, 40, 40, 40, 24),
        )
        body += bits + _mac_header()
        yield struct.pack(f"{order}H", len(body)) + body


def _broadcom_float(value, part_bits, exponent_bits):
    """With a mantissa that is as large as it can be."""
    exponent = int(max(abs(value.real), abs(value.imag))).bit_length() - (part_bits - 1)
    word = 0
    for part in (value.real, value.imag):
        word = word << part_bits | int(part < 0) << part_bits - 1 | int(abs(part) * 2.0**-exponent)
    return word << exponent_bits | exponent % 2**exponent_bits


def nexmon(times_s, bins, chip=0x0065, channel=36):
    """`bins` are all of the FFT's, in its order."""
    yield struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1)
    for index, (time_s, packet) in enumerate(zip(times_s, bins, strict=True)):
        for core, values in enumerate(packet):
            if chip == 0x0065:
                words = values.astype(complex).view(float).astype("<i2")
            else:
                bits = {0xDEAD: (9, 5), 0x006A: (12, 6)}[chip]
                words = np.array([_broadcom_float(value, *bits) for value in values], "<u4")
            fields = 0x1111, -50, 0x88, SENDER, index << 4, core, 0xD000 | channel, chip
            frame = bytes(42) + struct.pack("<HbB6sHHHH", *fields) + words.tobytes()
            seconds, rest = divmod(round(time_s * 1e6), 10**6)
            yield struct.pack("<4I", 1_700_000_000 + seconds, rest, len(frame), len(frame)) + frame


def in_bins(csi, numbers, size):
    bins = np.zeros((*csi.shape[:2], size), complex)
    bins[..., numbers] = csi
    return bins


_RX_CTRL = (
    "mac,rssi,rate,sig_mode,mcs,bandwidth,smoothing,not_sounding,aggregation,stbc,fec_coding,sgi,"
    "noise_floor,ampdu_cnt,channel,secondary_channel,local_timestamp,ant,sig_len,rx_state"
)
ESP32_HEADERS = {
    "tool": f"type,role,{_RX_CTRL},real_time_set,real_timestamp,len,CSI_DATA",
    "esp-csi": f"type,id,{_RX_CTRL},len,first_word,data",
    "c5": "type,seq,mac,rssi,rate,noise_floor,fft_gain,agc_gain,channel,local_timestamp,sig_len,"
    "rx_state,len,first_word,data",
}


def esp32(times_s, lists, firmware="esp-csi", **fields):
    """`lists` has each packet's values in the order of the chip's buffer."""
    yield f"{ESP32_HEADERS[firmware]}\n".encode()
    for time_s, values in zip(times_s, lists[:, 0], strict=True):
        parts = [str(int(part)) for value in values for part in (value.imag, value.real)]
        row = {
            "type": "CSI_DATA",
            "role": "AP",
            "mac": SENDER.hex(":").upper(),
            "channel": 36,
            "local_timestamp": (_microseconds(time_s) + 2**31) % 2**32 - 2**31,
            "len": len(parts),
            "data": f'"[{",".join(parts)}]"',
            "CSI_DATA": f"[{' '.join(parts)} ]",
        } | fields
        names = ESP32_HEADERS[firmware].split(",")
        yield (",".join(str(row.get(name, 0)) for name in names) + "\n").encode()


def _segment(name, version, body):
    content = bytes([len(name) + 1]) + name + b"\0" + struct.pack("<H", version) + body
    return struct.pack("<I", len(content)) + content


def _picoscenes_body(device, version, index, packet, numbers):
    """The antennas' order, the bytes that are counted, and what follows them."""
    if device == 0x5300:
        return *_intel_bits(packet, _strongest_first(index, len(packet)))[::-1], b""
    if device == 0x9300:
        return 0, _atheros_bits(packet), b""
    if device == 0x2000:
        return 0, np.stack([packet.imag, packet.real], -1).astype("<i2").tobytes(), b""
    kind, values = (b"CD\x40C", "<c16") if version < 6 else (b"CF\x20C", "<c8")
    matrix = b"BBv2\3" + struct.pack("<3Q", len(numbers), 1, len(packet)) + kind
    matrix += packet.astype(values).tobytes()
    listed = np.asarray(numbers, "<i2").tobytes()
    return (0, listed + matrix, b"") if version < 7 else (0, matrix, listed + bytes(2))


def picoscenes(times_s, csi, device, version=4, numbers=(), packet_format=1, mhz=20):
    for index, (time_s, packet) in enumerate(zip(times_s, csi, strict=True)):
        order, body, rest = _picoscenes_body(device, version, index, packet, numbers)
        spacing_hz = int(SPACING_HZ) // (4 if packet_format == 3 else 1)
        fields = [
            ("H", device, 1),
            ("B", 77, 4),
            ("b", packet_format, 1),
            ("H", mhz, 1),
            ("Q", int(CARRIER_HZ), 1),
            ("Q", int(CARRIER_HZ), 5),
            ("?", False, 5),
            ("Q", mhz * 10**6, 1),
            ("I", spacing_hz, 1),
            ("H", packet.shape[1], 1),
            *(("B", count, 1) for count in (1, len(packet), 0)),
            ("H", 1, 3),
            ("B", order, 1),
            ("h", 0, 2),
            ("I", len(body), 1),
        ]
        header = b"".join(struct.pack(f"<{c}", v) for c, v, since in fields if version >= since)
        clock = 16 * 10**17 + round(time_s * 1e9) if device == 0x1234 else _microseconds(time_s)
        segments = _segment(b"RxSBasic", 3, struct.pack("<HQ23x", device, clock))
        segments += _segment(b"CSI", version, header + body + rest)
        if version < 6:
            frame = struct.pack("<IHB", 0x20150315, 1, 2) + segments
        else:
            frame = struct.pack("<IHBH", 0x20150315, 2, 2, 1) + segments + struct.pack("<I", 24)
        frame += _mac_header() + bytes(8)
        yield struct.pack("<I", len(frame)) + frame


def _oai_event(time_s, kind, integers=(), buffer=None):
    seconds, rest = divmod(round(time_s * 1e9), 10**9)
    body = struct.pack(f"<qqi{len(integers)}i", 1_700_000_000 + seconds, rest, kind, *integers)
    if buffer is not None:
        body += struct.pack("<i", len(buffer)) + buffer
    return struct.pack("<i", len(body)) + body


def oai(times_s, bins, signal="srs", ports=0):
    """With `ports`, it is a build that names the UE's antenna port."""
    text = (
        "#general logs\nID = TICK\n    DESC = not an ID = of its own\n    FORMAT = int,frame\n"
        "#ID = GONE\nID = GNB_PHY_UL_FREQ_CHANNEL_ESTIMATE\n    GROUP = ALL:PHY\n"
        "    FORMAT = int,gNB_ID : int,rnti : int,frame : int,subframe : int,antenna : "
        f"{'int,port : ' if ports else ''}buffer,chest_t\nID = UE_PHY_DL_CHANNEL_ESTIMATE_FREQ\n"
        "    FORMAT = int,eNB_ID : int,rsc_id : int,frame : int,subframe : int,antenna : "
        "buffer,chestF_t\n"
    ).encode()
    yield _oai_event(0, -1, (), text[:150]) + _oai_event(0, -1, (), text[150:]) + _oai_event(0, -2)
    kind, name = (1, 0x4A1B) if signal == "srs" else (2, 3)
    for time_s, packet in zip(times_s, bins, strict=True):
        frame = int(time_s * 100) % 1024
        events = [_oai_event(time_s, 0, [frame])]
        for antenna, values in enumerate(packet):
            for port in range(ports or 1):
                buffer = (values * (1 + port)).astype(complex).view(float).astype("<i2").tobytes()
                integers = [0, name, frame, 0, antenna, port][: 6 if ports else 5]
                events.append(_oai_event(time_s, kind, integers, buffer))
        yield b"".join(events)


def openisac(frame, name="raw_frame"):
    file = io.BytesIO()
    scipy.io.savemat(file, {name: frame})
    yield file.getvalue()


def saved(folder, records, name="capture"):
    path = folder / name
    path.write_bytes(b"".join(records))
    return path


def walk(folder, times_s=TIMES_S):
    """A file of the Atheros CSI Tool, which tells all that there is to know."""
    return saved(folder, atheros(times_s, room(tones(2, 58), 2, times_s)), "walk.dat")
