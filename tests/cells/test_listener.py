# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to targets, on simulated cells behind a cheap radio."""

import numpy as np
import pytest
from cell_air import STREET, C, digitised, heard
from gnuradio.isac.cells import lte, nr
from gnuradio.isac.cells.cell import Cell
from gnuradio.isac.cells.listener import Listener
from gnuradio.isac.cells.ofdm import Clock
from gnuradio.isac.cells.ports import crs
from gnuradio.isac.cells.sensing import Sensing, abilities
from gnuradio.isac.cells.station import Station


def listen(samples, rate_hz, carrier_hz, antennas_m=None, **settings):
    """The listener, its states, and each frame with its targets."""
    states = []
    ear = Listener(
        rate_hz, carrier_hz, antennas_m, lambda state, _: states.append(state), **settings
    )
    pieces = np.array_split(np.atleast_2d(samples), 17, axis=1)
    frames = [*(frame for piece in pieces for frame in ear.feed(piece)), *ear.finish()]
    sensing = Sensing(ear.lock, {"max_range_m": 700})
    return ear, states, [(frame, sensing.detect(frame).targets) for frame in frames]


def assert_only(targets, range_m, velocity_mps, grid):
    (target,) = targets
    assert target.range_m == pytest.approx(range_m, abs=grid.range_resolution_m / 4)
    assert target.velocity_mps == pytest.approx(velocity_mps, abs=grid.velocity_resolution_mps / 4)


@pytest.mark.parametrize(
    ("config", "pattern", "rate_hz", "offset_hz", "backoff_db"),
    [
        (lte.Config(5, "fdd", False, 1, 6), "D", 1.92e6, 150e3, 12),
        (lte.Config(401, "tdd", False, 2, 100), "DSUDD", 1.92e6, -140e3, 2),
        (lte.Config(142, "fdd", True, 4, 50), "D", 2.048e6, 41e3, 12),
        (lte.Config(277, "tdd", False, 4, 25), "DSUUD", 5e6, -30e3, 12),
    ],
)
def test_an_echo_of_an_lte_cell(config, pattern, rate_hz, offset_hz, backoff_db):
    paths = [*STREET, (300, -22, -24)]
    air = heard(Station(config, pattern), rate_hz, 1.8e9, paths=paths, offset_hz=offset_hz)
    ear, states, frames = listen(digitised(air, 15, backoff_db), rate_hz, 1.8e9, frame_time_s=0.06)
    assert states == ["locked"] and len(ear.lock.grids) == config.ports
    ((frame, targets),) = frames
    assert frame.time_s == pytest.approx(1.3e-3, abs=1e-6)
    assert_only(targets, 300, -22, ear.lock.grids[0])


def test_ports_are_kept_apart():
    sent = Station(lte.Config(9, ports=2), load=1).samples(1.92e6, 9)
    samples = np.roll(sent[0] + 0.3j * sent[1], 700)
    _, _, [(frame, _)] = listen(samples, 1.92e6, 1e9, frame_time_s=0.08)
    first, second = (
        csi[0][weights > 0] for csi, weights in zip(frame.csi, frame.weights, strict=True)
    )
    assert np.allclose(second, 0.3j * first, rtol=0.05)


def test_the_pilots_of_a_neighbour_are_cancelled():
    own, other = (
        heard(
            Station(lte.Config(pci, "tdd", ports=1, resource_blocks=15), "DSUDD", 0),
            3.84e6,
            1.5e9,
            paths=paths,
            seed=pci,
        )
        # At 20 m/s the echo lies on the ridge at 200 Hz.
        for pci, paths in ((10, [*STREET, (300, 20, -33)]), (310, STREET))
    )
    ear, _, [(_, targets)] = listen(
        digitised(own + 0.4 * other, 25), 3.84e6, 1.5e9, frame_time_s=0.08
    )
    assert len(ear.lock.signal.ports[0].neighbours) == 1
    assert_only(targets, 300, 20, ear.lock.grids[0])


