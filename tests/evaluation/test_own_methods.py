# SPDX-License-Identifier: GPL-3.0-or-later
"""`evaluate` and `score` on users' scenarios and detectors."""

import csv
import shlex
from functools import partial

import numpy as np
import pandas
import pytest
from cluster import dask_cluster
from command import gr_isac, refusal
from gnuradio import isac
from gnuradio.isac.evaluation.fingerprint import fingerprint
from scipy import stats
from workbench import POINT, SMALL, WALKER, scenario, scenario_file

MINE = """
def oracle(frame, offset_m=0):
    return [(body.range_m + offset_m, body.velocity_mps, 20) for body in frame.truth]


def fragile(frame):
    if frame.number == 2:
        raise KeyError("no such cell")
    return oracle(frame)
"""


def test_a_sweep_runs_each_method_on_the_same_frames_with_the_keys_that_it_takes():
    seen = {}

    def spy(frame, max_speed_mps, level=0):
        assert max_speed_mps == 20
        seen.setdefault(level, []).append((frame.truth[0].snr_db, frame.csi.sum()))
        frame.csi[:] = 0
        return []

    sweep = {"snr_db": [0, 30], "level": [1, 2], "pfa": ["1e-6", 1e-5]}
    result = isac.evaluate(scenario(), [spy, "psf"], sweep=sweep, frames=3, max_speed_mps=20)
    assert seen[1] == seen[2] and [snr_db for snr_db, _ in seen[1]] == [0] * 3 + [30] * 3
    assert seen[1][4][1] == list(isac.simulate(scenario(POINT | {"snr_db": 30}), 2))[1].csi.sum()
    table = result.table()
    assert table[table.method == "psf"][["snr_db", "pfa", "pd"]].values.tolist() == [
        [0, 1e-6, 0],
        [0, 1e-5, 0],
        [30, 1e-6, 1],
        [30, 1e-5, 1],
    ]
    assert len(table) == 8 and result["scenario, snr_db=30", "spy, level=2"].pd.value == 0


def test_the_roc_of_one_cell_in_noise_is_the_closed_form():
    """A steady echo at the centre of a bin, and as many empty bins at its velocity as there are."""
    grid = isac.Grid(5e9, 1e5, 16, 1e-4, np.ones(8, bool))
    rng, snr = np.random.default_rng(0), 4
    noise = rng.normal(size=(600, 8, 16, 2)) @ [1, 1j] / np.sqrt(2)
    truth = [{"range_m": 0, "velocity_mps": 0}]
    frames = [isac.CsiFrame(np.sqrt(snr / 128) + each, grid, truth=truth) for each in noise]

    def every_second_cell(frame):
        cube, range_m, _ = frame.cube()
        scores = 128 * abs(cube[::2, 4]) ** 2
        return pandas.DataFrame({"range_m": range_m[::2], "velocity_mps": 0, "score": scores})

    threshold, false_alarms, pd = isac.score(frames, every_second_cell).roc()
    assert np.abs(false_alarms * 128 / 7 - np.exp(-threshold)).max() < 0.03
    assert np.abs(pd - stats.ncx2.sf(2 * threshold, 2, 2 * snr)).max() < 0.06


def test_a_second_peak_on_a_target_is_false_and_the_stronger_is_the_hit():
    frame = isac.CsiFrame(np.ones((280, 96)), SMALL.grid, truth=[POINT])
    roc = isac.score([frame], [[(40, 12, 10), (45, 12, 30), (90, 0, 20)]], max_range_m=100).roc()
    assert (roc.threshold.tolist(), roc.pd.tolist()) == ([30, 20, 10], [1, 1, 1])
    assert roc.false_alarms_per_cell / roc.false_alarms_per_cell[1] == pytest.approx([0, 1, 2])


def test_limbs_and_a_rotors_lines_are_their_bodys_own():
    truth = [WALKER, POINT | {"rotor_hz": 2000, "rotor_lines": 1}]
    frame = isac.CsiFrame(np.ones((280, 96)), SMALL.grid, truth=truth)
    line_mps = 2000 * 299_792_458 / 27.4e9 / 2
    own = [(110, -1.4), (110.4, -5), (40, 12), (40, 12 - line_mps)]
    for others, count in (([], 0), ([(110, 6), (140, -1.4), (40, 12 + 2 * line_mps)], 3)):
        tally = isac.score([frame], [own + others])
        assert (tally.count("hits"), tally.count("false_alarms")) == (2, count)


def test_a_planar_array_is_scored_in_elevation_too_and_exported(tmp_path):
    frame = SMALL.replace(antennas_m=[(x, z) for x in (0, 0.0054) for z in (0, 0.0054)])
    scene = scenario(POINT | {"azimuth_deg": 20, "elevation_deg": 30}) | {"frame": frame}

    def too_low(frame):
        return [body | {"elevation_deg": 0} for body in frame.truth]

    path = isac.simulate(scene, 2).export(tmp_path / "run.zarr")
    result = isac.evaluate(path, ["joint", too_low])
    assert (result["joint"].pd.value, result["too_low"].pd.value) == (1, 0)
    assert result["joint"].rms("sine_over_bound").value < 3


