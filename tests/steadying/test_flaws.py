# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph import collect, run
from gnuradio import gr, isac
from paper import PRS_COMB_12
from rough_radio import (
    BAND,
    CELL_M,
    FLAWS,
    GRID,
    TIMES_S,
    all_flaws,
    assert_finds,
    detector,
    echoes,
    noise,
    partial_load,
    room,
    staggered_pilots,
)

MOVERS = [(52, -6.2, 60), (14, 2.5, 25)]
NEAR_MOVERS = [(0.22, 1.4, 33), (0.55, -3.3, 30), (0.9, 7, 28)]


@pytest.fixture
def rng():
    return np.random.default_rng(13)


def flawed(rng, movers=MOVERS, static=None):
    static = room(rng) if static is None else static
    return (static + echoes(movers, rng)) * all_flaws(rng) + noise(rng)


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_that_buries_a_mover_is_taken_out(flaw, rng):
    mover = [(9, 2.6, 22)]
    for _ in range(4):
        csi = (room(rng, 100) + echoes(mover, rng)) * FLAWS[flaw](rng)[:, None] + noise(rng)
        assert_finds(detector().detect(csi), mover)
    spoilt = detector(steady=False).detect(csi, maps=True).maps.raw_db
    assert spoilt.max() > 30


@pytest.mark.parametrize("method", ["joint", "psf", "csi"])
@pytest.mark.parametrize("window", ["rectangular", "hann"])
def test_all_flaws_at_once_leave_no_ghost_of_a_strong_mover(method, window, rng):
    for _ in range(3):
        assert_finds(detector(method=method, window=window, gamma=0.5).detect(flawed(rng)), MOVERS)


@pytest.mark.parametrize("cells", [0.4, 0.8, 1.5])
@pytest.mark.parametrize("snr_db", [25, 50])
def test_a_mover_beside_the_leakage_keeps_its_strength(cells, snr_db, rng):
    mover = [(0.2 + cells * CELL_M, 3.1, snr_db)]
    frames = [detector().detect(flawed(rng, mover)) for _ in range(6)]
    assert_finds(frames[0], mover)
    # At 0.4 cells one frame's SNR scatters by 1 dB.
    assert np.mean([found.targets[0].snr_db for found in frames]) == pytest.approx(snr_db, abs=1.2)


@pytest.mark.parametrize(
    "static",
    [
        [(6, 0, 95)],
        [(0.1, 0, 75), (40, 0, 90)],
        [(20, 0, 85), (55, 0, 85), (90, 0, 85), (300, 0, 85)],
        [(0.2, 0, 125)],
        [(0.2, 0, 45)],
    ],
    ids=["late leakage", "a wall over the leakage", "buildings alone", "125 dB", "45 dB"],
)
def test_any_static_scene_will_do(static, rng):
    mover = [(70, 4.2, 25)]
    for _ in range(4):
        assert_finds(detector().detect(flawed(rng, mover, echoes(static, rng))), mover)


@pytest.mark.parametrize("pattern", [staggered_pilots, partial_load])
def test_elements_may_be_missing_anywhere(pattern, rng):
    movers = [(30, 3, 45), (55, -6, 32)]
    for _ in range(3):
        assert_finds(detector().detect(flawed(rng, movers) * pattern(rng)), movers)


@pytest.mark.parametrize("offsets", [(0, 2, 1, 3), (0, 3, 1, 4, 2, 5), PRS_COMB_12], ids=len)
@pytest.mark.parametrize("aliases", [0.8, 1, 2.3])
def test_staggered_pilots_do_not_move_a_scene_whose_strongest_echo_is_far(offsets, aliases, rng):
    """One symbol shows the building at several ranges alike, and one of them is nearer."""
    building_m = aliases * GRID.unambiguous_range_m / len(offsets)
    movers = [(30, 3, 45), (95, -6, 38)]
    for _ in range(3):
        scene = echoes([(building_m, 0, 85), (building_m + 22, 0, 70), *movers], rng)
        csi = scene * FLAWS["burst phase"](rng)[:, None] + noise(rng)
        assert_finds(detector().detect(csi * staggered_pilots(rng, offsets)), movers)


