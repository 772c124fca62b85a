# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example is compiled by grcc and run as a user would, and must find what is there."""

import contextlib
import json
import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from companion import ROOT
from gnuradio import isac
from radio_rig import STREET_AZIMUTHS_DEG, assert_finds_the_street
from screen import xvfb

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
DRIVER = Path(__file__).with_name("driver.py")
WITH_TRUTH = {"detections": ["receiver", "detections"], "truth": ["channel", "truth"]}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    subprocess.run(["grcc", "-o", folder, *EXAMPLES], check=True)
    return folder


@pytest.fixture(scope="module")
def screen():
    with xvfb() as environment:
        yield environment


@pytest.fixture
def drive(compiled, screen, tmp_path):
    """Runs an example in its window; returns what its ports gave during each step."""
    paths = f"{ROOT / 'tests'}:{screen.get('PYTHONPATH', '')}".rstrip(":")
    environment = screen | {"PYTHONPATH": paths, "XDG_CONFIG_HOME": str(tmp_path)}

    def run(name, steps, *arguments, taps=WITH_TRUTH):
        plan = {"taps": taps, "steps": steps, "output": "out.json", "picture": f"{name}.png"}
        command = [sys.executable, DRIVER, compiled / f"{name}.py", json.dumps(plan), *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=110
        )
        assert done.returncode == 0, done.stderr
        assert "dropped a message" not in done.stdout + done.stderr
        report = json.loads((tmp_path / "out.json").read_text())
        assert report["shown"]["rows"] > 0
        assert report["shown"]["map"]
        assert not report["shown"]["clipped"]
        return report["steps"]

    return run


def points(entries):
    return np.reshape([(entry["range_m"], entry["velocity_mps"]) for entry in entries], (-1, 2))


def compare(found, true, within=(0.2, 0.2)):
    """How many true points were missed, and how many found ones are false."""
    near = (abs(found[:, None] - true[None]) < within).all(axis=2)
    return (~near.any(axis=0)).sum(), (~near.any(axis=1)).sum()


def errors(detections, truth, kind="targets", **tolerance):
    """Misses and false reports a frame, on average."""
    true = {message["frame"]: points(message["targets"]) for message in truth}
    counts = [compare(points(m[kind]), true[m["frame"]], **tolerance) for m in detections]
    assert len(counts) >= 5
    return np.mean(counts, axis=0)


def assert_found(detections, truth, **keywords):
    missed, false = errors(detections, truth, **keywords)
    assert missed == 0
    assert false <= 0.25  # Noise gives a false alarm in about one frame of a hundred.


def test_every_example_compiles_and_has_a_test(compiled):
    source = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.py"))
    for example in EXAMPLES:
        assert (compiled / f"{example.stem}.py").exists()
        assert re.search(rf'drive\("{example.stem}"|\b{example.stem}\.(py|grc)"', source)


