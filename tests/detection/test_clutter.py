# SPDX-License-Identifier: GPL-3.0-or-later
from pathlib import Path

import numpy as np
import paper
import pytest
from flowgraph import run
from gnuradio import gr, isac
from link import SMALL, Tap, source

GRID = paper.tdd_grid()
SPACING_MPS = 8 * GRID.velocity_resolution_mps
ROOM = [(0.4, 0, 80), (9.1, 0, 55), (20.0, 0, 60), (33.3, 0, 40)]
QUIET = {"pfa": 1e-9}
VERSION_1 = Path(__file__).with_name("version_1.clutter")


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def room_frame(rng, targets=(), grid=GRID, clutter=ROOM):
    """The same room every time, with a new common phase."""
    elements = grid.mask.sum() * grid.subcarriers
    room = sum(
        paper.echo(grid, range_m, velocity_mps, np.sqrt(10 ** (snr_db / 10) / elements))
        for range_m, velocity_mps, snr_db in clutter
    )
    return (room + paper.scene(grid, targets, rng)) * np.exp(2j * np.pi * rng.random())


def taught(rng, clutter, room=ROOM, **settings):
    detector = isac.Detector(GRID, clutter=clutter, **QUIET, **settings)
    for _ in range(16):
        assert detector.detect(room_frame(rng, clutter=room)).learning
    return detector


def filtered(csi, **settings):
    top, removal = gr.top_block(), isac.clutter_removal(SMALL, **settings)
    top.connect(source(csi.reshape(-1, SMALL.subcarriers)), removal)
    tap = Tap(top, removal, SMALL.subcarriers)
    run(top)
    return tap.items.reshape(csi.shape)


def test_eca_c_takes_each_subcarriers_mean_over_the_downlink(rng):
    csi = room_frame(rng, [(100, 40, 40)], SMALL.grid)
    literal = (csi - csi[SMALL.mask].mean(axis=0)) * SMALL.mask[:, None]
    np.testing.assert_allclose(filtered(csi), literal, atol=2e-4)


def test_crap_projects_out_the_leading_singular_vectors_of_whole_frames(rng):
    # Two parts of the room that turn independently from frame to frame.
    frames = np.array(
        [
            room_frame(rng, grid=SMALL.grid, clutter=[(3, 0, 90)])
            + room_frame(rng, grid=SMALL.grid, clutter=[(200, 25, 85)])
            for _ in range(13)
        ]
    )
    frames[-1] += paper.echo(SMALL.grid, 100, 0, 30)
    basis = np.linalg.svd(frames[:-1].reshape(12, -1), full_matrices=False)[2][:2]
    literal = frames[-1].ravel() - basis.conj() @ frames[-1].ravel() @ basis
    ours = filtered(frames, clutter="crap", clutter_frames=12)[-1].ravel()
    # Ours keeps less of the learning frames' noise than whole singular vectors do.
    assert np.linalg.norm(ours - literal) < 0.05 * np.linalg.norm(literal)


@pytest.mark.parametrize("method", ["joint", "psf", "csi"])
@pytest.mark.parametrize("window", ["rectangular", "hann"])
@pytest.mark.parametrize("clutter", ["eca-c", "crap", "eca-c-learnt"])
def test_leakage_leaves_no_ghosts_and_a_mover_on_its_sidelobe_is_found(
    method, window, clutter, rng
):
    settings = {"method": method, "window": window, "gamma": 0.5}
    if clutter == "eca-c":
        detector = isac.Detector(GRID, clutter=clutter, **QUIET, **settings)
    else:
        detector = taught(rng, clutter, **settings)
    assert detector.detect(room_frame(rng)).targets == []
    for mover in [(20.0, SPACING_MPS, 35), (0.9, -SPACING_MPS, 35)]:
        (found,) = detector.detect(room_frame(rng, [mover])).targets
        paper.assert_finds([found], [mover], 0.1)
        assert abs(found.amplitude) ** 2 * 208 * 64 == pytest.approx(10**3.5, rel=0.25)


def test_crap_keeps_a_target_that_stands_still_and_eca_c_does_not(rng):
    standing = (14.2, 0, 30)
    csi = room_frame(rng, [standing])
    paper.assert_finds(taught(rng, "crap").detect(csi).targets, [standing])
    assert isac.Detector(GRID, clutter="eca-c", **QUIET).detect(csi).targets == []


