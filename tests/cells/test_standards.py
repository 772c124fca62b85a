# SPDX-License-Identifier: GPL-3.0-or-later
"""The sequences and codes, against py3gpp and against the clauses written out."""

import binascii

import numpy as np
import pytest
from gnuradio import isac
from gnuradio.isac.cells import coding, find_cells, lte, nr
from gnuradio.isac.cells.sequences import gold, value_of

py3gpp = pytest.importorskip("py3gpp")


def qpsk(c_init, count):
    c = np.asarray(py3gpp.nrPRBS(c_init, 2 * count), int)
    return (1 - 2 * c[::2] + 1j * (1 - 2 * c[1::2])) / np.sqrt(2)


def their_ssb(pci, mib, number, half, beam):
    block = np.zeros(960, complex)
    block[py3gpp.nrPSSIndices()] = py3gpp.nrPSS(pci)
    block[py3gpp.nrSSSIndices()] = py3gpp.nrSSS(pci)
    block[py3gpp.nrPBCHDMRSIndices(pci)] = py3gpp.nrPBCHDMRS(pci, beam)
    bits = [0, *map(int, f"{number >> 4:06b}{mib:017b}")]
    coded = py3gpp.nrBCH(np.array(bits), number, half, 8, 0, pci)
    block[py3gpp.nrPBCHIndices(pci)] = py3gpp.nrPBCH(pci, beam, coded)
    return block.reshape(4, 240)


@pytest.mark.parametrize("c_init", [0, 1, 0x2AAAAAAA, 2**31 - 1])
def test_gold_sequence(c_init):
    assert np.array_equal(gold(c_init, 100), py3gpp.nrPRBS(c_init, 100))


@pytest.mark.parametrize(
    ("pci", "number", "half", "beam"), [(0, 0, 0, 0), (1007, 1023, 1, 7), (422, 598, 0, 5)]
)
def test_ssb(pci, number, half, beam):
    config = nr.Config(pci, 30e3, 3.5e9, fields=0x1A5C6)
    theirs = their_ssb(pci, config.fields, number, half, beam)
    assert np.allclose(config.ssb(beam, 2 * number + half), theirs, atol=1e-6)


def test_a_cell_that_py3gpp_has_modulated_is_found():
    carrier = py3gpp.nrCarrierConfig(NSizeGrid=36, SubcarrierSpacing=30)
    grid = np.zeros((432, 14), complex)
    grid[12:252, 8:12] = their_ssb(611, 0b1_0110_1_10100101_1_0_0, 77, 0, 1).T
    slot = py3gpp.nrOFDMModulate(carrier, grid, SampleRate=15_360_000, CarrierFrequency=3.5e9)[0]
    samples = np.concatenate([np.zeros(1536), slot, np.zeros(30_000)])
    samples += 0.1 * slot.std() * np.random.default_rng(0).normal(size=(samples.size, 2)) @ [1, 1j]
    (cell,) = find_cells(samples, 15.36e6, 3504e6 + 84 * 30e3)
    assert (cell["pci"], cell["frame_number"], cell["beams"]) == (611, 77, [1])
    assert cell["ssb_hz"] == 3504e6
    assert cell["frame_start_s"] == pytest.approx(1e-4, abs=1e-7)
    assert cell["mib"] == {
        "common_spacing_hz": 30e3,
        "ssb_subcarrier_offset": 6,
        "dmrs_type_a_position": 3,
        "pdcch_config_sib1": 0b10100101,
        "cell_barred": False,
        "intra_frequency_reselection": True,
    }


def test_csi_rs_sequence():
    c_init = (2**10 * (14 * 19 + 8 + 1) * (2 * 1000 + 1) + 1000) % 2**31
    assert np.allclose(nr.comb_sequence("trs", 1000, 14 * 19 + 8, 50), qpsk(c_init, 50))