def test_a_ridge_of_what_repeats_in_every_frame_is_no_target():
    own = heard(
        Station(lte.Config(10, ports=1, resource_blocks=25), load=0),
        5.76e6,
        1.5e9,
        paths=[*STREET, (300, 20, -30)],
    )
    repeating = np.random.default_rng(2).normal(size=(57_600, 2)) @ [0.08, 0.08j]
    samples = digitised(own + np.tile(repeating, 9), 22)
    ear, _, [(frame, targets)] = listen(samples, 5.76e6, 1.5e9, frame_time_s=0.08)
    assert_only(targets, 300, 20, ear.lock.grids[0])
    rejected = Sensing(ear.lock, {"method": "conventional"}).detect(frame).rejected
    speeds_mps = np.array([peak.velocity_mps for peak in rejected if peak.reason == "periodic"])
    assert speeds_mps.size > 5 and np.allclose(speeds_mps, speeds_mps.round(-1), atol=1)


def test_lock_holds_through_drift_and_returns_after_losses():
    rate_hz, paths = 1.92e6, [*STREET, (300, 17, -22)]
    air = heard(
        Station(lte.Config(77, "tdd"), "DSUDD"),
        rate_hz,
        1e9,
        paths=paths,
        frames=100,
        first_frame=1000,
        offset_hz=5e4,
    )
    # A crystal that warms up, an overflow of 123.4 ms that nobody tells of, and a fade.
    time_s = np.arange(air.size) / rate_hz
    air = air * np.exp(1j * np.pi * 2000 * time_s**2) * (np.abs(time_s - 0.7) > 0.06)
    air = air[(time_s < 0.305) | (time_s > 0.4284)]
    ear, states, frames = listen(digitised(air), rate_hz, 1e9)
    assert states == ["locked", "lost", "locked", "lost", "locked"]
    assert [frame.number for frame, _ in frames] == [0, 1, 2, 4, 5, 7, 8, 9]
    for frame, targets in frames:
        assert frame.time_s == pytest.approx(1.3e-3 + 0.1 * frame.number, abs=1e-6)
        assert_only(targets, 300, 17, ear.lock.grids[0])


def test_lock_holds_beside_a_tone_that_is_stronger_than_the_cell():
    air = heard(Station(lte.Config(3)), 1.92e6, 1e9, paths=[*STREET, (300, 17, -20)])
    samples = digitised(air + 1.5 * np.exp(-0.086j * np.arange(air.size)), 15)
    ear, states, [(_, targets)] = listen(samples, 1.92e6, 1e9, frame_time_s=0.08)
    assert states == ["locked"]
    assert_only(targets, 300, 17, ear.lock.grids[0])


def test_no_frame_spans_a_gap_of_unknown_length():
    air = heard(Station(lte.Config(3)), 1.92e6, 1e9, frames=17, paths=[*STREET, (300, 17, -22)])
    samples = digitised(np.concatenate([air[:230_000], air]))
    ear, _, frames = listen(samples, 1.92e6, 1e9, frame_time_s=0.08)
    assert [frame.number for frame, _ in frames] == [0, 1, 2, 3]
    assert frames[1][0].weights[0].any(axis=1).mean() == pytest.approx(0.5, abs=0.03)
    for _, targets in frames:
        assert_only(targets, 300, 17, ear.lock.grids[0])


def test_integration_finds_what_no_frame_shows():
    paths = [*STREET, (300, 9, -39)]
    air = heard(Station(lte.Config(3, ports=1), load=1), 1.92e6, 1e9, frames=66, paths=paths)
    ear, _, frames = listen(digitised(air, 10), 1.92e6, 1e9, frame_time_s=0.04)
    assert sum(len(targets) for _, targets in frames) <= 1
    sensing = Sensing(ear.lock, {"max_range_m": 700, "max_speed_mps": 20, "integration_s": 0.64})
    *_, last = (sensing.detect(frame).targets for frame, _ in frames)
    assert_only(last, 300, 9, ear.lock.grids[0])


def test_a_cell_that_comes_on_the_air_later():
    air = heard(Station(lte.Config(3)), 1.92e6, 1e9, frames=20)
    _, states, frames = listen(digitised(np.concatenate([np.zeros(1_900_000), air])), 1.92e6, 1e9)
    assert states == ["searching", "locked"] and frames


