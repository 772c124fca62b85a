# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac
from link import SMALL, Tap, decibels, transmit

BITS = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
ODD = isac.Frame(3e9, 120e3, 128, 75, tdd="0110111", symbols=60, dc_subcarriers=2)


def data_points(frame, reference):
    downlink = reference[np.resize(frame.mask, len(reference))]
    first = frame.subcarriers // 2 - frame.dc_subcarriers // 2
    return np.delete(downlink, range(first, first + frame.dc_subcarriers), axis=1).ravel()


@pytest.mark.parametrize("frame", [SMALL, ODD])
def test_samples_are_the_sum_of_the_reference_subcarriers(frame):
    samples, reference = transmit(frame, frames=9, backoff_db=12)
    symbols = reference.items
    index = np.arange(frame.subcarriers) - frame.subcarriers // 2
    waves = {
        prefix: np.exp(
            2j * np.pi * np.outer(np.arange(-prefix, frame.fft_size), index) / frame.fft_size
        )
        for prefix in set(frame.prefix_samples)
    }
    prefixes = np.tile(frame.prefix_samples, 9)
    expected = np.concatenate([waves[p] @ row for p, row in zip(prefixes, symbols, strict=True)])
    expected *= 10 ** (-12 / 20) / np.sqrt(frame.subcarriers - frame.dc_subcarriers)
    np.testing.assert_allclose(samples.items, expected, atol=1e-6)
    assert np.count_nonzero(symbols) == data_points(frame, symbols).size
    assert decibels(expected[expected != 0]) == pytest.approx(-12, abs=0.05)

    values = [{"frame": n, "time_s": n * frame.duration_s} for n in range(9)]
    assert samples.tags == [(n * frame.samples, values[n]) for n in range(9)]
    assert reference.tags == [(n * frame.symbols, values[n]) for n in range(9)]


@pytest.mark.parametrize("modulation", BITS)
def test_bytes_are_scrambled_and_mapped_as_in_nr(modulation):
    py3gpp = pytest.importorskip("py3gpp")
    data = np.random.default_rng(1).integers(0, 256, 3001, dtype=np.uint8)
    _, reference = transmit(ODD, data.tolist(), modulation=modulation, seed=41)
    points = data_points(ODD, reference.items)
    bits = np.zeros(points.size * BITS[modulation], dtype=int)
    bits[: data.size * 8] = np.unpackbits(data, bitorder="little")
    scrambled = bits ^ np.asarray(py3gpp.nrPRBS(42, bits.size), dtype=int)
    np.testing.assert_allclose(
        points, py3gpp.nrSymbolModulate(scrambled, modulation.upper()), atol=1e-6
    )
    bits_a_frame = ODD.mask.sum() * 73 * BITS[modulation]
    assert len(reference.items) == np.ceil(data.size * 8 / bits_a_frame) * ODD.symbols


@pytest.mark.parametrize(("size", "frames"), [(0, 0), (1, 1), (2376, 1), (2377, 2)])
def test_a_byte_stream_ends_with_its_last_frame(size, frames):
    samples, reference = transmit(SMALL, [0xFF] * size, scramble=False)
    assert samples.items.size == frames * SMALL.samples
    assert np.sum(reference.items.real < 0) == 4 * size


def test_the_seed_decides_the_data_and_nothing_clips():
    first, again, other = (transmit(SMALL, frames=2, seed=seed)[0].items for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert decibels(first - other, first) == pytest.approx(3, abs=0.2)
    assert np.abs(first.view(np.float32)).max() < 1


def test_the_reference_may_stay_unconnected():
    top = gr.top_block()
    head = blocks.head(gr.sizeof_gr_complex, SMALL.samples)
    top.connect(isac.tdd_ofdm_transmitter(SMALL), head)
    tap = Tap(top, head)
    run(top)
    np.testing.assert_array_equal(tap.items, transmit(SMALL, frames=1)[0].items)


@pytest.mark.parametrize(
    ("key", "value"),
    [("modulation", "8psk"), ("backoff_db", -3), ("seed", -1), ("frames", 1.5), ("frame", "paper")],
)
def test_a_bad_setting_names_block_setting_and_value(key, value):
    with pytest.raises(ValueError, match=f"^tdd_ofdm_transmitter: {key} .*{value}"):
        isac.tdd_ofdm_transmitter(**{"frame": SMALL, key: value})
