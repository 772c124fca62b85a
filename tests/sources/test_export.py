# SPDX-License-Identifier: GPL-3.0-or-later
"""Exports, as xarray and `detect` read them."""

import contextlib
import os
import subprocess
import time
import tracemalloc

import numpy as np
import pytest
import xarray
from command import gr_isac, json_lines, refusal
from flowgraph import run
from gnuradio import gr, isac
from workbench import FRAME, POINT, SMALL, WALKER, places, scenario, scenario_file


def opened(path):
    return xarray.open_dataset(path, engine="zarr")


def same(lines, others, keys=("frame", "time_s", "targets", "rejected", "truth")):
    return [[m[key] for key in keys] for m in lines] == [[m[key] for key in keys] for m in others]


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    """Two antennas, weights, and a walker who comes late."""
    folder = tmp_path_factory.mktemp("export")
    more = {"frame": FRAME | {"antennas_m": [0, 0.005]}, "modulation": "16qam"}
    targets = POINT | {"azimuth_deg": 20}, WALKER | {"start_s": 0.005}
    path = scenario_file(folder, *targets, receiver={"clutter": "eca-c"}, **more)
    outputs = "--export", folder / "run.zarr", "--record", folder / "run"
    return folder, json_lines("simulate", path, "--frames", 8, "--track", *outputs)


def test_xarray_sees_the_csi_its_axes_the_truth_and_the_detections(run_of):
    folder, lines = run_of
    data, frames = opened(folder / "run.zarr"), list(isac.simulate(folder / "scene.yaml", 8))
    assert not data.csi.variable._in_memory
    assert data.csi.dims == ("frame", "antenna", "symbol", "subcarrier")
    assert np.array_equal(data.csi, [frame.csi for frame in frames])
    assert np.array_equal(data.weights, [frame.weights for frame in frames])
    assert data.csi.frequency_hz[48] == 27.4e9 and data.frequency_hz.units == "Hz"
    assert np.array_equal(data.downlink, SMALL.mask)
    assert list(data.truth_kind[7].values) == ["point", "walker"]
    assert data.truth_range_m.count("truth").values.tolist() == [1, 1, 2, 2, 2, 2, 2, 2]
    for prefix, key in (("truth", "truth"), ("detection", "targets"), ("track", "tracks")):
        for line, ranges_m in zip(lines, data[f"{prefix}_range_m"].values, strict=True):
            assert ranges_m[~np.isnan(ranges_m)].tolist() == [e["range_m"] for e in line[key]]
    assert data.detection_velocity_mps.units == "m/s"


def test_detect_repeats_the_run_from_an_export_of_any_command(run_of, tmp_path):
    folder, lines = run_of
    assert same(json_lines("detect", folder / "run.zarr"), lines)
    for command, source in (("replay", "run"), ("detect", "run.zarr")):
        json_lines(command, folder / source, "--export", tmp_path / f"{command}.zarr")
        assert same(json_lines("detect", tmp_path / f"{command}.zarr"), lines)
    opened(folder / "run.zarr").isel(frame=slice(5, None)).to_zarr(tmp_path / "last.zarr")
    assert same(json_lines("detect", tmp_path / "last.zarr"), lines[5:])


def test_a_cube_is_read_back_to_its_rounding(run_of, tmp_path):
    folder, lines = run_of
    path = isac.read(folder / "run.zarr").export(tmp_path / "cube.zarr", "cube")
    cube = abs(opened(path).cube.isel(frame=0, antenna=0))
    top = cube[cube.argmax(...)]
    assert abs(top.range_m - 40) < 7 and abs(top.velocity_mps - 12) < 1.1
    for back, frame in zip(isac.read(path), isac.read(folder / "run.zarr"), strict=True):
        assert np.array_equal(back.csi == 0, frame.csi == 0)
        assert np.allclose(back.csi, frame.csi, rtol=0, atol=1e-6 * abs(frame.csi).max())
    assert np.allclose(places(json_lines("detect", path))[0], places(lines)[0], atol=1e-3)


def test_long_lists_span_chunks_and_memory_stays_flat(tmp_path):
    def many(frame):
        sizes.append(tracemalloc.get_traced_memory()[0])
        return [(n, 1) for n in range(40 if frame.number == 66 else 1)]

    sizes = []
    tracemalloc.start()
    try:
        isac.simulate(scenario(), 70).export(tmp_path / "long.zarr", detector=many)
    finally:
        tracemalloc.stop()
    counts = opened(tmp_path / "long.zarr").detection_range_m.count("detection")
    assert counts.values.tolist() == [1] * 66 + [40] + [1] * 3
    assert max(sizes[10:]) - sizes[10] < 6 * 8 * 280 * 96


def test_a_killed_export_keeps_its_whole_frames(tmp_path):
    path, export = scenario_file(tmp_path), tmp_path / "run.zarr"
    words = ["gr_isac", "simulate", path, "--frames", "0", "--export", export]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        while not (export / "csi/5.0.0.0").exists():
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    data = opened(export).load()
    count = data.sizes["frame"]
    assert count >= 5 and data.detection_range_m[:, 0].notnull().all()
    assert np.array_equal(data.csi[:, 0], [frame.csi for frame in isac.simulate(path, count)])
    assert len(json_lines("detect", export)) == count


