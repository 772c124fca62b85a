# SPDX-License-Identifier: GPL-3.0-or-later
"""The demodulator and the CSI estimator."""

import time

import numpy as np
import pmt
import pytest
from flowgraph import run
from gnuradio import blocks, gr, isac
from link import SMALL, frame_tag, source, through, transmit

WIDTH, SYMBOLS = SMALL.subcarriers, SMALL.symbols


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def demodulate(frame, samples, tags=(), shift=0):
    block = isac.ofdm_demodulator(frame, shift)
    return through(block, source(samples, tags), width=frame.subcarriers)


def estimate(received, sent, received_tags=(), sent_tags=()):
    feeds = source(received, received_tags), source(sent, sent_tags)
    return through(isac.csi_estimator(SMALL), *feeds, width=WIDTH)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("size", [16, 60, 128, 256, 640, 1536, 2048, 3072, 16384])
def test_demodulation_is_the_dft_of_the_shifted_window(size, seed):
    rng = np.random.default_rng([size, seed])
    prefixes = rng.integers(2, size // 2, 9)
    mask = [True] * 4 + list(rng.random(5) < 0.7)
    frame = isac.Frame(1e10, 1e3, size, rng.integers(8, size + 1), prefixes, mask)
    shift = int(rng.choice([-prefixes.min(), 0, 1, size // 3, size]))
    samples = noise(seed, 3, frame.samples)
    index = np.arange(frame.subcarriers) - frame.subcarriers // 2

    expected = np.zeros((3, 9, frame.subcarriers), complex)
    for symbol in np.flatnonzero(mask):
        moved = min(shift, 0) if symbol == 8 else shift
        start = prefixes[: symbol + 1].sum() + symbol * size + moved
        spectrum = np.fft.fft(samples[:, start : start + size])[:, index] / size
        expected[:, symbol] = spectrum * np.exp(-2j * np.pi * index * moved / size)
    expected *= np.sqrt(frame.subcarriers)
    result = demodulate(frame, samples.ravel(), shift=shift)
    np.testing.assert_allclose(result.items, expected.reshape(27, -1), atol=2e-5)
    assert [(offset, tag["frame"]) for offset, tag in result.tags] == [(0, 0), (9, 1), (18, 2)]


def test_a_correction_holds_for_its_own_frame():
    samples, reference = (tap.items for tap in transmit(SMALL, frames=3, backoff_db=0))
    correction = noise(1, WIDTH)
    tags = [
        frame_tag(0, 0, correction=correction),
        frame_tag(SMALL.samples, 1),
        frame_tag(2 * SMALL.samples, 2, correction=[1, 2]),
    ]
    reference[:SYMBOLS] *= correction
    np.testing.assert_allclose(demodulate(SMALL, samples, tags).items, reference, atol=1e-5)


def test_the_frame_after_a_short_one_or_a_malformed_tag_is_right():
    samples, reference = (tap.items for tap in transmit(SMALL, frames=2, backoff_db=0))
    cut = np.r_[samples[:1000], samples[SMALL.samples :], samples[: SMALL.samples - 1]]
    malformed = gr.python_to_tag((5000, pmt.intern("isac_frame"), pmt.from_long(3), pmt.PMT_F))
    result = demodulate(SMALL, cut, [frame_tag(0, 7), frame_tag(1000, 8, 2.5), malformed])
    assert result.tags == [
        (0, {"frame": 7, "time_s": 0}),
        (3, {"frame": 8, "time_s": 2.5}),
        (3 + SYMBOLS, {"frame": 9, "time_s": 2.5 + SMALL.duration_s}),
    ]
    np.testing.assert_allclose(result.items[3 : 3 + SYMBOLS], reference[SYMBOLS:], atol=1e-5)
    assert len(result.items) == 3 + 2 * SYMBOLS - 1


def test_csi_is_the_quotient_and_zero_where_nothing_was_sent():
    received, sent = noise(1, SYMBOLS, WIDTH), noise(2, SYMBOLS, WIDTH)
    expected = received / sent * SMALL.mask[:, None]
    sent[:, ::7] = expected[:, ::7] = 0
    received[0, 0] = received[13] = np.nan
    received[1, 1] = expected[1, 1] = np.nan
    np.testing.assert_allclose(estimate(received, sent).items, expected, rtol=1e-5)


def test_frames_are_paired_by_number():
    def stream(lengths, value):
        starts = np.cumsum([0, *lengths.values()])
        rows = np.repeat([value(n) for n in lengths], list(lengths.values()))
        tags = [frame_tag(int(start), n) for start, n in zip(starts, lengths, strict=False)]
        return np.outer(rows, np.ones(WIDTH)), tags

    received, received_tags = stream({1: 64, 2: 5, 3: 64, 4: 64, 6: 64, 7: 64}, lambda n: n * n)
    sent, sent_tags = stream({2: 64, 3: 64, 5: 64, 6: 9, 7: 64}, lambda n: n)
    result = estimate(received, sent, received_tags, sent_tags)
    assert [(at, tag["frame"]) for at, tag in result.tags] == [(0, 2), (5, 3), (69, 6), (78, 7)]
    expected = np.r_[[2] * 5, 3 * SMALL.mask, [6] * 9, 7 * SMALL.mask]
    np.testing.assert_allclose(result.items[:, 0], expected, rtol=1e-6)


@pytest.mark.parametrize("shift", [-65, 257, 0.5])
def test_a_window_outside_the_symbol_is_refused(shift):
    with pytest.raises(ValueError, match=f"^ofdm_demodulator: window_shift_samples .*{shift}"):
        isac.ofdm_demodulator(SMALL, shift)


class Stalling(gr.sync_block):
    """Gives its samples and then stays open."""

    def __init__(self, samples):
        super().__init__("stalling", None, [np.complex64])
        self.left = samples

    def work(self, _inputs, outputs):
        given, self.left = np.split(self.left, [len(outputs[0])])
        outputs[0][: len(given)] = given
        time.sleep(0.001)
        return len(given)


@pytest.mark.parametrize("endless", [False, True])
def test_half_a_frame_is_reported_unless_the_flowgraph_was_told_to_stop(endless, capfd):
    top = gr.top_block()
    demodulator, sink = isac.ofdm_demodulator(SMALL), blocks.vector_sink_c(SMALL.subcarriers)
    feed = (Stalling if endless else source)(np.zeros(SMALL.samples // 2))
    top.connect(feed, demodulator, sink)
    run(top, until=sink.data if endless else None)
    assert ("is short" in "".join(capfd.readouterr())) != endless