def test_weights_keep_noisy_elements_out_of_the_gains(rng):
    weights = rng.choice([0.02, 1.98], (GRID.symbols, GRID.subcarriers))
    csi = (room(rng) + echoes(MOVERS, rng)) * all_flaws(rng) + noise(rng) / np.sqrt(weights)
    found = detector().detect(csi, weights=weights)
    assert_finds(found, MOVERS)
    assert found.targets[1].snr_db == pytest.approx(25, abs=1.5)


# 3 dB of roll-off, a bent phase, and a cable that reflects a twentieth 7 cells later.
RESPONSE = 10 ** (-2.4 * BAND**4) * np.exp(2j * BAND**2) * (1 + 0.05 * np.exp(-14j * np.pi * BAND))


@pytest.mark.parametrize("snr_db", [38, 45, 60])
def test_a_frequency_response_makes_no_second_target(snr_db, rng):
    movers = [(41, 3.3, snr_db), (85, -5.1, 22)]
    for _ in range(5):
        csi = (room(rng, 80) + echoes(movers, rng)) * RESPONSE + noise(rng)
        assert_finds(detector().detect(csi), movers)


@pytest.mark.parametrize("static", [[], [(0.2, 0, 90)]], ids=["alone", "by clean leakage"])
def test_a_weak_mover_at_a_strong_ones_speed_stays_if_the_front_end_is_flat(static, rng):
    movers = [(41, 3.3, 55), (85, 3.3, 28)]
    assert_finds(detector().detect(echoes(static + movers, rng) + noise(rng)), movers)


def test_the_leakage_serves_even_if_a_mover_outshines_it(rng):
    movers = [(60, 3.3, 81), (8, -2.6, 22)]
    for _ in range(4):
        csi = echoes([(0.2, 0, 78), *movers], rng) * FLAWS["burst phase"](rng)[:, None]
        assert_finds(detector().detect(csi + noise(rng)), movers)


def test_two_movers_beside_the_leakage_leave_no_copy_on_it(rng):
    movers = [(0.2 + 0.4 * CELL_M, 1.4, 34), (0.2 + 1.3 * CELL_M, 7, 30)]
    counts = [len(detector().detect(flawed(rng, movers)).targets) for _ in range(40)]
    assert counts.count(2) >= 39


def test_a_mover_just_behind_the_leakage_is_not_put_before_it(rng):
    movers = [(0.2 + cells * CELL_M, *rest) for cells, *rest in NEAR_MOVERS]
    for _ in range(40):
        found = detector().detect(flawed(rng, movers, echoes([(0.2, 0, 80)], rng)))
        assert min(target.range_m for target in found.targets) > 0.2 - 0.1 * CELL_M


def test_steps_of_gain_and_phase_are_not_taken_for_a_slow_mover(rng):
    """A quarter of the frame apart, their first lines add on one side and cancel on the other."""
    middle = abs(TIMES_S / 0.05 - 0.5) < 0.25
    gains = (1 + 0.02 * middle) * np.exp(0.02j * (TIMES_S < 0.025))
    for turned in gains, gains.conj():
        assert detector().detect(room(rng) * turned[:, None] + noise(rng)).targets == []


@pytest.mark.parametrize("where", [np.s_[:, 64], np.s_[:, 17], np.s_[30], np.s_[::28]])
def test_a_spur_or_a_spoilt_symbol_is_left_out(where, rng):
    csi = flawed(rng)
    csi[where] += 60 * noise(rng)[where]
    found = detector().detect(csi)
    assert_finds(found, MOVERS)
    assert found.targets[0].snr_db == pytest.approx(60, abs=0.7)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_the_unit_of_the_csi_does_not_matter(scale, rng):
    assert_finds(detector().detect(scale * flawed(rng)), MOVERS)


