# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks the receiver itself how weak an echo it finds.

That depends on method, pfa, window, pilots, antennas and prefix, and on what steadying and
cancelling leave of a front end's flaws. The receiver knows all of it, and states it in each frame's
sensitivity. So a frame or a few of the scene without its targets are simulated, and their curves
are read.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..detection import Detector, radar_receiver
from ..detection.settings import DETECTOR
from ..frames import Frame, tdd_ofdm_transmitter
from ..grid import Grid
from ..messages import MessageBlock
from ..simulation import Scenario, channel_simulator
from ..simulation.levels import signal_s

_FEW_SUBCARRIERS = 16
# An amplitude over the noise. Without a static echo, a receiver takes itself for blind.
_DIRECT_PATH = 10.0
_RANGES = 4000
# Frames differ by their data, and under a partial load by their schedule. About so many samples,
# or symbols of a schedule, leave the mean curve within 0.2 dB.
_SAMPLES, _SCHEDULED_SYMBOLS = 2**20, 9000
_MOST_FRAMES = 32


@dataclass(frozen=True)
class Probe:
    """`weakest_db` is the simulator's `snr_db`, less any rise of the noise, for Pd = 0.5.

    Ranges end where they become ambiguous. `threshold_db` is the same in a cell of the map, with
    all antennas together. `spread_db` has each frame's curve over the mean one.
    """

    range_m: NDArray[np.float64]
    weakest_db: NDArray[np.float64]
    spread_db: NDArray[np.float64]
    threshold_db: float
    unambiguous_speed_mps: float
    cause: str


def probe(scenario: Scenario) -> Probe:
    frame, settings = scenario.frame, scenario._all_settings()
    results = _detections(scenario)
    seen = [each["sensitivity"] for each in results if each["sensitivity"]["range_m"]]
    if not seen:
        raise ValueError("no frame of this signal has enough to be searched")
    farthest_m, fastest_mps = (
        max(each[key] for each in results)
        for key in ("unambiguous_range_m", "unambiguous_speed_mps")
    )
    range_m = np.geomspace(min(1, farthest_m / 10), farthest_m, _RANGES)
    noise_db = settings["noise_floor_dbfs"] + settings["noise_rise_db"]
    # The curve's SNR is that of all antennas together.
    unit_db = noise_db + 10 * math.log10(frame.antennas / (signal_s(frame) * frame.sample_rate_hz))
    curves_db = np.array(
        [
            np.interp(range_m, s["range_m"], s["weakest_db"]) + 10 * math.log10(s["noise_power"])
            for s in seen
        ]
    )
    mean_db = curves_db.mean(axis=0)
    return Probe(
        range_m,
        mean_db - unit_db,
        np.median(curves_db - mean_db, axis=1),
        seen[0]["thermal_limit_db"],
        fastest_mps,
        seen[0]["cause"],
    )


def _detections(scenario: Scenario) -> list[dict[str, Any]]:
    # A link's receiver senses with the symbols that it has decoded, and by the direct path's clock.
    frame = scenario.frame.replace(preamble=False, pilot_spacing=0)
    signal: dict[str, Any] = {"modulation": scenario.modulation} | scenario.transmitter
    frames = max(
        _SAMPLES / frame.samples, (signal.get("load", 1) < 1) * _SCHEDULED_SYMBOLS / frame.symbols
    )
    transmitter = tdd_ofdm_transmitter(
        frame,
        backoff_db=scenario._all_settings()["backoff_db"],
        frames=min(math.ceil(frames), _MOST_FRAMES),
        **signal,
    )
    channel = channel_simulator(
        frame, [], scenario=scenario, clock_offset_ppm=None, delay_samples=0
    )
    receiver = radar_receiver(frame, **_for_one_frame(scenario.receiver, frame))
    results: list[dict[str, Any]] = []
    keeper = MessageBlock("plan")
    keeper.add_input("detections", results.append)
    top_block = gr.top_block("plan")
    top_block.connect(transmitter, channel)
    for port in range(frame.antennas):
        top_block.connect((channel, port), (receiver, port))
    top_block.connect((transmitter, 1), (receiver, frame.antennas))
    top_block.msg_connect(receiver, "detections", keeper, "detections")
    top_block.run()
    return results


def _for_one_frame(receiver: dict[str, Any], frame: Frame) -> dict[str, Any]:
    """All ranges are searched, and nothing is learnt or written."""
    dropped = (
        "integration_s",
        "clutter_file",
        "clutter_save_file",
        "clutter_frames",
        "clutter_order",
    )
    settings = {key: value for key, value in receiver.items() if key not in dropped}
    if settings.get("clutter") in ("crap", "eca-c-learnt"):
        settings["clutter"] = "eca-c"
    return settings | {"max_range_m": frame.grid.unambiguous_range_m}


def integration_gain_db(scenario: Scenario, frames: int) -> float:
    """By how much the threshold falls once the frames are in. A narrow band has the same gain."""
    if frames < 2:
        return 0.0
    whole = scenario.frame.grid
    sizes = whole.carrier_hz, whole.spacing_hz, _FEW_SUBCARRIERS, whole.symbol_s
    grid = Grid(*sizes, whole.mask, whole.symbol_times_s)
    given = _for_one_frame(scenario.receiver, scenario.frame)
    settings = {s.name: given[s.name] for s in DETECTOR if s.name in given}
    settings |= {"clutter": "eca-c", "integration_s": frames * grid.duration_s}
    detector, rng, levels_db = Detector(grid, **settings), np.random.default_rng(0), []
    for _ in range(frames):
        noise = rng.standard_normal((grid.symbols, grid.subcarriers, 2)) @ [1, 1j]
        levels_db.append(detector.detect(_DIRECT_PATH + noise).sensitivity.thermal_limit_db)
    return float(levels_db[0] - levels_db[-1])
