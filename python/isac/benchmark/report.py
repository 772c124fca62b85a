# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the benchmark. Each measures, and gives Markdown tables."""

import multiprocessing
import operator
import os
import platform
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from gnuradio import gr

from . import arrays, flowgraphs, memory, peer
from .workload import PAPER, Timing

Result = TypeVar("Result")
Row = Sequence[str]

_GOAL_HEADS = ("figure", "measured", "goal", "met")
_MANY_TARGETS = 20


def _alone(measure: Callable[..., Result], *arguments: Any) -> Result:
    """In a new process, so that no measurement inherits another's memory or FFTW plans."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, initializer=_keep_off_stdout) as pool:
        return pool.submit(measure, *arguments).result()


def _keep_off_stdout() -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())


def _table(heads: Row, rows: Sequence[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))


def _timings(title: str, timings: Mapping[str, Timing]) -> str:
    with_finds = any(timing.found for timing in timings.values())
    heads = (title, "median ms", "99th percentile ms", "frames", "targets found")
    rows = [
        (
            name,
            *(f"{1e3 * time_s:.2f}" for time_s in np.percentile(timing.times_s, [50, 99])),
            str(len(timing.times_s)),
            timing.found,
        )[: 4 + with_finds]
        for name, timing in timings.items()
    ]
    return _table(heads[: 4 + with_finds], rows)


def goal(figure: str, value: float, relation: str, bound: float, unit: str = "") -> Row:
    met = {">=": operator.ge, "<=": operator.le}[relation](value, bound)
    return figure, f"{value:.2f}{unit}", f"{relation} {bound:g}{unit}", "yes" if met else "no"


def machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"GNU Radio {gr.version()}, NumPy {np.__version__}, load {os.getloadavg()[0]:.1f} at start"
    )


def detector(runs: int) -> Iterator[str]:
    slow_runs = max(runs // 20, 2)
    chain = _alone(peer.gr_radar, slow_runs, True)
    timings = {
        "gr-radar: FFTs, crop, transpose, 2D OS-CFAR": chain,
        "gr-radar without its CFAR": chain and _alone(peer.gr_radar, 5 * slow_runs, False),
        "Algorithm 1 in plain NumPy": _alone(arrays.plain_numpy, slow_runs),
        f"{arrays.BARE_FFT_COUNT} bare FFTs of 2048": (bare := _alone(arrays.bare_ffts, runs)),
    }
    ours = {name: _alone(arrays.detector, runs, name) for name in ("conventional", "psf", "joint")}
    timings |= {f"`Detector.detect`, `{name}`": timing for name, timing in ours.items()}
    yield _timings("from CSI on", {name: timing for name, timing in timings.items() if timing})

    goals = [goal("`psf` over the bare FFTs", ours["psf"].median_s / bare.median_s, "<=", 3, " x")]
    if chain is None:
        yield "gr-radar is not installed, so it is left out (apt install gr-radar)."
    else:
        for name, bound in (("psf", 100), ("joint", 75)):
            ratio = chain.median_s / ours[name].median_s
            goals.append(goal(f"gr-radar over `{name}`", ratio, ">=", bound, " x"))
    yield _table(_GOAL_HEADS, goals)


def stages(runs: int) -> Iterator[str]:
    timings = _alone(flowgraphs.stages, runs)
    missing = "This GNU Radio has no performance counters, so the blocks are left out."
    yield _timings("processor time of a block", timings) if timings else missing


def real_time(runs: int) -> Iterator[str]:
    graphs = {
        "samples to detections with ECA-C, 245.76 MS/s": (flowgraphs.receiver, 1),
        "transmitter alone, 245.76 MS/s": (flowgraphs.transmitter, 2),
        "loopback with the simulator, 30.72 MS/s": (flowgraphs.loopback, 1),
    }
    timings = {name: _alone(measure, runs) for name, (measure, _) in graphs.items()}
    yield _timings("flowgraph, time between frames", timings)
    goals = [
        goal(f"real-time factor: {name}", PAPER.duration_s / timings[name].mean_s, ">=", bound)
        for name, (_, bound) in graphs.items()
    ]
    yield _table(_GOAL_HEADS, goals)


def scaling(runs: int) -> Iterator[str]:
    timings, goals = {}, []
    for name in ("psf", "joint"):
        few = _alone(arrays.detector, runs, name)
        many = _alone(arrays.detector, runs, name, _MANY_TARGETS)
        long = _alone(arrays.detector, max(runs // 10, 2), name, 3, 10)
        timings[f"`{name}`, 3 targets"] = few
        timings[f"`{name}`, {_MANY_TARGETS} targets"] = many
        timings[f"`{name}`, a frame ten times as long"] = long
        each_percent = 100 * (many.median_s / few.median_s - 1) / (_MANY_TARGETS - 3)
        goals += [
            goal(f"`{name}`: a further target, of the time for 3", each_percent, "<=", 5, "%"),
            goal(f"`{name}`: time of the long frame", long.median_s / few.median_s, "<=", 13, " x"),
        ]
    short_mb, long_mb = (_alone(memory.detector_mb, length) for length in (1, 10))
    figure = f"memory of the long frame ({long_mb:.0f} against {short_mb:.1f} MB)"
    yield _timings("`Detector.detect`", timings)
    yield _table(_GOAL_HEADS, [*goals, goal(figure, long_mb / short_mb, "<=", 11, " x")])


def soak(frames: int) -> Iterator[str]:
    peak_mb, growth_mb = _alone(memory.receiver_mb, frames)
    goals = [
        goal(f"receiving process: peak over {frames} frames", peak_mb, "<=", 500, " MB"),
        goal(f"its growth after frame {frames // 10}", growth_mb, "<=", 2, " MB"),
    ]
    yield _table(_GOAL_HEADS, goals)
