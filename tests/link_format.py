# SPDX-License-Identifier: GPL-3.0-or-later
"""A sender of coded QPSK, written word for word from the format in docs/link.md."""

import itertools
import math
import zlib

import numpy as np


def gold(c_init, count):
    """TS 38.211, 5.2.1."""
    one, two = [1] + [0] * 30, [c_init >> n & 1 for n in range(31)]
    for n in range(1600 + count):
        one.append(one[n + 3] ^ one[n])
        two.append(two[n + 3] ^ two[n + 2] ^ two[n + 1] ^ two[n])
    return (np.array(one) ^ two)[1600 : 1600 + count]


KNOWN_BITS = gold(1, 8 * 32768).reshape(-1, 8)[:, :2]


def qpsk(pairs):
    return (1 - 2 * pairs) @ [1, 1j] / 2**0.5


def fnv1a(values):
    value = 2166136261
    for each in values:
        value = (value ^ int(each)) * 16777619 % 2**32
    return value


def little(value, size):
    return value.to_bytes(size, "little")


def chunk(version, kind, number, data=b""):
    numbered = little(number, 3 + version) if kind < 6 else b""
    return little(kind << 13 | len(data), 2) + numbered + data


def blocks_of_version_1(size, data, pdus=()):
    """As the released sender fills them. The last block comes for ever."""
    pdus, number, begun, sent = list(pdus), 0, False, 0
    while True:
        block = b""
        while pdus and size - len(block) > 6:
            room = size - len(block) - (2 if begun else 6)
            part, rest = pdus[0][:room], pdus[0][room:]
            block += chunk(1, (6 if begun else 5) if rest else (7 if begun else 4), number, part)
            pdus, begun, number = [rest] * bool(rest) + pdus[1:], bool(rest), number + (not rest)
        if sent < len(data) and size - len(block) > 6:
            part = data[sent : sent + size - len(block) - 6]
            block, sent = block + chunk(1, 1, sent, part), sent + len(part)
        if not pdus and size - len(block) >= 6:
            block += chunk(1, 3, number)
        if size - len(block) >= 6:
            block += chunk(1, 2 if sent == len(data) else 1, sent)
        yield block


def block_bytes(frame):
    places = 2 * (frame.subcarriers - frame.subcarriers // frame.pilot_spacing)
    return (places // 2 - 6) // 8 - 4


def header_signs(frame, version, counter, k):
    lists = fnv1a(frame.prefix_samples), fnv1a(frame.mask)
    settings = frame.subcarriers, 0, frame.pilot_spacing, frame.symbols, *lists
    word = counter | 1 << 14 | (version - 1) << 51
    word |= sum(value % 61 << 15 + 6 * place for place, value in enumerate(settings))
    word |= zlib.crc32(little(word, 8)) % 4096 << 52
    return np.cumprod([-1 if word >> int(each) % 64 & 1 else 1 for each in k])


def block_points(block, c_init, count):
    checked = np.frombuffer(block + little(zlib.crc32(block), 4), np.uint8)
    bits = np.unpackbits(checked, bitorder="little") ^ gold(c_init, 8 * checked.size)
    taps = [[polynomial >> delay & 1 for delay in range(7)] for polynomial in (109, 79)]
    coded = np.stack([np.convolve(bits, each) % 2 for each in taps], axis=1).ravel()
    n = 2 * count
    stride = next(d for d in itertools.count(n * 382 // 1000) if math.gcd(d, n) == 1)
    places = np.zeros(n, int)
    places[np.arange(coded.size) * stride % n] = coded
    return qpsk(places.reshape(-1, 2))


def symbols_of(frame, version, blocks, frames, first_counter=0):
    """(frames, symbols, subcarriers), for a frame that starts with downlink and uses DC."""
    columns, spacing = np.arange(frame.subcarriers), frame.pilot_spacing
    k = columns - frame.subcarriers // 2
    known, blocks = qpsk(KNOWN_BITS[k % 32768]), iter(blocks)
    points = np.zeros((frames, frame.symbols, frame.subcarriers), complex)
    for counter, symbols in enumerate(points, first_counter):
        symbols[0] = 2**0.5 * known * (k % 2 == 0)
        symbols[1] = known * header_signs(frame, version, counter, k)
        for s in np.flatnonzero(frame.mask)[2:].tolist():
            pilots = (columns % spacing == s % spacing) & (columns < k.size // spacing * spacing)
            block = next(blocks).ljust(block_bytes(frame), b"\0")
            symbols[s] = known
            symbols[s, ~pilots] = block_points(block, 65536 * (counter + 1) + s, (~pilots).sum())
    return points


def samples_of(frame, symbols):
    """15 dB under full scale."""
    spectra = np.zeros((*symbols.shape[:2], frame.fft_size), complex)
    spectra[..., np.arange(frame.subcarriers) - frame.subcarriers // 2] = symbols
    bodies = np.fft.ifft(spectra) * frame.fft_size * (10**-1.5 / frame.subcarriers) ** 0.5
    pairs = zip(bodies.reshape(-1, frame.fft_size), itertools.cycle(frame.prefix_samples))
    return np.concatenate([np.r_[body[-prefix:], body] for body, prefix in pairs])
