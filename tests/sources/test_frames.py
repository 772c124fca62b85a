# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate` and `read` give what the commands search."""

import itertools
import subprocess
import sys

import capture_files
import numpy as np
import pytest
from command import json_lines
from gnuradio import isac
from workbench import FRAME, POINT, SMALL, WALKER, places, scenario, scenario_file

C = 299_792_458


def test_the_csi_and_the_truth_are_those_of_the_echo():
    frames = list(isac.simulate(scenario(POINT | {"snr_db": 80}), frames=3))
    for number, frame in enumerate(frames):
        [body], grid = frame.truth, frame.grid
        assert (frame.number, frame.time_s) == (number, pytest.approx(number * grid.duration_s))
        assert (body.kind, body["id"], body.azimuth_deg) == ("point", 1, None)
        assert body.range_m == pytest.approx(40 - 12 * (number + 0.5) * grid.duration_s)
        offsets_hz = np.arange(grid.subcarriers) * grid.spacing_hz
        turns = np.subtract.outer(
            grid.carrier_hz * 12 * grid.symbol_times_s, offsets_hz * body.range_m
        )
        echo = np.exp(4j * np.pi * turns / C) * grid.mask[:, None]
        assert abs(np.vdot(echo, frame.csi)) > 0.999 * np.linalg.norm(echo) * np.linalg.norm(
            frame.csi
        )


def test_a_name_a_path_a_dict_and_a_scenario_are_the_same(tmp_path):
    path = scenario_file(tmp_path, duration_s=0.005)
    as_dict = scenario(duration_s="5ms") | {"frame": SMALL}
    first, *others = (list(isac.simulate(s)) for s in (path, as_dict, isac.Scenario.load(path)))
    assert len(first) == 2
    assert all(np.array_equal(first[1].csi, frames[1].csi) for frames in others)
    assert not np.array_equal(first[0].csi, next(isac.simulate(path, seed=1)).csi)
    assert len(isac.simulate("crossing")) == 400


@pytest.mark.parametrize("antennas", [None, [0, 0.005]])
def test_frames_recordings_and_the_command_agree_to_the_last_digit(tmp_path, antennas):
    more = {"frame": FRAME | {"antennas_m": antennas}, "modulation": "16qam"}
    path = scenario_file(tmp_path, POINT, WALKER, receiver={"clutter": "eca-c"}, **more)
    lines = json_lines("simulate", path, "--frames", 3, "--record", tmp_path / "run")
    assert all(places(lines))
    for frames in (isac.simulate(path, 3), isac.read(tmp_path / "run")):
        messages = list(frames.detect())
        assert places(messages) == places(lines)
        assert [m["truth"] for m in messages] == [line["truth"] for line in lines]
    assert [body["kind"] for body in lines[0]["truth"]] == ["point", "walker"]


def test_a_link_is_simulated_with_its_own_receiver():
    frames = isac.simulate("bistatic", 3)
    assert frames.settings["synchronised"] is False
    tally = isac.score(frames, isac.Detector(frames.grid, **frames.settings))
    assert tally.frames >= 2 and tally.pd.value == 1


def test_an_array_is_read_with_the_options_of_detect(tmp_path):
    csi = np.array([frame.csi for frame in isac.simulate(scenario(), 2)])
    np.savez(tmp_path / "csi.npz", h=csi.T, other=csi)
    options = {"variable": "h", "axes": "subcarriers,symbols,frames", "frame_interval_s": 0.1}
    frames = list(isac.read(tmp_path / "csi.npz", frame=SMALL, **options))
    assert np.array_equal([frame.csi for frame in frames], csi)
    assert [(frame.time_s, frame.truth) for frame in frames] == [(0, None), (0.1, None)]
    with pytest.raises(ValueError, match="give carrier_hz, spacing_hz, symbol_s, or frame"):
        isac.read(tmp_path / "csi.npz")
    with pytest.raises(ValueError, match="carrier does not apply to an array"):
        isac.read(tmp_path / "csi.npz", carrier=1e9)