def test_gospa_is_stone_soups():
    import datetime

    from stonesoup.metricgenerator.ospametric import GOSPAMetric
    from stonesoup.types.state import State

    def states(places):
        return [State(place, datetime.datetime(2020, 1, 1)) for place in places]

    rng, grid = np.random.default_rng(0), SMALL.grid
    cells = np.array([grid.range_resolution_m, grid.velocity_resolution_mps])

    def entries(places):
        return [
            {"id": n, "range_m": r, "velocity_mps": v} for n, (r, v) in enumerate(places * cells)
        ]

    for _ in range(20):
        true, found = (rng.uniform(0, 8, (rng.integers(1, 5), 2)) for _ in range(2))
        frame = isac.CsiFrame(np.ones((280, 96)), grid, truth=entries(true))
        ours = isac.score([frame], [{"targets": [], "tracks": entries(found)}]).tracks.gospa
        theirs, _ = GOSPAMetric(p=2, c=3).compute_gospa_metric(states(found), states(true))
        assert ours == pytest.approx(theirs.value["distance"])


def test_a_track_may_coast_through_a_gap_and_a_new_id_is_a_switch():
    truths = [[POINT], [], [POINT], [POINT], []]
    frames = [isac.CsiFrame(np.ones((280, 96)), SMALL.grid, truth=truth) for truth in truths]
    track = POINT | {"range_m": 42}
    results = [{"targets": [], "tracks": [track | {"id": n}]} for n in (1, 1, 1, 2, 2)]
    tracks = isac.score(frames, results).tracks
    assert (*tracks[:3], *tracks[4:]) == pytest.approx((1, 0.2, 1, 2, 0))


def test_an_edit_is_measured_anew_and_the_rest_resumes(tmp_path):
    def written(source):
        names = {"__name__": "notebook"}
        exec(source, names)
        return names["mine"]

    def journal_lines(*methods, frames=4, **more):
        scene = scenario(duration_s=0.005, **more)
        isac.evaluate(scene, methods, frames=frames, output=tmp_path)
        return len((tmp_path / "journal.jsonl").read_text().splitlines())

    source = "LEVEL = 1\ndef helper(): return [(LEVEL, 2)]\ndef mine(frame): return helper()"
    assert journal_lines("psf", written(source)) == 5
    assert journal_lines("psf", written(source)) == 5
    assert journal_lines("psf", written(source.replace("= 1", "= 3"))) == 7
    assert journal_lines("psf", frames=6) == 8
    assert journal_lines("psf", channel={"noise_rise_db": 3}) == 10
    detectors = (isac.Detector(SMALL.grid, pfa=pfa) for pfa in (1e-3, 1e-3, 1e-4))
    bound = (partial(written(source), level=level) for level in (1, 1, 2))
    for first, same, other in (map(fingerprint, detectors), map(fingerprint, bound)):
        assert first == same != other


def test_cores_and_a_cluster_give_the_same_as_one_process(tmp_path):
    def weakest(frame):
        return detector(frame).targets[-1:]

    detector = isac.Detector(SMALL.grid, pfa=1e-3)
    scene = scenario(POINT | {"snr_db": 12}, duration_s=0.02)
    run = partial(isac.evaluate, scene, ["joint", weakest], frames=20, track=True)
    alone = run().table()
    assert 0 < alone.pd.max() < 1
    assert run(workers=2).table().equals(alone)
    with dask_cluster(1) as cluster:
        assert run(scheduler=cluster.scheduler_address).table().equals(alone)


def test_the_command_keeps_the_others_results_when_a_method_raises(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_methods.py").write_text(MINE)
    words = ["evaluate", scenario_file(tmp_path).name, "--frames", 8, "--workers", 1, "--track"]
    words += ["--methods", "psf", "my_methods:oracle", "my_methods:fragile", "--gamma", 0.5]
    status, out, err = gr_isac(*words, "--sweep", "offset_m=0,50", "--figures", "pdf", "svg")
    assert status == 1
    assert (
        "my_methods:fragile failed on frame 2 of scene.yaml: "
        "KeyError: 'no such cell' (my_methods.py, line 8)" in err
    )
    table = (tmp_path / "evaluation/results.csv").read_text()
    assert [
        [row[k] for k in ("offset_m", "frames", "failed", "pd")]
        for row in csv.DictReader(table.splitlines())
    ] == [["", "8", "0", "1"], ["0", "8", "0", "1"], ["50", "8", "0", "0"], ["", "7", "1", "1"]]
    figures = {path.name for path in (tmp_path / "evaluation").glob("*.[ps][dvn][fg]")}
    assert figures == {"roc.pdf", "roc.svg", "sweep.pdf", "sweep.svg"}
    assert "PSF removal" in (tmp_path / "evaluation/roc.svg").read_text()
    assert (
        gr_isac(*shlex.split(out.splitlines()[1])[1:], "--workers", 1, "--output", "again")[1]
        == out
    )


def test_a_named_scene_takes_another_snr_and_a_file_its_own_truth(tmp_path):
    frames = []
    isac.evaluate("sidelobe-10", lambda frame: frames.append(frame) or [], frames=1, snr_db=33)
    assert [body.snr_db for body in frames[0].truth] == [33, 23]
    path = isac.simulate(scenario(), 3).export(tmp_path / "run.zarr")
    assert isac.evaluate(path, "joint")["joint"].to_dict()["hits"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sweep", "pfa"], "must be KEY=A,B"),
        (["--sweep", "pfa=2"], "pfa must be"),
        (["--sweep", "pfa=1e-3,0.001"], "values that all differ"),
        (["--sweep", "fog=1"], "fog is no keyword"),
        (["--sweep", "targets.3.range_m=1"], "has no targets.3.range_m"),
        (["--sweep", "channel.fog_db=1"], "fog_db"),
        (["--sweep", "gamma=0,0.5", "--gamma", "0.1"], "both set and swept"),
        (["--methods", "mine"], "or module:function"),
        (["--methods", "math:pi"], "must be a function"),
        (["--scenes", "crowd", "--track"], "tracks need a scenario"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, message, tmp_path):
    refusal(message, "evaluate", scenario_file(tmp_path), "--output", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()
