# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_isac fuse, on logs and live."""

import json
import subprocess
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from command import gr_isac, json_lines, refusal
from gnuradio.isac.messages import to_pmt
from site_scenes import TRIANGLE, errors_m, fuse, ids, messages

ORIGIN = {"latitude_deg": 60, "longitude_deg": 10, "altitude_m": 200}


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(sites=TRIANGLE, sent=None, folder=".", **more):
    Path(folder).mkdir(exist_ok=True)
    for n in range(len(sites)):
        lines = [json.dumps(one) + "\n" for _, site, one in sent or messages(sites) if site == n]
        Path(folder, f"{n}.jsonl").write_text("".join(lines))
    listed = [site | {"log": f"{n}.jsonl"} for n, site in enumerate(sites)]
    path = Path(folder, "sites.yaml")
    path.write_text(yaml.safe_dump({"version": 1, "sites": listed, **more}))
    return path


def test_logs_beside_the_layout_give_the_movers_places():
    steps = json_lines("fuse", save(folder="day 1"))
    assert ids(steps) == {1, 2, 3}
    assert errors_m(steps).max() < 0.3
    status, out, err = gr_isac("fuse", "day 1/sites.yaml")
    assert (status, err) == (0, "")
    assert out.splitlines()[-4] == "at 0.9800 s: 3 tracks"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them_give_the_same(encoding):
    clean = json_lines("fuse", save())
    for path in Path().iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert json_lines("fuse", "sites.yaml") == clean


def test_a_log_that_was_cut_off_gives_its_whole_frames():
    whole = json_lines("fuse", save())
    Path("2.jsonl").write_text(Path("2.jsonl").read_text()[:-40])
    assert json_lines("fuse", "sites.yaml")[:-1] == whole[:-1]


def test_geojson_has_the_sites_and_tracks_on_the_earth():
    pytest.importorskip("pymap3d")
    sent = [(t, n, one | {"time_s": 1.8e9 + t}) for t, n, one in messages(TRIANGLE)]
    path = save(sent=sent, origin=ORIGIN)
    last = json_lines("fuse", path, "--geojson", "out.geojson", "--plot", "out.svg")[-1]
    features = json.loads(Path("out.geojson").read_text())["features"]
    assert [f["geometry"]["type"] for f in features] == ["Point"] * 3 + ["LineString"] * 3
    # The length of a degree of longitude and of latitude on WGS 84 at 60 degrees north.
    degree_m = np.array([55_800, 111_412])
    ends = [f["geometry"]["coordinates"] for f in features[:3]]
    ends += [f["geometry"]["coordinates"][-1] for f in features[3:]]
    places_m = [s["receiver_m"] for s in TRIANGLE] + [[t["x_m"], t["y_m"]] for t in last["tracks"]]
    assert np.subtract(ends, (10, 60)) * degree_m == pytest.approx(np.array(places_m), abs=0.01)
    assert features[-1]["properties"]["coordTimes"][-1] == "2027-01-15T08:00:00.980000+00:00"
    assert "<svg" in Path("out.svg").read_text()
    refusal("out.geojson", "fuse", path, "--geojson", "out.geojson")


def test_it_says_why_there_is_no_place_and_who_is_silent():
    sent = [one for one in messages(TRIANGLE, duration_s=2) if one[1] < 2]
    status, _, err = gr_isac("fuse", save(sent=sent))
    assert status == 0
    for text in "whose place they cannot fix", "2.jsonl is silent", "no frame is in 2.jsonl":
        assert err.count(text) == 1


def test_what_is_wrong_gets_one_line():
    path = save()
    refusal("--geojson needs a line .* origin", "fuse", path, "--geojson", "out.geojson")
    refusal("absent.yaml", "fuse", "absent.yaml")
    Path("1.jsonl").write_text("frame 0: 3 targets\nframe 1: 3 targets\n")
    refusal("1.jsonl is no log as --json prints it", "fuse", path)
    Path("1.jsonl").unlink()
    refusal("1.jsonl", "fuse", path)
    for text, cause in {
        "sites: [{receiver_m: [0, 0]}]": "every site needs a log, or every site an address",
        "sites: [{receiver_m: [0, 0], address: here}]": "the address must be like tcp://",
        "sites: [{receiver_m: [0, 0]": "sites.yaml: .*line",
        "": "sites.yaml: ",
    }.items():
        path.write_text(text)
        refusal(cause, "fuse", path)


def test_live_sites_over_zeromq_give_what_their_logs_give():
    zmq = pytest.importorskip("zmq")
    with zmq.Context() as context:
        sockets = [context.socket(zmq.XPUB) for _ in TRIANGLE]
        ports = [each.bind_to_random_port("tcp://127.0.0.1") for each in sockets]
        sites = [
            s | {"address": f"tcp://127.0.0.1:{p}"} for s, p in zip(TRIANGLE, ports, strict=True)
        ]
        Path("sites.yaml").write_text(yaml.safe_dump({"sites": sites, "latency_s": 5}))
        command = ["gr_isac", "fuse", "sites.yaml", "--json"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        ) as process:
            watchdog = threading.Timer(60, process.kill)
            watchdog.start()
            try:
                assert all(each.poll(60_000) for each in sockets), "nobody has subscribed"
                sockets[0].send(pmt.serialize_str(to_pmt("no frame")))
                for _, n, one in messages(TRIANGLE):
                    sockets[n].send(pmt.serialize_str(to_pmt(one)))
                steps = [json.loads(process.stdout.readline()) for _ in range(50)]
                process.terminate()
                assert process.wait() == 0
                assert "is left out: detections must be a dict" in process.stderr.read()
            finally:
                watchdog.cancel()
                process.kill()
                context.destroy(0)
    assert ids(steps) == ids(fuse(TRIANGLE))
    assert errors_m(steps).max() < 0.3