def test_nothing_overlaps_in_companion(screen):
    command = [sys.executable, DRIVER.with_name("canvas.py"), *EXAMPLES]
    done = subprocess.run(command, env=screen, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_five_blocks_with_their_defaults(drive):
    (step,) = drive("five_blocks", [{"frames": 10}])
    assert len(step["truth"][0]["targets"]) == 2
    assert_found(step["detections"], step["truth"])


def test_loopback_follows_its_sliders_and_its_switch(drive):
    changes = [
        {"range_m": 70, "speed_mps": -9.5},
        {"noise_db": 6},
        {"method": "CFAR alone"},
        {"method": "Peak check"},
    ]
    steps = drive("loopback", [{"frames": 8}] + [{"set": c, "frames": 8} for c in changes])
    truth = [message for step in steps for message in step["truth"]]
    start, moved, noisy, cfar, checked = (step["detections"] for step in steps)

    def strongest(frames, key):
        return np.median([message["targets"][0][key] for message in frames])

    for frames in start, moved, noisy, checked:
        assert_found(frames, truth, within=(0.3, 0.3))
    assert strongest(start, "range_m") == pytest.approx(30, abs=1)
    assert strongest(start, "velocity_mps") == pytest.approx(4, abs=0.05)
    assert strongest(moved, "range_m") == pytest.approx(71, abs=2)
    assert strongest(moved, "velocity_mps") == pytest.approx(-9.5, abs=0.05)
    assert strongest(moved, "snr_db") - strongest(noisy, "snr_db") == pytest.approx(6, abs=1)
    assert errors(cfar, truth, within=(0.8, 0.55))[1] >= 4


def test_the_papers_chain_follows_its_controls(drive):
    taps = WITH_TRUTH | {"detections": ["tracker", "detections"]}
    methods = "CSI removal", "Joint fit", "CFAR alone"
    plan = [{"frames": 8}] + [{"set": {"method": method}, "frames": 6} for method in methods]
    plan.append({"set": {"log_pfa": -3}, "frames": 6})
    steps = drive("paper_chain", plan, taps=taps)
    truth = [message for step in steps for message in step["truth"]]
    *checked, cfar, lax = (step["detections"] for step in steps)
    for frames in checked:
        assert_found(frames, truth)
    assert_found(checked[-1], truth, kind="tracks")
    ghosts, with_noise = (errors(frames, truth, within=(0.8, 0.55))[1] for frames in (cfar, lax))
    assert 4 <= ghosts < with_noise - 4


def test_the_drone_gets_one_track(drive):
    taps = WITH_TRUTH | {"detections": ["tracker", "detections"]}
    (step,) = drive("drone", [{"frames": 30}], taps=taps)
    assert list(errors(step["detections"][10:], step["truth"], "tracks")) == [0, 0]


def test_a_replay_gives_what_the_recorded_run_gave(drive):
    (live,) = drive("record", [{"frames": None}], "--frames", "5")
    assert_found(live["detections"], live["truth"])
    (again,) = drive("replay", [{"frames": 7}], taps={"detections": WITH_TRUTH["detections"]})
    for first, second in zip(live["detections"], again["detections"][:5], strict=True):
        assert points(second["targets"]) == pytest.approx(points(first["targets"]), abs=1e-3)


def test_the_soapy_radio_finds_the_street(drive):
    taps = {"detections": ["tracker", "detections"]}
    arguments = "--device-args", "driver=virtual,seed=0,speed=5"
    (step,) = drive("soapy", [{"frames": 8}], *arguments, taps=taps)
    assert_finds_the_street(isac.Frame.preset("pluto"), step["detections"])


def test_two_antennas_are_calibrated_and_then_give_tracks_in_the_plane(drive):
    taps = {"detections": ["tracker", "detections"]}
    drive("antennas", [{"frames": 14}], "--device-args", "type=virtual,seed=0,speed=5", taps=taps)
    arguments = "--device-args", "type=virtual,seed=1,speed=5", "--calibration", "antennas.json"
    (step,) = drive("antennas", [{"frames": 10}], *arguments, taps=taps)
    tracks = sorted(step["detections"][-1]["tracks"], key=lambda track: track["range_m"])
    assert [track["azimuth_deg"] for track in tracks] == pytest.approx(STREET_AZIMUTHS_DEG, abs=2)


def test_a_simulated_link_carries_pdus_and_senses(drive):
    taps = WITH_TRUTH | {"status": ["link", "status"]}
    (step,) = drive("link_simulation", [{"frames": 25}], taps=taps)
    assert_found(step["detections"], step["truth"], within=(1, 0.1))
    assert step["status"][-1]["pdus_received"] > step["status"][-1]["pdus_lost"] == 0


def test_the_two_ends_of_a_link_pass_a_file(drive, compiled, tmp_path):
    data = np.random.default_rng(0).bytes(200_000)
    (tmp_path / "message.bin").write_bytes(data)
    taps = {"detections": WITH_TRUTH["detections"]}
    steps = [
        {"frames": 1, "start": str(compiled / "link_sender.py")},
        {"frames": 3, "until": "stream_ended"},
    ]
    steps = drive("link_listener", steps, taps=taps | {"status": ["link", "status"]})
    assert (tmp_path / "received.bin").read_bytes() == data
    speeds_mps = sorted(points(steps[1]["detections"][-2]["targets"])[:2, 1])
    assert speeds_mps == pytest.approx([-3.6, 1.24], abs=0.1)


def test_a_simulated_cell_gives_the_car_a_track(drive):
    taps = {"detections": WITH_TRUTH["detections"]}
    (step,) = drive("cell", [{"frames": 6}], "--rate-hz", "3.84M", taps=taps)
    tracks = points(step["detections"][-1]["tracks"])
    assert compare(tracks, np.array([[410, 13]]), within=(15, 0.3))[0] == 0


def test_two_virtual_radios_give_one_track_on_the_cyclists_circle(drive):
    (step,) = drive("two_sites", [{"frames": 24}], taps={"detections": ["fusion", "tracks"]})
    for fused in step["detections"][-10:]:
        (track,) = fused["tracks"]
        true_m = 30 + 35j - 10 * np.exp(-0.4j * (fused["time_s"] + 0.025))
        assert abs(complex(track["x_m"], track["y_m"]) - true_m) < 0.5
        assert track["id"] == 1
    assert track["sites"] == 2


def free_addresses():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return [f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in (a, b)]


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen([sys.executable, *command]) as process:
        try:
            yield
            process.terminate()
            assert process.wait(30) == 0
        finally:
            process.kill()


def test_a_radio_host_feeds_a_processing_host(drive, compiled):
    csi, status = free_addresses()
    addresses = "--csi-address", csi, "--status-address", status
    taps = {"detections": ["peak_check", "detections"]}
    with running(compiled / "radio_host.py", "--device-args", "type=virtual", *addresses):
        # The second one joins in the middle of the stream.
        for _ in range(2):
            (step,) = drive("processing_host", [{"frames": 6}], *addresses, taps=taps)
            assert_finds_the_street(isac.Frame.preset("b210"), step["detections"])