def test_a_write_that_fails_at_any_file_leaves_whole_frames_and_the_old_export(
    tmp_path, monkeypatch
):
    def failing(*arguments):
        if not (allowed and allowed.pop()):
            raise OSError(28, "No space left on device")
        return write(*arguments)

    frames, write = list(isac.simulate(scenario(), 3)), os.write
    np.save(tmp_path / "csi.npy", [frame.csi for frame in frames])
    old = isac.simulate(scenario(), 1).export(tmp_path / "run.zarr")
    kept = set()
    needed = None
    # The first run counts the writes. The last few of them add a frame each, and then finish.
    for short in (0, 1, 13, 14, 15, 16, 17, 30):
        count = 1000 if needed is None else needed - short
        allowed = [True] * count
        with monkeypatch.context() as patch, contextlib.suppress(OSError):
            patch.setattr(os, "write", failing)
            isac.read(tmp_path / "csi.npy", frame=SMALL).export(tmp_path / f"{count}.zarr")
        needed = needed or count - len(allowed)
        if (tmp_path / f"{count}.zarr").exists():
            csi = opened(tmp_path / f"{count}.zarr").csi[:, 0]
            assert np.array_equal(csi, [frame.csi for frame in frames[: len(csi)]])
            kept.add(len(csi))
    assert kept == {1, 2, 3}
    with pytest.raises(ZeroDivisionError):
        isac.simulate(scenario(), 3).export(
            old, detector=lambda f: [(1 / (2 - f.number), 0)], overwrite=True
        )
    assert [
        len(isac.read(path)) for path in sorted(tmp_path.glob("run*"), key=lambda p: len(p.name))
    ] == [1, 2]
    assert len(isac.read(isac.simulate(scenario(), 3).export(old, overwrite=True))) == 3


def test_the_blocks_export_log_and_record_with_the_truth(tmp_path):
    top, sender = gr.top_block(), isac.tdd_ofdm_transmitter(SMALL, frames=3)
    channel, receiver = isac.channel_simulator(SMALL, [WALKER]), isac.radar_receiver(SMALL)
    export, log = (
        isac.export_sink(SMALL, tmp_path / "run.zarr"),
        isac.detection_log(tmp_path / "run.csv"),
    )
    recorder = isac.recording_sink(SMALL, tmp_path / "run")
    top.connect(sender, channel)
    for sink in (receiver, export, recorder):
        top.connect(channel, sink)
        top.connect((sender, 1), (sink, 1))
    labeller = isac.add_truth()
    top.msg_connect(labeller, "detections", log, "detections")
    for sink in (export, labeller):
        top.msg_connect(receiver, "detections", sink, "detections")
    for sink in (export, labeller, recorder):
        top.msg_connect(channel, "truth", sink, "truth")
    run(top)
    table = isac.read_log(tmp_path / "run.csv")
    assert table[table.kind == "truth"].body_kind.tolist() == ["walker"] * 3
    for name in ("run.zarr", "run"):
        assert isac.read_log(isac.read(tmp_path / name).detect()).range_m.equals(table.range_m)


def test_what_is_in_the_way_or_damaged_is_refused(run_of, tmp_path):
    folder, _ = run_of
    export, scene = folder / "run.zarr", folder / "scene.yaml"
    (tmp_path / "mine.zarr").mkdir()
    refusal("must end in .zarr", "simulate", scene, "--export", tmp_path / "run.nc")
    refusal("exists", "simulate", scene, "--export", export)
    refusal("is no export", "simulate", scene, "--export", tmp_path / "mine.zarr", "--overwrite")
    refusal("is an input", "detect", export, "--export", export, "--overwrite")
    refusal("describes itself", "detect", export, "--carrier", "1G")
    refusal("no Zarr store", "detect", tmp_path / "mine.zarr")
    copy = isac.read(export).export(tmp_path / "copy.zarr")
    (copy / "csi/1.0.0.0").write_bytes(b"cut")
    (copy / "csi/0.0.0.0").unlink()
    refusal("frame 0 of .* is damaged", "detect", copy)
    (copy / "csi/2.0.0.0").rename(copy / "csi/0.0.0.0")
    status, _, err = gr_isac("detect", copy)
    assert status == 2 and "frame 1 of" in err


def test_an_export_keeps_where_the_transmitter_stood(tmp_path):
    site = {"baseline_m": 30, "transmitter_azimuth_deg": -70}
    more = {"frame": FRAME | {"antennas_m": [0, 0.005]}, "tracker": site}
    path = scenario_file(tmp_path, POINT | {"azimuth_deg": 20}, **more)
    lines = json_lines("simulate", path, "--frames", 12, "--track", "--export", tmp_path / "a.zarr")
    assert lines[-1]["tracks"]
    assert same(json_lines("detect", tmp_path / "a.zarr", "--track"), lines, ["tracks"])
    copy = isac.read(tmp_path / "a.zarr").export(tmp_path / "b.zarr")
    assert isac.read(copy).tracking == site
