# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from command import gr_isac, json_lines
from flowgraph import collect, run
from gnuradio import gr, isac
from link import source
from rough_radio import (
    CELL_M,
    GRID,
    all_flaws,
    assert_finds,
    clock_errors,
    detector,
    each_packet_anew,
    echoes,
    free_clocks,
    noise,
    partial_load,
    room,
    staggered_pilots,
)

MOVERS = [(30, 3, 45), (55, -6, 28)]
CLOCKS = [free_clocks, each_packet_anew]
# 20 dB in each element.
DIRECT_DB = 20 + 10 * np.log10(GRID.mask.sum() * GRID.subcarriers)


@pytest.fixture
def rng():
    return np.random.default_rng(16)


def received(rng, clocks, static=None, movers=MOVERS):
    static = room(rng, 72, 0) if static is None else static
    return (static + echoes(movers, rng)) * clocks(rng) + noise(rng)


@pytest.mark.parametrize("clocks", CLOCKS)
@pytest.mark.parametrize("direct_db", [52, 72, 100])
def test_movers_are_found_at_their_range_from_the_direct_path(clocks, direct_db, rng):
    for _ in range(3):
        csi = received(rng, clocks, room(rng, direct_db, 0))
        assert_finds(detector(synchronised=False).detect(csi), MOVERS)


@pytest.mark.parametrize("pattern", [staggered_pilots, partial_load])
@pytest.mark.parametrize("clocks", CLOCKS)
def test_elements_may_be_missing_anywhere(pattern, clocks, rng):
    csi = received(rng, clocks) * pattern(rng)
    assert_finds(detector(synchronised=False).detect(csi), MOVERS)


def test_symbols_too_noisy_to_align_are_moved_together_if_they_agree(rng):
    # About 13 pilots a symbol, at 0 dB each.
    pilots = rng.random((GRID.symbols, GRID.subcarriers)) < 0.1
    direct = echoes([(20, 0, DIRECT_DB - 20), (60, 5, 36)], rng)
    (target,) = detector(synchronised=False).detect((direct + noise(rng)) * pilots).targets
    assert (target.range_m, target.velocity_mps) == pytest.approx((40, 5), abs=1)


@pytest.mark.parametrize("wall", [(40, 0, 76), (110, 0, 76), (180, 0, 88)], ids=str)
def test_the_direct_path_is_the_first_and_not_the_strongest(wall, rng):
    csi = received(rng, each_packet_anew, echoes([(0, 0, 70), wall], rng))
    assert_finds(detector(synchronised=False).detect(csi), MOVERS)


@pytest.mark.parametrize("clocks", CLOCKS)
@pytest.mark.parametrize(
    "mover",
    [*((20, 1.4, db) for db in (58, 61, 66, 75)), *((85, -9, db) for db in (61, 66, 84))],
    ids=str,
)
def test_a_mover_may_outshine_the_direct_path(clocks, mover, rng):
    movers = [mover, MOVERS[1]]
    csi = received(rng, clocks, echoes([(0, 0, 60), (70, 0, 45)], rng), movers)
    assert_finds(detector(synchronised=False).detect(csi), movers)


def test_without_a_clutter_filter_the_static_scene_stands_still(rng):
    csi = received(rng, free_clocks, echoes([(0, 0, 65), (80, 0, 50)], rng))
    found = detector(synchronised=False, clutter="none").detect(csi)
    assert_finds(found, [(0, 0, 65), (80, 0, 50), *MOVERS])


def test_learnt_clutter_fits_every_frame(rng):
    static, taught = room(rng, 72, 0), detector(synchronised=False, clutter="crap")
    for _ in range(16):
        assert taught.detect(received(rng, each_packet_anew, static, [])).learning
    assert_finds(taught.detect(received(rng, each_packet_anew, static)), MOVERS)


