# SPDX-License-Identifier: GPL-3.0-or-later
"""The file of an antenna calibration."""

import json

import pytest
from gnuradio import isac
from gnuradio.isac.files.calibration import read_calibration, write_calibration

FRAME = isac.Frame.preset("b210-array")
VERSION_1 = {
    "format": "gr-isac antenna calibration",
    "version": 1,
    "carrier_hz": 5.8e9,
    "antennas_m": [0, 0.0258],
    "phases_deg": [0, 190],
}


def test_version_1_is_written_and_read(tmp_path):
    write_calibration(tmp_path / "a.json", FRAME, [0, 190], overwrite=False)
    assert json.loads((tmp_path / "a.json").read_text()) == VERSION_1
    assert read_calibration(tmp_path / "a.json", FRAME) == [0, -170]


def test_a_plane_of_antennas_is_version_2(tmp_path):
    places_m = [[0, 0], [0.0258, 0], [0, 0.03]]
    write_calibration(tmp_path / "a.json", FRAME.replace(antennas_m=places_m), [0, 9, 8], False)
    changed = {"version": 2, "antennas_m": places_m, "phases_deg": [0, 9, 8]}
    assert json.loads((tmp_path / "a.json").read_text()) == VERSION_1 | changed
    assert read_calibration(tmp_path / "a.json", FRAME.replace(antennas_m=places_m)) == [0, 9, 8]
    for others_m in [[0, 0], [0.0258, 0], [0, 0.04]], [0, 0.0258, 0.05]:
        with pytest.raises(ValueError, match="measured with antennas_m"):
            read_calibration(tmp_path / "a.json", FRAME.replace(antennas_m=others_m))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editors_encoding_and_line_ends(encoding, tmp_path):
    text = json.dumps(VERSION_1, indent=1).replace("\n", "\r\n")
    (tmp_path / "a.json").write_bytes(text.encode(encoding))
    assert read_calibration(tmp_path / "a.json", FRAME) == [0, -170]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "other"}, "not an antenna calibration"),
        ({"version": 3}, "version 1 or 2, got 3"),
        ({"carrier_hz": 2.4e9}, "carrier_hz"),
        ({"antennas_m": [0, 0.03]}, "antennas_m"),
        ({"phases_deg": [0]}, "2 numbers"),
        ({"phases_deg": [0, float("nan")]}, "2 numbers"),
        ({"phases_deg": [0, "9"]}, "2 numbers"),
    ],
)
def test_what_does_not_fit_is_refused(change, words, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(VERSION_1 | change))
    with pytest.raises(ValueError, match=words):
        read_calibration(tmp_path / "a.json", FRAME)
