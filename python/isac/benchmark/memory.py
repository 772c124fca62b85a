# SPDX-License-Identifier: GPL-3.0-or-later
"""Resident memory, as Linux reports it."""

import re
from pathlib import Path

import numpy as np

from ..detection import Detector
from .workload import PAPER, REGION


def status_mb(field: str, file: str = "status") -> float:
    status = Path("/proc/self", file).read_text(encoding="utf-8")
    return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) * 1024 / 1e6


def resident_mb() -> float:
    """Each page once. VmRSS counts one of GNU Radio's buffers at both of its addresses."""
    return status_mb("RssAnon") + status_mb("RssFile") + status_mb("Pss_Shmem", "smaps_rollup")


def detector_mb(length: int) -> float:
    """The peak that a detector adds to its input, on a frame `length` times the paper's."""
    grid = PAPER.replace(symbols=length * PAPER.symbols).grid
    # Drawn in place, since a temporary array would leave its mark on the peak.
    parts = np.random.default_rng(0).standard_normal((grid.symbols, 2 * grid.subcarriers), "f")
    before_mb = status_mb("VmRSS")
    Detector(grid, **REGION).detect(parts.view(np.complex64))
    return status_mb("VmHWM") - before_mb
