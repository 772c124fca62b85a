# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the benchmark. Each measures, and gives Markdown text and the goals it judged."""

import multiprocessing
import operator
import os
import platform
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gnuradio import gr

from ..frames import Frame
from ..parallel import local_cores
from . import arrays, cell, flowgraphs, memory, peer, radio_path, sites, stages, street
from .workload import PAPER, Timing

Result = TypeVar("Result")
Row = Sequence[str]

_MANY_TARGETS = 20
_NO_PEER = "gr-radar is not installed, so it is left out (apt install gr-radar)."


class Goal(NamedTuple):
    figure: str
    value: float
    relation: str
    bound: float
    unit: str = ""

    @property
    def met(self) -> bool:
        return bool({">=": operator.ge, "<=": operator.le}[self.relation](self.value, self.bound))


def _alone(measure: Callable[..., Result], *arguments: Any) -> Result:
    """In a new process, so that no measurement inherits another's memory or FFTW plans."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, initializer=_prepare_process) as pool:
        return pool.submit(measure, *arguments).result()


def _prepare_process() -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # Ctrl-C then ends the measurement at once, and only the command speaks.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _table(heads: Row, rows: Sequence[Row]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))


def _timings(title: str, timings: Mapping[str, Timing]) -> str:
    def milliseconds(time_s: float | None) -> str:
        return "" if time_s is None else f"{1e3 * time_s:.2f}"

    every = timings.values()
    columns = {
        title: list(timings),
        "median ms": [milliseconds(timing.median_s) for timing in every],
        "99th percentile ms": [milliseconds(float(np.percentile(t.times_s, 99))) for t in every],
        "processor ms": [milliseconds(timing.processor_s) for timing in every],
        "frames": [str(len(timing.times_s)) for timing in every],
        "targets found": [timing.found for timing in every],
    }
    filled = {head: cells for head, cells in columns.items() if any(cells)}
    return _table(list(filled), list(zip(*filled.values(), strict=True)))


def goal_table(goals: Sequence[Goal]) -> str:
    rows = [
        (
            goal.figure,
            f"{goal.value:.2f}{goal.unit}",
            f"{goal.relation} {goal.bound:g}{goal.unit}",
            "met" if goal.met else "missed",
        )
        for goal in goals
    ]
    return _table(("figure", "measured", "goal", "outcome"), rows)


def machine() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))
    return (
        f"{names[0] if names else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"GNU Radio {gr.version()}, NumPy {np.__version__}, load {os.getloadavg()[0]:.1f} at start"
    )


def whole_path(runs: int) -> Iterator[str | Goal]:
    presets = {"paper": runs, "x410": max(runs // 3, 2)}
    paths = {name: _alone(radio_path.measure, name, frames) for name, frames in presets.items()}
    bare_s = _alone(radio_path.bare_ffts_s, runs)
    names = {
        name: f"`{name}`, {frame.duration_s * 1e3:.0f} ms at {frame.sample_rate_hz / 1e6:g} MS/s"
        for name, frame in zip(presets, map(Frame.preset, presets), strict=True)
    }
    timings = {names[name]: path.timing for name, path in paths.items()}
    yield _timings("a radio's path, time between frames", timings)

    paper = paths["paper"]
    sums_s = [sum(path.parts_s.values()) for path in paths.values()]
    rows = {part: [path.parts_s[part] for path in paths.values()] for part in paper.parts_s}
    rows["the whole path"] = sums_s
    cells = [(part, *(f"{1e3 * time_s:.2f}" for time_s in row)) for part, row in rows.items()]
    cells.append((f"{radio_path.BARE_FFT_COUNT} bare FFTs of 2048", f"{1e3 * bare_s:.2f}", ""))
    yield _table(("processor ms a frame", *(f"`{name}`" for name in paths)), cells)
    copies_s = {count: _alone(radio_path.copy_s, runs, count) for count in (1, local_cores())}
    cells = [(str(count), f"{1e3 * time_s:.2f}") for count, time_s in copies_s.items()]
    yield _table(("threads that copy frames of `paper`'s samples", "ms a frame"), cells)

    for name, path in paths.items():
        factor = Frame.preset(name).duration_s / path.timing.mean_s
        yield Goal(f"path: real-time factor, `{name}`", factor, ">=", 1.5)
    yield Goal("path: processor time over the bare FFTs'", sums_s[0] / bare_s, "<=", 4, " x")


def integration(runs: int) -> Iterator[str | Goal]:
    short, long = _alone(street.integrating, max(runs // 2, 2))
    yield _timings("the street from CSI on", {"single frames": short, "160 ms integrated": long})
    receiver_s = _alone(radio_path.measure, "paper", runs).parts_s["Radar Receiver"]
    percent = 100 * (long.mean_s - short.mean_s) / receiver_s
    yield Goal("integration: added time, of the Radar Receiver's", percent, "<=", 50, "%")


def detector(runs: int) -> Iterator[str | Goal]:
    slow_runs = max(runs // 20, 2)
    chain = _alone(peer.gr_radar, slow_runs, True)
    methods = ("conventional", "psf", "joint")
    *detectors, bare = _alone(arrays.in_turns, runs, [*map(arrays.Case, methods), None])
    ours = dict(zip(methods, detectors, strict=True))
    timings = {
        "gr-radar: FFTs, crop, transpose, 2D OS-CFAR": chain,
        "gr-radar without its CFAR": chain and _alone(peer.gr_radar, 5 * slow_runs, False),
        "Algorithm 1 in plain NumPy": _alone(arrays.plain_numpy, slow_runs),
        f"{arrays.BARE_FFT_COUNT} bare FFTs of 2048": bare,
    }
    timings |= {f"`Detector.detect`, `{name}`": timing for name, timing in ours.items()}
    yield _timings("from CSI on", {name: timing for name, timing in timings.items() if timing})

    if chain is None:
        yield _NO_PEER
    else:
        for name, bound in (("psf", 100), ("joint", 75)):
            ratio = chain.median_s / ours[name].median_s
            yield Goal(f"speed of `{name}` over gr-radar's", ratio, ">=", bound, " x")
    ratio = ours["psf"].median_s / bare.median_s
    yield Goal("time of `psf` over the bare FFTs'", ratio, "<=", 3, " x")


def bodies(runs: int) -> Iterator[str | Goal]:
    slow_runs = max(runs // 20, 2)
    point, busy = _alone(street.from_csi, runs)
    chain = _alone(peer.gr_radar, slow_runs, True)
    bare_map = chain and _alone(peer.gr_radar, 5 * slow_runs, False)
    timings = {
        "gr-radar: FFTs, crop, transpose, 2D OS-CFAR": chain and Timing(chain.times_s),
        "gr-radar without its CFAR": bare_map and Timing(bare_map.times_s),
        "one point target, in the street's clutter": point,
        "the street: two walkers, a car and a tree": busy,
    }
    yield _timings("from CSI on", {name: timing for name, timing in timings.items() if timing})
    yield Goal("street: time over a point target's", busy.median_s / point.median_s, "<=", 2, " x")
    if chain and bare_map:
        for name, peers, bound in (("map", bare_map, 3), ("map and CFAR", chain, 60)):
            ratio = peers.median_s / busy.median_s
            yield Goal(f"street: speed over gr-radar's {name}", ratio, ">=", bound, " x")
    else:
        yield _NO_PEER


def signals(runs: int) -> Iterator[str | Goal]:
    sending: dict[str, dict[str, Any]] = {
        "QPSK, full": {},
        "QPSK, half the load": {"load": 0.5},
        "256-QAM with weights": {"modulation": "256qam"},
        "DM-RS in 3 symbols of 14": {"signal": "dmrs"},
        "PRS, a staggered comb of 4": {"signal": "prs"},
    }
    measured = _alone(street.with_signals_from_csi, max(runs // 2, 2), list(sending.values()))
    yield _timings("the street from CSI on", dict(zip(sending, measured, strict=True)))
    for name, timing in zip(list(sending)[1:3], measured[1:], strict=False):
        ratio = timing.median_s / measured[0].median_s
        yield Goal(f"{name}: time over a full QPSK frame's", ratio, "<=", 1.5, " x")


def blocks(runs: int) -> Iterator[str | Goal]:
    timings = _alone(stages.separate, runs) | _alone(stages.fused, runs)
    yield _timings("processor time of a block", timings)


def real_time(runs: int) -> Iterator[str | Goal]:
    graphs = {
        "transmitter alone, 245.76 MS/s": (flowgraphs.transmitter, 2),
        "loopback with the simulator, 30.72 MS/s": (flowgraphs.loopback, 1),
    }
    timings = {name: _alone(measure, runs) for name, (measure, _) in graphs.items()}
    yield _timings("flowgraph, time between frames", timings)
    for name, (_, bound) in graphs.items():
        factor = PAPER.duration_s / timings[name].mean_s
        yield Goal(f"real-time factor: {name}", factor, ">=", bound)


def scaling(runs: int) -> Iterator[str | Goal]:
    timings = {}
    for name in ("psf", "joint"):
        cases = arrays.Case(name), arrays.Case(name, _MANY_TARGETS), arrays.Case(name, length=10)
        few, many, long = _alone(arrays.in_turns, runs, cases)
        timings[f"`{name}`, 3 targets"] = few
        timings[f"`{name}`, {_MANY_TARGETS} targets"] = many
        timings[f"`{name}`, a frame ten times as long"] = long
        each_percent = 100 * (many.median_s / few.median_s - 1) / (_MANY_TARGETS - 3)
        yield Goal(f"`{name}`: a further target, of the time for 3", each_percent, "<=", 5, "%")
        yield Goal(
            f"`{name}`: time of the long frame", long.median_s / few.median_s, "<=", 13, " x"
        )
    yield _timings("`Detector.detect`", timings)
    short_mb, long_mb = (_alone(memory.detector_mb, length) for length in (1, 10))
    figure = f"memory of the long frame ({long_mb:.0f} against {short_mb:.1f} MB)"
    yield Goal(figure, long_mb / short_mb, "<=", 11, " x")


def antennas(runs: int) -> Iterator[str | Goal]:
    counts, timings = (1, 2, 4), {}
    cases = [arrays.Case("joint", antennas=count) for count in counts]
    threads = [*((count, 1) for count in counts), (4, 2)]
    *streets, shared = _alone(street.with_antennas_from_csi, max(runs // 2, 2), threads)
    points = _alone(arrays.in_turns, max(runs // 2, 2), cases)
    for scene, measured in (("3 targets", points), ("the street", streets)):
        for count, timing in zip(counts, measured, strict=True):
            timings[f"{scene}, {count} antenna{'s' * (count > 1)}"] = timing
            if count > 1:
                figure = f"{scene}: time with {count} antennas over that with one"
                yield Goal(figure, timing.median_s / measured[0].median_s, "<=", 1.1 * count, " x")
    timings["the street, 4 antennas, 2 threads"] = shared
    speed_up = streets[-1].median_s / shared.median_s
    yield Goal("4 antennas: speed of 2 threads over one's", speed_up, ">=", 1.7, " x")
    # Amdahl's law, solved for the share that one thread does alone.
    yield Goal("4 antennas: serial share, from that", 100 * (2 / speed_up - 1), "<=", 10, "%")
    yield _timings("from CSI on", timings)


def cells(runs: int) -> Iterator[str | Goal]:
    search = _alone(cell.searching, 30.72e6, max(runs // 100, 1))
    timings = {"a search of 80 ms, 30.72 MS/s": search}
    yield Goal("cell: a search of 80 ms", search.median_s, "<=", 2, " s")
    for kind, duplex, rate_hz in (
        ("lte", "TDD", 30.72e6),
        ("lte-fdd", "FDD", 30.72e6),
        ("lte-fdd", "FDD", 20e6),
    ):
        name = f"{duplex}, {rate_hz / 1e6:g} MS/s"
        timing = _alone(cell.following, kind, rate_hz, min(max(runs // 30, 4), 10))
        timings[f"0.1 s from samples to tracks, {name}"] = timing
        factor = cell.FRAME_TIME_S / timing.mean_s
        yield Goal(f"cell: real-time factor on one core, {name}", factor, ">=", 2)
    yield _timings("processor time for a 20 MHz LTE cell", timings)


def fusion(runs: int) -> Iterator[str | Goal]:
    timings = {}
    for name, has_angles in (("with angles", True), ("ranges alone", False)):
        timings[name] = _alone(sites.fusing, has_angles, min(max(runs, 8), 100))
        factor = sites.FRAME_TIME_S / timings[name].mean_s
        yield Goal(f"fusion: real-time factor on one core, {name}", factor, ">=", 1)
    yield _timings("processor time for 0.1 s of 21 sites and 100 drones", timings)


def soak(frames: int) -> Iterator[str | Goal]:
    peak_mb, growth_mb = _alone(radio_path.soak_mb, frames)
    yield Goal(f"path: memory's peak over {frames} frames", peak_mb, "<=", 500, " MB")
    yield Goal(f"its growth after frame {frames // 10}", growth_mb, "<=", 2, " MB")
