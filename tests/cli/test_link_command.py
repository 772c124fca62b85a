# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command import gr_isac, json_lines, refusal

SMALL = ["--fft-size", "256", "--subcarriers", "198"]
SCENE = """
frame: {preset: b210, fft_size: 256, subcarriers: 198, preamble: true, pilot_spacing: 12}
targets: [{range_m: 60, bearing_deg: 90, velocity_mps: 1.5, snr_db: 35}]
channel: {baseline_m: 45, clock_offset_ppm: 10, leakage_db: %d}
"""
# Its legs are 60 and 75 m.
WALKER = (60 + 75 - 45) / 2, 1.5 * (1 + 60 / 75) / 2
# Two commands in one process, since that is where virtual radios hear each other.
BOTH_ENDS = """
import pathlib, sys, threading, time
from gnuradio.isac.cli import main

def send():
    log = pathlib.Path("radio.log")
    while not (log.exists() and "started" in log.read_text()):
        time.sleep(0.01)
    main(["link", "send", "sent", "--args", sys.argv[1], *sys.argv[3:]])

sender = threading.Thread(target=send, daemon=True)
sender.start()
status = main(["link", "receive", "--save", "copy", "--json", "--track", "--args", *sys.argv[2:]])
sender.join()
sys.exit(status)
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scene.yaml").write_text(SCENE % 75)
    Path("sent").write_bytes(np.random.default_rng(0).bytes(80_000))


def assert_the_file_arrived_and_the_walker_was_tracked(frames):
    assert Path("copy").read_bytes() == Path("sent").read_bytes()
    (track,) = frames[-1]["tracks"]
    assert track["range_m"] == pytest.approx(WALKER[0], abs=2)
    assert track["velocity_mps"] == pytest.approx(WALKER[1], abs=0.1)


def test_a_simulation_runs_as_long_as_the_file_needs_and_can_be_replayed():
    Path("scene.yaml").write_text(SCENE % 75 + "duration_s: 0.1")
    words = ["link", "simulate", "scene.yaml", "--send", "sent", "--save", "copy", "--track"]
    frames = json_lines(*words, "--record", "run")
    assert_the_file_arrived_and_the_walker_was_tracked(frames)
    assert json_lines("replay", "run", "--track") == frames


@pytest.mark.parametrize(
    ("sender", "listener"),
    [
        ("type=virtual,serial=pair", "type=virtual,serial=pair"),
        ("driver=virtual,air=room,model=hackrf", "driver=virtual,air=room,model=bladerf"),
        ("driver=virtual,air=room,model=bladerf", "driver=virtual,air=room,model=hackrf"),
    ],
    ids=["usrps", "from a half-duplex radio", "to a half-duplex radio"],
)
def test_a_file_between_two_virtual_radios_that_are_10_ppm_apart(sender, listener):
    radios = (f"{end},scenario=scene.yaml,seed=1,log=radio.log" for end in (sender, listener))
    # A HackRF has whole megasamples only.
    rate = ["--spacing", "31.25k", "--prefix", "18"] if "driver" in sender else []
    command = [sys.executable, "-c", BOTH_ENDS, *radios, *SMALL, *rate]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr
    assert float(re.search(r"clock (\S+) ppm", done.stderr)[1]) == pytest.approx(10, abs=0.15)
    frames = [json.loads(line) for line in done.stdout.splitlines()]
    assert_the_file_arrived_and_the_walker_was_tracked(frames)


def test_a_file_that_is_not_whole_or_no_signal_exits_1_with_the_reason():
    words = ["link", "simulate", "scene.yaml", "--send", "sent", "--save", "copy", "--frames", "1"]
    status, _, errors = gr_isac(*words)
    assert (status, "it lacks its end" in errors) == (1, True)
    before = Path("copy").read_bytes()
    assert before
    assert Path("sent").read_bytes().startswith(before)
    Path("scene.yaml").write_text(SCENE % 0)
    status, _, errors = gr_isac(*words, "--overwrite")
    assert (status, "no direct path" in errors) == (1, True)
    assert Path("copy").read_bytes() == before
    assert not list(Path().glob("*.part"))


@pytest.mark.parametrize("old", [None, b"good"])
def test_a_full_disk_ends_the_run_and_costs_no_file(old):
    if old:
        Path("copy").write_bytes(old)
    before = sorted(Path().iterdir())
    words = "link simulate scene.yaml --send sent --save copy --overwrite --frames 100000"
    done = subprocess.run(
        ["gr_isac", *words.split()],
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000,) * 2),
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].endswith("File too large: 'copy'")
    assert sorted(Path().iterdir()) == before
    assert old is None or Path("copy").read_bytes() == old


def test_a_sender_that_runs_out_of_frames_says_so():
    words = ["link", "send", "sent", "--args", "type=virtual", "--frames", "6", *SMALL]
    status, _, errors = gr_isac(*words)
    assert (status, "of the 80000 bytes of sent were sent" in errors) == (1, True)


def test_bad_input_exits_2_with_one_line():
    refusal("nothing does not exist", "link", "simulate", "--send", "nothing")
    refusal("sent exists", "link", "simulate", "--save", "sent")
    refusal("is an input", "link", "simulate", "--send", "sent", "--save", "sent", "--overwrite")
    refusal("are both a.csv", "link", "simulate", "--save", "a.csv", "--log", "./a.csv")
    refusal("pilot_spacing must be", "link", "simulate", "--pilot-spacing", "500")
    refusal("must name a radio", "link", "send", "--args", "")
    refusal("the gain must be", "link", "receive", "--args", "type=virtual", "--gain", "500")
    refusal("signal does not apply", "simulate", "bistatic", "--signal", "prs")
