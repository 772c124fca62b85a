# SPDX-License-Identifier: GPL-3.0-or-later
"""The search, on simulated cells behind a cheap radio."""

import numpy as np
import pytest
from cell_air import digitised, heard
from gnuradio.isac.cells import find_cells, lte, nr
from gnuradio.isac.cells.station import Station


@pytest.mark.parametrize(
    ("config", "pattern", "rate_hz", "carrier_hz", "offset_hz", "backoff_db"),
    [
        (lte.Config(0, "fdd", False, 1, 6), "D", 1.92e6, 740e6, 150e3, 12),
        (lte.Config(503, "tdd", False, 2, 100), "DSUDD", 1.92e6, 1890e6, -148e3, -3),
        (lte.Config(142, "fdd", True, 4, 50, 7), "D", 2.048e6, 1815e6, 41e3, 12),
        (lte.Config(86, "tdd", True, 2, 15), "DSUUU", 2.4e6, 2600e6, -93e3, 30),
        (lte.Config(277, "tdd", False, 4, 25), "DSUUUDSUUD", 5e6, 3500e6, 11.2e3, 12),
    ],
)
def test_lte(config, pattern, rate_hz, carrier_hz, offset_hz, backoff_db):
    air = heard(
        Station(config, pattern), rate_hz, carrier_hz, first_frame=1021, offset_hz=offset_hz
    )
    (cell,) = find_cells(digitised(air, 5, backoff_db), rate_hz, carrier_hz)
    assert (cell["standard"], cell["pci"], cell["duplex"]) == ("lte", config.pci, config.duplex)
    assert cell["prefix"] == ("extended" if config.extended_prefix else "normal")
    assert cell["mib"] == config.mib()
    assert cell["pattern"] == (None if pattern == "D" else (2 * pattern)[:10])
    assert cell["frame_number"] == 1021
    assert cell["frame_start_s"] == pytest.approx(1.3e-3, abs=5e-7)
    assert cell["offset_hz"] == pytest.approx(offset_hz, abs=40)


def test_level_is_that_of_a_pilot():
    samples = Station(lte.Config(7, ports=1), load=1).samples(1.92e6, 8)[0]
    (cell,) = find_cells(np.roll(samples, 500), 1.92e6, 1e9)
    assert cell["level_dbfs"] == pytest.approx(-15 - 10 * np.log10(72), abs=0.1)


def test_overlapping_lte_cells_come_strongest_first():
    # In step, as a TDD network's are. The last has the first's PSS, and its CRS's places too.
    air = sum(
        10 ** (level_db / 20)
        * heard(
            Station(lte.Config(pci, "tdd"), "DSUDD"),
            1.92e6,
            2e9,
            late_s=late_s,
            offset_hz=6e4,
            seed=pci,
        )
        for pci, level_db, late_s in ((253, 0, 1e-3), (254, -5, 1e-3), (388, -10, 1.002e-3))
    )
    assert [cell["pci"] for cell in find_cells(digitised(air), 1.92e6, 2e9)] == [253, 254, 388]


@pytest.mark.parametrize(
    ("config", "pattern", "rate_hz", "ssb_offset", "offset_hz"),
    [
        (nr.Config(1007, 30e3, 3504e6, (0, 3, 6)), "DDDSU", 19.2e6, -170, 150e3),
        (nr.Config(14, 15e3, 2150.55e6, (1, 2), 2, 1), None, 5e6, 20, -140e3),
        (nr.Config(600, 30e3, 2524.95e6, (5,), 8, 2), "DDDDDDDSUU", 10e6, 0, 31e3),
        (nr.Config(333, 120e3, 27706.08e6, (5, 42)), "DDDSU", 30.72e6, 0, -55e3),
    ],
)
def test_nr(config, pattern, rate_hz, ssb_offset, offset_hz):
    width = max(int(0.9 * rate_hz / config.spacing_hz) // 12 * 12, 240)
    station = Station(config, pattern or "D", 0.7, width, ssb_offset)
    carrier_hz = config.ssb_hz - ssb_offset * config.spacing_hz
    air = heard(
        station,
        rate_hz,
        carrier_hz,
        paths=[(0, 0, 0), (20, 0, -8)],
        frames=6,
        first_frame=300,
        offset_hz=offset_hz,
    )
    (cell,) = find_cells(digitised(air, 8), rate_hz, carrier_hz)
    assert (cell["standard"], cell["pci"], cell["pattern"]) == ("nr", config.pci, pattern)
    assert cell["duplex"] == ("tdd" if pattern else "fdd")
    assert sorted(cell["beams"]) == list(config.beams)
    assert (cell["ssb_hz"], cell["ssb_period_s"]) == (config.ssb_hz, config.period_halves / 200)
    assert cell["frame_number"] == 300
    assert cell["frame_start_s"] == pytest.approx(1.3e-3, abs=2e-7)
    assert cell["offset_hz"] == pytest.approx(offset_hz, abs=0.02 * config.spacing_hz)


def test_overlapping_nr_cells():
    air = sum(
        10 ** (level_db / 20)
        * heard(Station(nr.Config(pci, 30e3, 3504e6), load=0), 7.68e6, 3504e6, frames=4, seed=pci)
        for pci, level_db in ((100, 0), (500, -6))
    )
    cells = find_cells(digitised(air, 10, 25), 7.68e6, 3504e6)
    assert [(cell["pci"], cell["pattern"], cell["beams"]) for cell in cells] == [
        (100, None, [0]),
        (500, None, [0]),
    ]


@pytest.mark.parametrize("kind", ["noise", "tone", "zeros", "nan", "short"])
def test_no_cell_in(kind):
    noise = digitised(np.zeros(320_000))
    samples = {
        "noise": noise,
        "tone": noise + np.exp(0.1j * np.arange(noise.size)),
        "zeros": 0 * noise,
        "nan": np.where(np.arange(noise.size) % 1000, noise, np.nan),
        "short": noise[:9000],
    }[kind]
    assert find_cells(samples, 8e6, 2e9) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.zeros(9), 2e6, 1e9), "complex"),
        ((np.zeros(9, complex), 19.2, 1e9), "sample rate .* got 19.2"),
        ((np.zeros(9, complex), 2e6, 2360), "carrier .* got 2360"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        find_cells(*arguments)