@pytest.mark.parametrize("synchronised", [True, False])
@pytest.mark.parametrize("symbol", [0, 5, 146])
def test_nan_is_still_refused(symbol, synchronised, rng):
    csi = flawed(rng)
    csi[symbol, 9] = np.nan
    with pytest.raises(ValueError, match=f"NaN or Inf in symbol {symbol}"):
        detector(synchronised=synchronised).detect(csi)


def test_three_cells_from_the_leakage_under_a_decibel_is_lost(rng):
    """Against a steady radio, with the same noise, and a mover that is 1 dB weaker."""
    rough, calm, hits = detector(pfa=1e-6), detector(pfa=1e-6, steady=False), np.zeros(2)
    static, range_m = room(rng), 0.2 + 3 * CELL_M
    for _ in range(120):
        mover, thermal = echoes([(range_m, 3.3, 12.5)], rng), noise(rng)
        frames = (static + mover) * all_flaws(rng), static + mover * 10 ** (-1 / 20)
        for index, (one, csi) in enumerate(zip((rough, calm), frames, strict=True)):
            targets = one.detect(csi + thermal).targets
            hits[index] += any(abs(t.velocity_mps - 3.3) < 0.3 for t in targets)
    assert 20 < hits[1] < hits[0] < 110


def test_false_alarms_are_those_of_a_steady_radio(rng):
    rough, calm, alarms = detector(pfa=1e-3), detector(pfa=1e-3, steady=False), np.zeros(2)
    static = room(rng)
    for _ in range(120):
        thermal = noise(rng)
        alarms[0] += len(rough.detect(static * all_flaws(rng) + thermal).targets)
        alarms[1] += len(calm.detect(static + thermal).targets)
    assert alarms[1] > 80
    assert alarms[0] == pytest.approx(alarms[1], rel=0.25)


@pytest.mark.parametrize("clutter", ["crap", "eca-c-learnt"])
@pytest.mark.parametrize("was_steadied", [True, False])
def test_learnt_clutter_holds_whether_or_not_it_was_steadied(clutter, was_steadied, rng, tmp_path):
    """A release without steadying wrote what steady=False writes."""
    static, path = room(rng, 85), tmp_path / "room.clutter"
    teacher = detector(clutter=clutter, steady=was_steadied, clutter_save_file=path)
    for _ in range(16):
        assert teacher.detect(static * FLAWS["settling"](rng)[:, None] + noise(rng)).learning
    taught = detector(clutter=clutter, clutter_file=path)
    for _ in range(3):
        assert_finds(taught.detect(flawed(rng, static=static)), MOVERS)


@pytest.mark.parametrize("offset_hz", [-50, 50])
def test_receiver_and_separate_blocks_see_through_a_typical_front_end(offset_hz):
    frame = isac.Frame.preset("b210", fft_size=256, subcarriers=198, symbols=280)
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(frame, frames=4)
    channel = isac.channel_simulator(
        frame,
        [{"range_m": 75, "velocity_mps": 8, "snr_db": 25}],
        front_end="typical",
        leakage_db=82,
        frequency_offset_hz=offset_hz,
        gain_step_s=0.013,
    )
    receiver = isac.radar_receiver(frame, clutter="eca-c", pfa=1e-9)
    estimator, check = isac.csi_estimator(frame), isac.tdd_peak_check()
    steps = isac.clutter_removal(frame), isac.periodogram(frame), isac.ca_cfar(pfa=1e-9)
    top.connect(sender, channel, receiver)
    top.connect(channel, isac.ofdm_demodulator(frame), estimator, *steps, check)
    for block in (receiver, estimator):
        top.connect((sender, 1), (block, 1))
    outputs = [collect(top, block, "detections") for block in (receiver, check)]
    run(top, until=lambda: all(len(messages) == 4 for messages in outputs))
    for message in outputs[0] + outputs[1]:
        (target,) = message["targets"]
        assert target["velocity_mps"] == pytest.approx(8, abs=0.5)
        assert target["snr_db"] == pytest.approx(25, abs=2.5)
    # The offset and the phase noise also mix the subcarriers, which no gain takes out.
    assert np.mean([m["targets"][0]["snr_db"] for m in outputs[0]]) == pytest.approx(24, abs=1)
