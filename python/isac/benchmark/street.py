# SPDX-License-Identifier: GPL-3.0-or-later
"""The shipped street, halfway through its time.

Each frame has other poses at the same places. So a few frames, played over and over, cover the
gaits, and none is helped by the one before it.
"""

import itertools
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr

from ..detection import Detector
from ..frames import Frame, csi_estimator, ofdm_demodulator, tdd_ofdm_transmitter
from ..simulation import Scenario, channel_simulator
from ..sources import simulate
from .arrays import take_turns
from .flowgraphs import capture
from .workload import PAPER, Csi, Place, Timing, time_calls, with_antennas

_POSES, _INTEGRATED = 4, 16
_POINT = {"range_m": 45.0, "velocity_mps": 3.0, "snr_db": 45.0}
_AZIMUTHS_DEG = (-25, 40, 8, -50, 20, -10, 55)
# From a centre: half a car and a range cell, and a velocity cell and the torso's surge.
_REACH_M, _REACH_MPS = 3.3, 0.8


def halfway() -> Scenario:
    street = Scenario.load("street")
    moved = [
        body | {"range_m": body["range_m"] - body.get("velocity_mps", 0) * street.duration_s / 2}
        for body in street.targets
    ]
    return replace(street, targets=moved)


def finds(bodies: Sequence[Mapping[str, Any]], reported: Iterable[Place]) -> str:
    """How many movers have a peak at their place and speed, and how many peaks are at no body."""
    peaks = list(reported)
    movers = [body for body in bodies if body.get("velocity_mps")]
    hits = sum(
        any(
            abs(range_m - body["range_m"]) < _REACH_M
            and abs(velocity_mps - body["velocity_mps"]) < _REACH_MPS
            for range_m, velocity_mps in peaks
        )
        for body in movers
    )
    false = sum(all(abs(peak[0] - b["range_m"]) >= _REACH_M for b in bodies) for peak in peaks)
    return f"{hits} of {len(movers)}" + (f", {false} false" if false else "")


def _link(scenario: Scenario, pose: int, frame: Frame, **sending: Any) -> tuple[Any, Any, Any]:
    """A flowgraph of one frame, its transmitter and its channel. All poses send the same."""
    top_block, sender = gr.top_block("street"), tdd_ofdm_transmitter(frame, frames=1, **sending)
    channel = channel_simulator(frame, scenario=scenario, seed=pose)
    top_block.connect(sender, channel)
    return top_block, sender, channel


def as_samples(scenario: Scenario, poses: int, frame: Frame) -> tuple[list[Csi], Csi]:
    """What is received in each pose, and the symbols that were sent."""
    samples = []
    for pose in range(poses):
        top_block, sender, channel = _link(scenario, pose, frame)
        received, sent = capture(top_block, (channel, 1), ((sender, 1), frame.subcarriers))
        samples.append(received)
    return samples, sent


def _as_csi(
    scenario: Scenario, poses: int, frame: Frame = PAPER, **sending: Any
) -> tuple[list[Csi], Any]:
    """Each pose's CSI, and its weights if QAM makes them unequal."""
    frames, ports = [], range(frame.antennas)
    for pose in range(poses):
        top_block, sender, channel = _link(scenario, pose, frame, **sending)
        demodulator, estimator = ofdm_demodulator(frame), csi_estimator(frame)
        for port in ports:
            top_block.connect((channel, port), (demodulator, port), (estimator, port))
        top_block.connect((sender, 1), (estimator, frame.antennas))
        outputs = *((estimator, port) for port in ports), (sender, 1)
        *csi, sent = capture(top_block, *((output, frame.subcarriers) for output in outputs))
        frames.append(np.reshape(csi, (-1, frame.symbols, frame.subcarriers)).squeeze())
    weights = np.abs(sent.reshape(frame.symbols, -1)) ** 2 if "modulation" in sending else None
    return frames, weights


def _detecting(
    scenario: Scenario, inputs: tuple[list[Csi], Any], frame: Frame = PAPER, threads: int = 1
) -> Callable[[int], Timing]:
    frames, weights = inputs
    detector = Detector(frame.grid, **scenario.receiver, threads=threads)

    def measure(runs: int) -> Timing:
        timing, result = time_calls(partial(detector.detect, weights=weights), frames, runs)
        places = [(target.range_m, target.velocity_mps) for target in result.targets]
        return replace(timing, found=finds(scenario.targets, places))

    return measure


def from_csi(runs: int) -> list[Timing]:
    """One point target with the street's clutter and radio, and the street."""
    street, poses = halfway(), min(runs, _POSES)
    scenarios = replace(street, targets=[_POINT]), street
    return take_turns(runs, [_detecting(each, _as_csi(each, poses)) for each in scenarios])


def integrating(runs: int) -> list[Timing]:
    """Without integration and with it. Frames cannot loop here, as their noise would add up."""
    street = halfway()
    frames = simulate(street, _INTEGRATED + runs)
    detectors = [
        Detector(frames.grid, **street.receiver, threads=1, integration_s=count * PAPER.duration_s)
        for count in (0, _INTEGRATED)
    ]
    times_s: list[list[float]] = [[], []]
    for frame in frames:
        results = []
        for detector, own_s in zip(detectors, times_s, strict=True):
            start_s = time.thread_time()
            results.append(detector(frame))
            own_s.append(time.thread_time() - start_s)
    places = ([(t.range_m, t.velocity_mps) for t in result.targets] for result in results)
    return [
        Timing(own_s[_INTEGRATED:], found=finds(frame.truth or [], own))
        for own_s, own in zip(times_s, places, strict=True)
    ]


def with_signals_from_csi(runs: int, signals: Iterable[Mapping[str, Any]]) -> list[Timing]:
    """The street, for each of these settings of the transmitter."""
    street, poses = halfway(), min(runs, _POSES)
    return take_turns(
        runs, [_detecting(street, _as_csi(street, poses, **each)) for each in signals]
    )


def with_antennas_from_csi(runs: int, cases: Sequence[tuple[int, int]]) -> list[Timing]:
    """The street, spread in azimuth, for each number of antennas and of threads."""
    street, poses = halfway(), min(runs, _POSES)
    azimuths_deg = itertools.cycle(_AZIMUTHS_DEG)
    targets, clutter = (
        [echo | {"azimuth_deg": next(azimuths_deg)} for echo in echoes]
        for echoes in (street.targets, street.clutter)
    )
    spread = replace(street, targets=targets, clutter=clutter)
    frames = {antennas: with_antennas(PAPER, antennas) for antennas, _ in cases}
    inputs = {antennas: _as_csi(spread, poses, frame) for antennas, frame in frames.items()}
    measures = [_detecting(spread, inputs[n], frames[n], threads) for n, threads in cases]
    return take_turns(runs, measures)