@pytest.mark.parametrize("clocks", CLOCKS)
def test_under_a_decibel_is_lost_against_a_shared_clock(clocks, rng):
    """With the same noise, and a mover that is 1 dB weaker."""
    apart, shared, hits = detector(pfa=1e-6, synchronised=False), detector(pfa=1e-6), np.zeros(2)
    static = room(rng, DIRECT_DB, 0)
    for _ in range(100):
        mover, thermal = echoes([(3 * CELL_M, 3.3, 12.5)], rng), noise(rng)
        errors = clocks(rng)
        frames = (static + mover + thermal) * errors, static + mover * 10 ** (-1 / 20) + thermal
        for index, (one, csi) in enumerate(zip((apart, shared), frames, strict=True)):
            hits[index] += any(abs(t.velocity_mps - 3.3) < 0.3 for t in one.detect(csi).targets)
    assert 15 < hits[1] < hits[0] < 95


def phase_alone(rng):
    return clock_errors(rng.uniform(0, 7, GRID.symbols), np.zeros(GRID.symbols))


@pytest.mark.parametrize(
    ("clocks", "clutter"),
    [*((clocks, kind) for clocks in CLOCKS for kind in ("none", "eca-c")), (phase_alone, "none")],
)
def test_without_the_option_it_is_named(clocks, clutter, rng):
    told = detector(clutter=clutter).detect(received(rng, clocks)).sensitivity
    assert told.cause == "unsynchronised"
    assert "synchronised=False" in told.advice


def test_one_clock_never_looks_like_two(rng):
    for _ in range(60):
        movers = zip(
            *rng.uniform((0, -25, 30), (12, 25, 80), (rng.integers(1, 4), 3)).T, strict=True
        )
        scene = echoes(movers, rng) + rng.integers(2) * room(rng, rng.uniform(50, 95))
        found = detector(method="conventional").detect(scene * all_flaws(rng) + noise(rng))
        assert found.sensitivity.cause != "unsynchronised"


def test_a_missing_direct_path_is_named_and_gives_no_targets(rng):
    found = detector(synchronised=False).detect(received(rng, free_clocks, 0, [(30, 3, 22)]))
    assert (found.targets, found.sensitivity.cause) == ([], "no_direct_path")


def test_the_separate_blocks_take_the_option(rng):
    frame = isac.Frame(5.8e9, GRID.spacing_hz, 128, 128, prefix=32, tdd="21:7", symbols=280)
    # This frame's symbols are shorter, so the same CSI stands for higher speeds.
    faster = GRID.symbol_s / frame.grid.symbol_s
    top, check = gr.top_block(), isac.tdd_peak_check()
    removal = isac.clutter_removal(frame, synchronised=False)
    steps = removal, isac.periodogram(frame), isac.ca_cfar(pfa=1e-9)
    top.connect(source(received(rng, each_packet_anew)), *steps, check)
    messages = collect(top, check, "detections")
    run(top, until=lambda: messages)
    places = [(t["range_m"], t["velocity_mps"] / faster) for t in messages[0]["targets"]]
    np.testing.assert_allclose(places, np.array(MOVERS)[:, :2], atol=1)


def test_the_command_line_names_the_option_and_takes_it(rng, tmp_path):
    np.save(tmp_path / "csi.npy", [received(rng, each_packet_anew) for _ in range(3)])
    line = (
        f"detect {tmp_path / 'csi.npy'} --carrier 5.8G --spacing {GRID.spacing_hz} --symbol-time "
        f"{GRID.symbol_s} --clutter eca-c --max-range 120 --max-speed 25 --pfa 1e-9"
    ).split()
    _, out, err = gr_isac(*line, "--method", "conventional")
    assert "--no-synchronised" in out + err
    ranges_m = [[t["range_m"] for t in f["targets"]] for f in json_lines(*line, "--unsynchronised")]
    np.testing.assert_allclose(ranges_m, [[30, 55]] * 3, atol=1)
