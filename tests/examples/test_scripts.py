# SPDX-License-Identifier: GPL-3.0-or-later
"""The two Python examples print the scenes that they set up."""

import re
import subprocess
import sys

import numpy as np
import pytest
from companion import ROOT


def output_of(name):
    command = [sys.executable, ROOT / "examples" / name]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def points(text):
    return np.array(re.findall(r"([\d.]+) m, ([-+\d.]+) m/s", text), float)


def test_the_script_on_arrays():
    cfar, joint = map(points, output_of("arrays.py").split("joint"))
    assert len(cfar) >= 8
    assert joint == pytest.approx(np.array([(30, 5), (55, -2)]), abs=0.1)


def test_the_flowgraph_that_consumes_detections():
    last = points("".join(re.findall(r"frame 9: .*", output_of("detections.py"))))
    assert last == pytest.approx(np.array([(30 - 5 * 0.095, 5), (55 + 2 * 0.095, -2)]), abs=0.1)
