# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes that memory cannot hold. Each runs in a process that may have 4 GB of addresses."""

import os
import re
import resource
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import isac

PLACES_M = [n * 0.005 for n in range(64)]
PLACES = ",".join(map(str, PLACES_M))
PROGRAM = """if True:
    import sys
    from gnuradio import isac
    from gnuradio.isac.cli import main
    frame = isac.Frame.preset("paper", symbols=40_000, antennas_m=[n * 0.005 for n in range(64)])
    for line in sys.argv[1:]:
        try:
            eval(line) if line.startswith("isac.") else main(line.split())
        except ValueError as error:
            print(error, file=sys.stderr)
        except SystemExit as stop:
            assert stop.code == 2
"""


def refusals(*lines, folder):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, *lines],
        capture_output=True,
        text=True,
        cwd=folder,
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )
    return done.stderr.splitlines()


def test_every_way_in_says_what_it_needs(tmp_path):
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.complex64, (64, 1024, 1024))[:, :9] = 1
    padded = "--range-padding 4 --doppler-padding 4"
    lines = [
        f"simulate square --frames 1 --symbols 40000 --antennas {PLACES} --record a --log a.csv",
        f"simulate square --frames 1 --symbols 2240 --max-range 1200 --max-speed 300 {padded}",
        f"detect a.npy --carrier 27G --spacing 120k --symbol-time 9us --antennas {PLACES} {padded}",
        "isac.Detector(frame.grid, max_range_m=50)",
        "isac.radar_receiver(frame)",
        "isac.clutter_removal(frame)",
        "isac.periodogram(frame)",
        "isac.frame_sync(frame)",
        "isac.usrp_radio(frame)",
        "isac.recording_sink(frame, 'b')",
    ]
    said = refusals(*lines, folder=tmp_path)
    assert len(said) == len(lines), said
    needs_gb = [float(re.search(r"need about ([\d.]+) GB of memory", line)[1]) for line in said]
    # No less than the frame itself.
    assert min(needs_gb[:1] + needs_gb[3:]) >= 64 * 40_000 * 1584 * 8 / 1e9
    assert [path.name for path in tmp_path.iterdir()] == ["a.npy"]


def test_the_machines_own_memory_is_a_limit_too():
    grid = isac.Grid(27.4e9, 120e3, 1024, 9e-6, np.ones(65536, bool), antennas_m=PLACES_M)
    if resource.getpagesize() * os.sysconf("SC_PHYS_PAGES") > 2e11:
        pytest.skip("this machine may hold it")
    with pytest.raises(ValueError, match=r"64 antennas, 65536 symbols .* need about 2\d\d"):
        isac.Detector(grid, doppler_padding=1, range_padding=1.25)
