# SPDX-License-Identifier: GPL-3.0-or-later
"""Both versions of the format against the manual's words."""

import hashlib
import itertools

import numpy as np
import pytest
from link_format import (
    block_bytes,
    blocks_of_version_1,
    chunk,
    fnv1a,
    little,
    samples_of,
    symbols_of,
)
from link_rig import FRAME, over_the_air, random_bytes, received, sent, without_gaps

SHORT = FRAME.replace(symbols=42, tdd="1")
SIZE, BLOCK = SHORT.samples, block_bytes(SHORT)
DATA = bytes(n * n % 251 for n in range(4000))
PDUS = [b"", b"radar", bytes(range(200))]
# Of the signs that release 8f8be4b sent for them, in 5 frames of which the first was idle.
RELEASED_SHA256 = "7cf93d82254e15967e45f4a7106f890e393e17639c40a02190322101554517bd"


def signs_digest(symbols):
    parts = symbols[:, 1:].astype(np.complex64).view(np.float32)
    return hashlib.sha256(np.packbits(parts < 0)).hexdigest()


def version_1(data, pdus=(), frames=4, idle_frames=0):
    blocks = itertools.chain([b""] * 40 * idle_frames, blocks_of_version_1(BLOCK, data, pdus))
    return symbols_of(SHORT, 1, blocks, frames)


def heard(tmp_path, *pieces):
    return received(over_the_air(np.concatenate(pieces), 20, frame=SHORT), tmp_path, SHORT)


@pytest.fixture(scope="module")
def old_signal():
    return samples_of(SHORT, version_1(DATA))


def test_the_released_sender_is_understood(tmp_path):
    symbols = version_1(DATA, PDUS, frames=5, idle_frames=1)
    assert signs_digest(symbols) == RELEASED_SHA256
    got = heard(tmp_path, samples_of(SHORT, symbols))
    assert (got.data, got.pdus) == (DATA, PDUS)
    assert (got.status["stream_ended"], got.status["stream_state"]) == (True, "unproved")
    assert got.status["bytes_lost"] == got.status["pdus_lost"] == 0
    assert np.allclose(got.reference[:, 1:], symbols[:, 1:], atol=1e-6)


def test_a_released_senders_losses_are_counted_and_its_repeats_left_out(old_signal, tmp_path):
    frames = old_signal.reshape(4, SIZE)
    assert heard(tmp_path, *frames[[0, 1, 1, 2, 1, 3]]).data == DATA
    got = heard(tmp_path, *frames[[0, 2, 3]])
    assert got.gaps == [(40 * 34, 40 * 34)]
    assert (got.data, got.status["stream_state"]) == (without_gaps(DATA, got.gaps), "incomplete")


def test_a_released_sender_that_starts_again_is_a_new_stream(old_signal, tmp_path):
    got = heard(tmp_path, old_signal[:SIZE], np.zeros(5000), old_signal)
    assert (got.data, got.new_streams) == (DATA[: 40 * 34] + DATA, [(40 * 34, 2)])
    assert (got.status["stream_ended"], got.status["streams_cut"]) == (False, 1)


def test_version_2_is_as_the_manual_says():
    assert fnv1a(b"foobar") == 0xBF9CF968  # The hash's published test vector.
    data, pdu, sender = random_bytes(70), random_bytes(58, 1), 0x2ABCDE
    chunks, stream, end = (little(kind << 22 | sender, 3) for kind in range(3))
    blocks = [
        chunks + chunk(2, 5, 0, pdu[:30]),
        chunks + chunk(2, 7, 0, pdu[30:]) + chunk(2, 1, 0),
        stream + little(0, 5) + data[:32],
        stream + little(32, 5) + data[32:64],
        chunks + chunk(2, 1, 64, data[64:]) + chunk(2, 3, 1) + chunk(2, 1, 70),
    ]
    last = end + little(70, 5) + little(fnv1a(data), 4) + chunk(2, 3, 1) + chunk(2, 1, 70)
    samples, symbols = sent(data, [pdu], SHORT, sender, frames=40, idle_frames=39)
    wanted = symbols_of(SHORT, 2, blocks + [last] * 35, 1, first_counter=39)
    assert np.allclose(symbols[39:, 1:], wanted[:, 1:], atol=1e-6)
    assert np.allclose(samples[39 * SIZE :], samples_of(SHORT, wanted), atol=1e-5)