@pytest.mark.parametrize("clutter", ["crap", "eca-c-learnt"])
def test_what_moves_in_the_empty_scene_is_learnt_too(clutter, rng):
    room, mover = [*ROOM, (25, 2.2, 60)], (40, -9, 30)
    found = taught(rng, clutter, room).detect(room_frame(rng, [mover], clutter=room))
    paper.assert_finds(found.targets, [mover])


def test_the_band_removes_slow_clutter_and_keeps_faster_targets(rng):
    swaying, mover = [(15, 0.7, 55), (25, -0.9, 55)], (35, 3, 30)
    csi = room_frame(rng, [*swaying, mover])
    assert len(isac.Detector(GRID, clutter="eca-c", **QUIET).detect(csi).targets) == 3
    banded = isac.Detector(GRID, clutter="eca-c", clutter_band_mps=1, **QUIET)
    paper.assert_finds(banded.detect(csi).targets, [mover])


def test_phase_noise_on_the_leakage_breeds_no_targets(rng):
    detector, mover = isac.Detector(GRID, clutter="eca-c", **QUIET), (20.0, SPACING_MPS, 35)
    for _ in range(10):
        walk = np.exp(1j * np.cumsum(0.002 * rng.standard_normal(GRID.symbols)))
        found = detector.detect(room_frame(rng, [mover], clutter=ROOM[:1]) * walk[:, None])
        paper.assert_finds(found.targets, [mover])


@pytest.mark.parametrize("clutter", ["crap", "eca-c-learnt"])
def test_learnt_clutter_is_saved_and_loaded_and_never_overwritten(clutter, rng, tmp_path):
    path, csi = tmp_path / "hall é.clutter", room_frame(rng, [(14, 6, 30)])
    detector = taught(rng, clutter, clutter_save_file=path)
    loaded = isac.Detector(GRID, clutter=clutter, clutter_file=path, **QUIET)
    assert loaded.detect(csi) == detector.detect(csi)
    with pytest.raises(ValueError, match="exists already"):
        detector.save_clutter(path)
    loaded.learn_clutter(2)
    assert [loaded.detect(csi).learning for _ in range(3)] == [True, True, False]
    assert loaded.detect(csi).targets == []


def small_grid(**changes):
    sizes = {"carrier_hz": 5.8e9, "spacing_hz": 1e6, "subcarriers": 16, "symbol_s": 1e-4}
    return isac.Grid(**sizes | {"mask": np.arange(32) % 8 < 6} | changes)


def test_a_version_1_file_opens(rng):
    """It was learnt from the frames of `ROOM` on this grid."""
    grid, standing = small_grid(), (80, 0, 30)
    detector = isac.Detector(grid, clutter="crap", clutter_file=VERSION_1)
    paper.assert_finds(detector.detect(room_frame(rng, [standing], grid)).targets, [standing], 1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"carrier_hz": 2.4e9}, "learnt with carrier_hz 5800000000, but this frame has 2400000000"),
        ({"subcarriers": 20}, "learnt with subcarriers 16"),
        ({"mask": np.arange(32) % 8 < 5}, "another TDD mask"),
    ],
)
def test_a_file_for_another_frame_is_refused_by_name(changes, cause):
    with pytest.raises(ValueError, match=f"version_1.clutter' was.* {cause}"):
        isac.Detector(small_grid(**changes), clutter="crap", clutter_file=VERSION_1)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-3], "cut short"),
        (lambda data: b"", "not a gr-isac clutter file"),
        (lambda data: data.replace(b"clutter 1", b"clutter 3"), "version 3, which needs a newer"),
        (lambda data: data.replace(b"courses 1", b"courses 99999"), "claims 99999 courses"),
        (lambda data: data.replace(b"kind crap", b"kind krap"), "damaged"),
    ],
)
def test_a_damaged_file_is_refused(damage, cause, tmp_path):
    (tmp_path / "bad").write_bytes(damage(VERSION_1.read_bytes()))
    with pytest.raises(ValueError, match=cause):
        isac.Detector(small_grid(), clutter="crap", clutter_file=tmp_path / "bad")