def test_several_antennas_give_an_azimuth():
    station, places_m = Station(lte.Config(33)), [0, 0.15, 0.3]
    still, moving = (heard(station, 1.92e6, 1e9, paths=paths) for paths in (STREET, [(300, 9, 0)]))
    phases = np.exp(2j * np.pi * np.array(places_m) * np.sin(np.radians(25)) * 1e9 / C)
    samples = [digitised(still + 0.1 * phase * moving, seed=n) for n, phase in enumerate(phases)]
    _, _, [(_, [target])] = listen(samples, 1.92e6, 1e9, places_m, frame_time_s=0.08)
    assert target.azimuth_deg == pytest.approx(25, abs=3)


NR = nr.Config(422, 30e3, 3504e6, (1, 4))
TRS = nr.Comb("trs", 422, 4, 20, (6,), (5, 9, 19, 23), (-150,) * 4, 45, 72)
PRS = nr.Comb(
    "prs",
    3000,
    6,
    10,
    (0, 1, 5, 6),
    (2, 3, 4, 5, 6, 7),
    tuple(-160 + n for n in nr.PRS_OFFSETS[6]),
    20,
    48,
)


@pytest.mark.parametrize(
    ("combs", "settings", "name", "frames", "velocity_mps", "speed_mps"),
    [
        ([], {"frame_time_s": 0.16}, "SSB", 18, 0.6, "1.07"),
        ([TRS], {"frame_time_s": 0.08}, "tracking CSI-RS", 10, -1.5, "2.14"),
        ([PRS], {"prs_id": 3000, "frame_time_s": 0.04}, "PRS", 5, 11, "42.8"),
    ],
)
def test_an_echo_of_an_nr_cell(combs, settings, name, frames, velocity_mps, speed_mps):
    config = NR if name != "PRS" else nr.Config(422, 30e3, 3504e6, (4,))
    station, carrier_hz = Station(config, "DDDSU", 0.3, 312, 12, combs), 3504e6 - 12 * 30e3
    paths = [*STREET, (120, velocity_mps, -20)]
    air = heard(station, 10e6, carrier_hz, paths=paths, frames=frames, offset_hz=45e3)
    ear, states, [(_, targets)] = listen(digitised(air), 10e6, carrier_hz, **settings)
    assert states == ["locked"] and ear.lock.signal.name == name
    assert len(ear.lock.grids) == (2 if name == "SSB" else 1)
    for comb in combs:
        assert np.array_equal(ear.lock.signal.ports[0].bins, comb.subcarriers)
    assert f"speeds to {speed_mps} m/s" in abilities(ear.lock)
    assert_only(targets, 120, velocity_mps, ear.lock.grids[0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"port": 2}, "port must be under 2"), ({"frame_time_s": 0}, "frame_time_s must be")],
)
def test_settings_that_cannot_be_met(settings, words):
    with pytest.raises(ValueError, match=words):
        listen(heard(Station(lte.Config(3)), 1.92e6, 1e9), 1.92e6, 1e9, **settings)


@pytest.mark.parametrize("range_m", [0, 333, 1100])
def test_a_wide_cell_has_its_channel_on_an_even_grid(range_m):
    cell = Cell(lte.Config(4, resource_blocks=75), Clock(0.0), 0, 0, 0, 0)
    signal = crs(cell, cell.config, 15.36e6, 2e9)
    port, grid = signal.ports[0], signal.grid(signal.ports[0], 1, None)
    assert (grid.spacing_hz, grid.subcarriers) == (45e3, 300)
    grid_hz = grid.carrier_hz - 2e9 + 45e3 * (port.columns - 149.5)
    sent, wanted = (np.exp(-4j * np.pi * f * range_m / C) for f in (15e3 * port.bins, grid_hz))
    errors = np.fft.ifft(port.on_grid(sent) - wanted, 1666, norm="forward") / 150
    assert abs(errors[:, :1200]).max() < 10 ** (-48 / 20)
