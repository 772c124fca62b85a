# SPDX-License-Identifier: GPL-3.0-or-later
"""`gr_isac cells` and `listen`, and the blocks."""

import json
import subprocess

import numpy as np
import pytest
from cell_air import STREET, digitised, heard
from command import gr_isac, json_lines, refusal
from flowgraph import collect, run
from gnuradio import blocks, gr, isac
from gnuradio.isac.cells import lte
from gnuradio.isac.cells.station import Station

TUNING = "--rate", "1.92M", "--carrier", "1G"


@pytest.fixture(scope="module")
def air():
    station, paths = Station(lte.Config(77, "tdd"), "DSUDD"), [*STREET, (300, 17, -22)]
    return digitised(heard(station, 1.92e6, 1e9, paths=paths, frames=26, offset_hz=-9e4))


@pytest.fixture
def file(air, tmp_path):
    """As rtl_sdr writes it."""
    (air.view(np.float32) * 128 + 128).astype(np.uint8).tofile(path := tmp_path / "air.cu8")
    return path


def assert_tracked(detections):
    (track,) = detections["tracks"]
    assert track["range_m"] == pytest.approx(300, abs=30)
    assert track["velocity_mps"] == pytest.approx(17, abs=0.5)


def test_cells_lists_what_a_file_holds(file):
    status, out, _ = gr_isac("cells", file, *TUNING)
    assert status == 0 and out.startswith("LTE cell 77: TDD DSUDDDSUDD, 1.4 MHz, 2 ports")


def test_listen_tracks_in_a_file_and_says_what_it_resolves(file, tmp_path):
    log = tmp_path / "log.csv"
    frames = json_lines("listen", file, *TUNING, "--frame-time", 0.04, "--track", "--log", log)
    assert [frame["frame"] for frame in frames] == list(range(6))
    assert_tracked(frames[-1])
    assert "track" in log.read_text()


def test_an_export_of_one_port_gives_the_same_targets_again(file, tmp_path):
    store = tmp_path / "port.zarr"
    first = json_lines("listen", file, *TUNING, "--port", 1, "--export", store)
    for one, other in zip(first, json_lines("detect", store), strict=True):
        assert one["targets"] and one["targets"] == other["targets"]


def test_noise_gives_no_cell_and_a_line_on_what_to_check(tmp_path):
    digitised(np.zeros(50_000)).tofile(path := tmp_path / "noise.cf32")
    status, out, err = gr_isac("cells", path, *TUNING, "--json")
    assert (status, out, err.count("\n")) == (0, "", 1) and "check the antenna" in err
    refusal("no cell was found at 1000 MHz", "listen", path, *TUNING)


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("needs --rate and --carrier", ()),
        ("sample rate must be .* got 1.92 S/s", ("--rate", 1.92, "--carrier", "1G")),
        ("give one of", (*TUNING, "--simulate", "nr")),
        ("--rx-gain is only of use with", (*TUNING, "--gain", 3)),
        ("prs_id are NR's", (*TUNING, "--standard", "lte", "--pilots", "prs")),
        ("cell 5 was not found, only LTE cell 77", (*TUNING, "--pci", 5, "--standard", "lte")),
    ],
)
def test_refusals(cause, words, file):
    refusal(cause, "listen", file, *words)


def test_the_block_gives_tracks_status_and_csi_that_a_detector_takes(air):
    top_block, receiver = gr.top_block(), isac.cell_receiver(1.92e6, 1e9, frame_time_s=0.04)
    top_block.connect(blocks.vector_source_c(air), receiver)
    detections, status, csi = (
        collect(top_block, receiver, port) for port in ("detections", "status", "csi")
    )
    run(top_block)
    assert_tracked(detections[-1])
    assert [(each["state"], each["cell"]["pci"]) for each in status] == [("locked", 77)]
    assert "resolves 141 m" in status[0]["text"]
    assert [each["port"] for each in csi] == [0, 1] * len(detections)
    grid = isac.Grid(**csi[0]["grid"])
    values, weights = (csi[0][key].reshape(grid.symbols, -1) for key in ("csi", "weights"))
    found = isac.Detector(grid, clutter="eca-c", max_speed_mps=30).detect(values, weights=weights)
    assert found.targets[0].velocity_mps == pytest.approx(17, abs=0.5)


def test_the_simulated_car_is_where_geometry_puts_it():
    (frame,) = json_lines("listen", "--simulate", "lte-fdd", "--rate", "3.84M", "--frames", 1)
    car = max(frame["targets"], key=lambda target: target["velocity_mps"])
    # It is 420 m away, at 170 degrees from the cell, which is 400 m away.
    from_cell_m = abs(420 * np.exp(1j * np.radians(170)) - 400)
    assert car["range_m"] == pytest.approx((from_cell_m + 420 - 400) / 2, abs=5)
    assert car["velocity_mps"] == pytest.approx(13, abs=0.3)


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ("driver=virtual,model=rtlsdr", ("--rate", "2.4M")),
        ("driver=virtual,model=hackrf", ("--rate", "2M")),
        ("type=virtual,model=b210", ("--rate", "1.92M", "--antennas", "0,0.18")),
    ],
)
def test_a_radio_only_receives_and_goes_on_after_an_overflow(radio, words, monkeypatch):
    monkeypatch.delattr("gnuradio.uhd.usrp_sink")
    monkeypatch.delattr("gnuradio.soapy.sink")
    radio += ",speed=100,seed=0,faults=overflow,fault_every=3,fault_count=1"
    status, out, err = gr_isac(
        "listen", "--args", radio, "--simulate", "lte-fdd", *words, "--frames", 4, "--json"
    )
    assert status == 0 and "is found again" in err
    assert ("calibrat" in err) == ("--antennas" in words)
    for line in out.splitlines():
        car = max(
            json.loads(line)["targets"],
            key=lambda target: target["snr_db"] * (target["velocity_mps"] > 9),
        )
        assert (car["range_m"] / 30, car["velocity_mps"]) == pytest.approx((14, 13), abs=1)


def test_a_live_run_that_is_stopped_keeps_its_log(tmp_path):
    command = ["gr_isac", "listen", "--simulate", "lte", "--rate", "1.92M", "--log", "log.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().startswith(b"frame 0")
            process.terminate()
            process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0 and "target" in (tmp_path / "log.csv").read_text()