def test_a_capture_and_its_export_give_what_the_command_prints(tmp_path):
    walk, export = capture_files.walk(tmp_path), tmp_path / "walk.zarr"
    options = "--format", "atheros", "--symbols", 25, "--export", export
    lines = json_lines("detect", walk, *options, "--track")
    assert lines[-1]["targets"] and json_lines("detect", export, "--track") == lines
    for frames in (isac.read(walk, "atheros", symbols=25), isac.read(export)):
        assert isac.read_log(frames.detect(track=True)).equals(isac.read_log(lines))


def test_anothers_samples_are_read_with_their_reference(tmp_path):
    from flowgraph import run
    from gnuradio import blocks, gr

    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(SMALL, frames=3)
    sinks = [blocks.file_sink(8, str(tmp_path / name)) for name in ("rx.cf32", "tx.cf32")]
    top.connect(sender, isac.channel_simulator(SMALL, [POINT]), sinks[0])
    top.connect(sender, sinks[1])
    top.connect((sender, 1), blocks.null_sink(8 * SMALL.subcarriers))
    run(top)
    for sink in sinks:
        sink.close()
    frames = isac.read(
        tmp_path / "rx.cf32", reference=tmp_path / "tx.cf32", frame=SMALL, delay_samples=0
    )
    found = [targets[0] for targets in places(frames.detect())]
    assert len(found) >= 2 and np.allclose(found, (40, 12), atol=0.5)


def test_the_cube_shows_an_echo_at_its_bin_with_its_amplitude():
    grid = isac.Grid(5e9, 1e5, 16, 1e-4, np.arange(32) % 4 < 3, antennas_m=[0, 0.03])
    range_m, velocity_mps = 3 * grid.range_resolution_m, -2 * grid.velocity_resolution_mps
    turns = np.subtract.outer(
        5e9 * velocity_mps * grid.symbol_times_s, np.arange(16) * 1e5 * range_m
    )
    csi = np.multiply.outer([2, 3j], np.exp(4j * np.pi * turns / C) * grid.mask[:, None])
    cube, ranges_m, velocities_mps = isac.CsiFrame(csi, grid).cube()
    row, column = np.unravel_index(abs(cube[0]).argmax(), cube[0].shape)
    assert (ranges_m[row], velocities_mps[column]) == pytest.approx((range_m, velocity_mps))
    assert cube[:, row, column] == pytest.approx([2, 3j], abs=1e-5)


def test_an_endless_simulation_ends_with_its_iterator_and_with_python():
    with isac.simulate(scenario(), frames=0) as frames:
        assert [frame.number for frame in itertools.islice(frames, 3)] == [0, 1, 2]
    assert list(frames) == []
    code = f"from gnuradio import isac; kept = isac.simulate({scenario()}, 0); next(kept)"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stdout + ended.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: isac.simulate({"target": []}), "target is not a setting"),
        (lambda: isac.simulate(scenario(), -1), "frames must not be negative"),
        (lambda: isac.simulate(3), "must be a dict, a file or a name"),
        (lambda: isac.read("nothing"), "nothing does not exist"),
        (lambda: isac.read("walk.dat", "intel"), "format must be one of"),
        (lambda: isac.simulate(scenario()).detect(pfa=2), "pfa must be"),
        (lambda: list(isac.simulate(scenario(), 1).detect(lambda frame: None)), "list of targets"),
        (lambda: list(isac.simulate(scenario(), 1).detect(lambda f: [(1, np.nan)])), "finite real"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_results_have_a_short_repr_and_a_figure_a_column_wide(tmp_path):
    from matplotlib.image import imread

    frames = isac.simulate(scenario(POINT, WALKER), 1)
    frame, detector = next(frames), isac.Detector(frames.grid, **frames.settings)
    found = detector(frame, maps=True)
    shown = [frames, frame, frame.truth[1], detector, found, found.maps, found.sensitivity]
    assert all(len(repr(each)) < 160 for each in (*shown, found.targets[0]))
    for result in (frame, found, found.maps, found.sensitivity):
        result.plot(tmp_path / "figure.png")
        image = imread(tmp_path / "figure.png")
        assert image.shape[1] == 3.5 * 300 and image.std() > 0.05
    found.plot(tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in content and b"/Type3" not in content
    with pytest.raises(ValueError, match=r"must end in \.pdf, \.svg or \.png"):
        found.plot(tmp_path / "figure.jpg")
