# SPDX-License-Identifier: GPL-3.0-or-later
"""The truth in logs and recordings, and from the virtual radios."""

import csv
from pathlib import Path

import numpy as np
import pytest
import sigmf
from command import json_lines
from gnuradio import isac
from gnuradio.isac.files.recording import Stamp
from gnuradio.isac.files.recording_writer import RecordingWriter
from gnuradio.isac.truth import bodies
from workbench import POINT, SMALL, WALKER, scenario_file

RELEASED = Path(__file__).parents[1] / "files/version_1"


def test_sigmf_has_a_labelled_annotation_for_each_body_among_its_captures(tmp_path):
    walker, point = bodies([WALKER, POINT])
    truths = {0: [walker], 1: [], 5: None, 6: [walker, point], 9: [point]}
    samples = np.ones((1, SMALL.samples), np.complex64)
    symbols = np.ones((SMALL.mask.sum(), SMALL.subcarriers), np.complex64)
    writer = RecordingWriter(tmp_path / "run", SMALL)
    for number, truth in truths.items():
        writer.write(Stamp(number, number * SMALL.duration_s), samples, symbols, truth)
        file = sigmf.fromfile(str(tmp_path / "run.sigmf-meta"))
        file.validate()
    labels = [
        (a["core:sample_start"] / SMALL.samples, a["core:label"]) for a in file.get_annotations()
    ]
    assert labels == [(0, "walker"), (1, "empty"), (3, "walker"), (3, "point"), (4, "point")]
    assert [capture["isac:frame_number"] for capture in file.get_captures()] == [0, 5, 9]
    assert {frame.number: frame.truth for frame in isac.read(tmp_path / "run")} == truths


@pytest.mark.parametrize("radio", ["type=virtual,faults=late,fault_every=3", "driver=virtual"])
def test_a_virtual_radio_tells_where_its_echoes_are(radio):
    lines = json_lines("radio", "--args", f"{radio},seed=1", "--frames", 8, "--symbols", 280)
    errors_m, half_s = [], (lines[1]["time_s"] - lines[0]["time_s"]) / 2
    for line in lines:
        [car] = [body for body in line["truth"] if body["id"] == 3]
        assert car["range_m"] == pytest.approx(110 - 7 * (line["time_s"] + half_s), abs=0.01)
        errors_m += [
            t["range_m"] - car["range_m"]
            for t in line["targets"]
            if abs(t["velocity_mps"] - 7) < 0.5
        ]
    cell_m = isac.Frame.preset("b210" if "type" in radio else "pluto").grid.range_resolution_m
    assert len(errors_m) >= 4 and abs(np.median(errors_m)) < cell_m / 5


def test_both_kinds_of_log_give_one_table(tmp_path):
    scene = scenario_file(tmp_path, POINT, WALKER)
    for name in ("log.csv", "log.jsonl"):
        lines = json_lines("simulate", scene, "--frames", 6, "--track", "--log", tmp_path / name)
    table = isac.read_log(tmp_path / "log.csv")
    assert table.equals(isac.read_log(tmp_path / "log.jsonl")) and table.equals(
        isac.read_log(lines)
    )
    assert table[table.kind == "truth"].body_kind.tolist() == ["point", "walker"] * 6
    assert table[table.kind == "target"].range_m.tolist() == [
        t["range_m"] for m in lines for t in m["targets"]
    ]

    rows = csv.reader((tmp_path / "log.csv").read_text().splitlines())
    text = "".join(";".join(row).replace(".", ",") + "\r\n" for row in rows)
    (tmp_path / "spreadsheet.csv").write_text(text, "utf-8-sig")
    assert table.equals(isac.read_log(tmp_path / "spreadsheet.csv"))
    whole = (tmp_path / "log.jsonl").read_text()
    (tmp_path / "growing.jsonl").write_text(whole[:-9])
    assert isac.read_log(tmp_path / "growing.jsonl").frame.max() == 4
    with pytest.raises(ValueError, match="no log of gr-isac"):
        isac.read_log(scene)


def test_released_logs_load_with_all_columns():
    of_csv, of_json = (isac.read_log(RELEASED / name) for name in ("log.csv", "log.jsonl"))
    assert len(of_csv) == 4 and of_csv.equals(of_json)
    assert set(of_csv.body_kind) == {""}