def test_prs_is_that_of_the_transmitter():
    from gnuradio import blocks, gr

    frame = isac.Frame(3.5e9, 30e3, 256, 144, tdd="1", symbols=28)
    sender = isac.tdd_ofdm_transmitter(frame, frames=1, signal="prs", prs_comb=6, seed=3000)
    top_block, sink = gr.top_block(), blocks.vector_sink_c(144)
    top_block.connect((sender, 0), blocks.null_sink(gr.sizeof_gr_complex))
    top_block.connect((sender, 1), sink)
    top_block.run()
    sent = np.reshape(sink.data(), (28, 144))
    for symbol in (0, 3, 15, 25):
        pilots = sent[symbol, nr.PRS_OFFSETS[6][symbol % 14 % 6] :: 6]
        assert np.allclose(pilots, nr.comb_sequence("prs", 3000, symbol, 24))


def test_lte_pss():
    for sector, root in enumerate((25, 29, 34)):
        literal = [n * (n + 1) if n <= 30 else (n + 1) * (n + 2) for n in range(62)]
        assert np.allclose(lte.pss(sector), np.exp(-1j * np.pi * root * np.array(literal) / 63))


@pytest.mark.parametrize(
    ("group", "m0", "m1"), [(0, 0, 1), (29, 29, 30), (30, 0, 2), (59, 0, 3), (167, 2, 9)]
)
def test_lte_sss_with_rows_of_table_6_11_2_1_1(group, m0, m1):
    def sequence(*taps):
        x = [0, 0, 0, 0, 1]
        for i in range(26):
            x.append(sum(x[i + tap] for tap in taps) % 2)
        return 1 - 2 * np.array(x)

    s, c, z = sequence(2, 0), sequence(3, 0), sequence(4, 2, 1, 0)
    for half, (a, b) in enumerate([(m0, m1), (m1, m0)]):
        d = lte.sss(2)[group, half]
        assert np.array_equal(d[::2], np.roll(s, -a) * np.roll(c, -2))
        assert np.array_equal(d[1::2], np.roll(s, -b) * np.roll(c, -5) * np.roll(z, -(a % 8)))


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("port", range(4))
def test_crs(port, extended):
    config, blocks = lte.Config(455, extended_prefix=extended), 15
    symbols, subcarriers, values = config.crs(port, 6 * blocks)
    for kind in range(2):
        slot, symbol = divmod(int(symbols[7, kind]), 6 if extended else 7)
        assert symbol == (1 if port > 1 else (0, 3 if extended else 4)[kind])
        v = [3 * (symbol != 0), 3 * (symbol == 0), 3 * (slot % 2), 3 + 3 * (slot % 2)][port]
        m = np.arange(2 * blocks)
        assert np.array_equal(subcarriers[kind] + 6 * blocks, 6 * m + (v + 455 % 6) % 6)
        c_init = 2**10 * (7 * (slot + 1) + symbol + 1) * 911 + 910 + (not extended)
        assert np.allclose(values[7, kind], qpsk(c_init, 220)[m + 110 - blocks])


def test_lte_crc_is_ccitts():
    bits = np.unpackbits(np.frombuffer(b"\xa8\x3c\x00", np.uint8))
    assert coding.crc16(bits) == binascii.crc_hqx(b"\xa8\x3c\x00", 0)


def test_convolutional_code_and_its_rate_matching():
    bits = np.random.default_rng(0).integers(0, 2, 40)
    columns = (
        "1 17 9 25 5 21 13 29 3 19 11 27 7 23 15 31 0 16 8 24 4 20 12 28 2 18 10 26 6 22 14 30"
    )
    buffer = []
    for delays in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6), (0, 1, 2, 4, 6)):
        stream = [None] * 24 + [sum(bits[k - d] for d in delays) % 2 for k in range(40)]
        buffer += [stream[32 * row + int(c)] for c in columns.split() for row in range(2)]
    assert coding.convolve(bits).tolist() == [bit for bit in buffer if bit is not None]


@pytest.mark.parametrize(
    ("encode", "decode", "count", "deviation"),
    [
        (coding.convolve, coding.viterbi, 40, 0.7),
        (coding.polar_encode, coding.polar_decode, 56, 1.5),
    ],
)
def test_decoders_correct_many_errors(encode, decode, count, deviation):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (30, count))
    clean = 1.0 - 2 * np.array([encode(row) for row in bits])
    soft = clean + deviation * rng.normal(size=clean.shape)
    assert np.mean(soft * clean < 0) > 0.06
    assert [value_of(row) for row in decode(soft)] == [value_of(row) for row in bits]
