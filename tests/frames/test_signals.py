# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilots and schedules from the transmitter, against py3gpp and the equations of TS 38.211."""

import numpy as np
import pytest
from gnuradio import isac
from gnuradio.isac.cli import main
from link import transmit

# 20 slots are 10 ms, so the third frame holds the slots 16 to 19 and 0 to 3.
FRAME = isac.Frame(3.6e9, 30e3, 128, 96, tdd="1", symbols=8 * 14)
SLOTS = (0, 7, 19, 21)


def slots_of(frame=FRAME, frames=3, **settings):
    reference = transmit(frame, frames=frames, **settings)[1].items
    return reference.reshape(-1, 14, frame.subcarriers)


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize("symbols", [1, 2, 3, 4])
def test_the_dmrs_is_that_of_py3gpp(kind, symbols):
    py3gpp = pytest.importorskip("py3gpp")
    sent = slots_of(signal="dmrs", dmrs_type=kind, dmrs_symbols=symbols, seed=40_001)
    pdsch = py3gpp.nrPDSCHConfig()
    pdsch.NSizeBWP, pdsch.PRBSet, pdsch.SymbolAllocation = 8, list(range(8)), [0, 14]
    pdsch.DMRS.DMRSConfigurationType, pdsch.DMRS.DMRSAdditionalPosition = kind, symbols - 1
    pdsch.DMRS.DMRSTypeAPosition, pdsch.DMRS.NIDNSCID = 2, 40_001
    for slot in SLOTS:
        carrier = py3gpp.nrCarrierConfig(NSizeGrid=8, SubcarrierSpacing=30)
        carrier.NSlot = slot % 20
        expected = np.zeros(14 * 96, complex)
        expected[py3gpp.nrPDSCHDMRSIndices(carrier, pdsch)] = py3gpp.nrPDSCHDMRS(pdsch, carrier)
        np.testing.assert_allclose(sent[slot].ravel(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("durations", "row"),
    [
        ((3, 4, 5, 6, 7), "2 2 2 2"),
        ((8, 9), "2 27 27 27"),
        ((10, 11), "2 29 269 269"),
        ((12,), "2 29 269 258b"),
        ((13, 14), "2 2b 27b 258b"),
    ],
)
def test_the_dmrs_of_a_special_slot_is_that_of_table_7_4_1_1_2_3(durations, row):
    mask = [symbol < duration for duration in durations for symbol in range(14)]
    frame = isac.Frame(3.6e9, 30e3, 128, 96, tdd=mask, symbols=len(mask))
    for count, places in enumerate(row.split(), 1):
        for slot in slots_of(frame, 1, signal="dmrs", dmrs_symbols=count):
            assert list(np.flatnonzero(slot.any(axis=1))) == [int(place, 16) for place in places]


@pytest.mark.parametrize(
    ("comb", "offsets"),
    [(2, "010101010101"), (4, "021302130213"), (6, "031425031425"), (12, "0639174a285b")],
)
def test_the_prs_follows_its_clauses(comb, offsets):
    py3gpp = pytest.importorskip("py3gpp")
    identity = 3001
    sent = slots_of(signal="prs", prs_comb=comb, seed=identity)
    for slot in SLOTS:
        expected = np.zeros((14, 96), complex)
        for symbol, offset in enumerate(offsets):
            high, low = divmod(identity, 1024)
            c_init = 2**22 * high + 2**10 * (14 * (slot % 20) + symbol + 1) * (2 * low + 1) + low
            bits = py3gpp.nrPRBS(c_init % 2**31, 2 * 96 // comb)
            expected[symbol, int(offset, 16) :: comb] = py3gpp.nrSymbolModulate(bits, "QPSK")
        np.testing.assert_allclose(sent[slot], expected, atol=1e-6)


@pytest.mark.parametrize("load", [0.1, 0.5, 0.9])
def test_a_schedule_has_its_load_in_runs_of_whole_blocks(load):
    frame = FRAME.replace(fft_size=256, subcarriers=240, symbols=14 * 100)
    used = slots_of(frame, frames=4, load=load) != 0
    assert used.mean() == pytest.approx(load, abs=0.035)
    blocks = used[:, 0, ::12]
    assert np.array_equal(used, np.broadcast_to(blocks.repeat(12, 1)[:, None], used.shape))
    assert np.abs(np.diff(blocks.astype(int), prepend=0, append=0)).sum(1).max() == 2
    assert not blocks.any(1).all()
    assert not np.array_equal(blocks[:100], blocks[100:200])


@pytest.mark.parametrize("signal", ["data", "prs", "dmrs"])
def test_a_schedule_only_takes_away_and_the_gaps_stay_empty(signal):
    frame = isac.Frame(3e9, 120e3, 128, 75, tdd="9:2", symbols=99, dc_subcarriers=3)
    full, part = (transmit(frame, frames=2, signal=signal, load=x)[1].items for x in (1, 0.4))
    assert 0 < np.count_nonzero(part) < np.count_nonzero(full)
    assert np.array_equal(part[part != 0], full[part != 0])
    assert not full[~np.tile(frame.mask, 2)].any()
    assert not full[:, 36:39].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"signal": "ssb"}, "signal must be data, prs or dmrs"),
        ({"prs_comb": 5}, "prs_comb must be 2, 4, 6 or 12, got 5"),
        ({"load": 0}, "load must be above 0"),
        ({"load": 0.5, "byte_input": True}, "byte_input must be off"),
    ],
)
def test_a_bad_signal_is_named(settings, message):
    with pytest.raises(ValueError, match=f"^tdd_ofdm_transmitter: {message}"):
        isac.tdd_ofdm_transmitter(FRAME, **settings)


def test_options_are_laid_over_the_scenario(tmp_path):
    scenario, recording = tmp_path / "pilots.yaml", tmp_path / "sent"
    scenario.write_text(
        "frame: {fft_size: 128, subcarriers: 96, symbols: 140}\n"
        "transmitter: {signal: prs, prs_comb: 2}"
    )
    words = ["simulate", scenario, "--frames", 1, "--prs-comb", 6, "--record", recording]
    assert main(list(map(str, words))) == 0
    header_bytes = 16 + 24 + 8 * 96
    first = np.fromfile(f"{recording}.sigmf-reference", np.complex64, 96, offset=header_bytes)
    assert np.count_nonzero(first) == 96 // 6
