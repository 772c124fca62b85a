# SPDX-License-Identifier: GPL-3.0-or-later
"""Flies the drone scenario through the sample-level chain, scores the track and draws it.

scripts/run python3 scripts/drone_figure.py docs/images/drone_track.png
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr, isac
from gnuradio.isac.messages import MessageBlock

Frames = list[dict[str, Any]]
QUANTITIES = {"range_m": "Range (m)", "velocity_mps": "Velocity (m/s)"}


def fly(scenario: Any, methods: tuple[str, ...]) -> dict[str, Frames]:
    """The truth, and each method's detections from the same samples."""
    frame, top_block = scenario.frame, gr.top_block()
    transmitter = isac.tdd_ofdm_transmitter(frame, frames=scenario.frames)
    channel = isac.channel_simulator(frame, scenario=scenario)
    top_block.connect(transmitter, channel)
    ports = {"truth": (channel, "truth")}
    for method in methods:
        receiver = isac.radar_receiver(frame, **scenario.receiver | {"method": method})
        top_block.connect(channel, (receiver, 0))
        top_block.connect((transmitter, 1), (receiver, 1))
        ports[method] = receiver, "detections"
    flight: dict[str, Frames] = {name: [] for name in ports}
    sinks = {name: MessageBlock(name) for name in ports}
    for name, sink in sinks.items():
        sink.add_input("in", flight[name].append)
        top_block.msg_connect(ports[name], (sink, "in"))
    top_block.run()
    return flight


def track(frame: Any, detections: Frames) -> Frames:
    tracker = isac.Tracker(frame)
    return [tracker.update(message) for message in detections]


def score(tracked: Frames, truth: Frames) -> dict[str, float]:
    """The first track is taken for the drone's; every other one is false."""
    drone = {message["frame"]: message["targets"][0] for message in truth}
    found = [(message["frame"], entry) for message in tracked for entry in message["tracks"]]
    if not found:
        return {"tracks": 0}
    first = [(frame, entry) for frame, entry in found if entry["id"] == 1]
    result = {
        "tracks": len({entry["id"] for _, entry in found}),
        "confirmed_at_frame": first[0][0],
        "share_held": len(first) / sum(frame >= first[0][0] for frame in drone),
        "share_coasting": float(np.mean([entry["coasting"] for _, entry in first])),
    }
    for key in QUANTITIES:
        errors = [entry[key] - drone[frame][key] for frame, entry in first]
        result[f"rms_{key}"] = float(np.sqrt(np.mean(np.square(errors))))
    return result


def columns(frames: Frames, kind: str, key: str) -> Any:
    pairs = [(message["time_s"], entry[key]) for message in frames for entry in message[kind]]
    return np.reshape(pairs, (-1, 2)).T


def draw(flight: dict[str, Frames], tracked: Frames, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplots(2, 3, sharex=True, sharey="row")
    dots = {"linestyle": "none", "marker": ".", "markersize": 2, "markeredgewidth": 0}
    for row, (key, label) in zip(axes, QUANTITIES.items(), strict=True):
        row[0].plot(*columns(flight["conventional"], "targets", key), color="#d1495b", **dots)
        row[1].plot(*columns(tracked, "targets", key), color="#2a9d62", **dots)
        row[2].plot(*columns(tracked, "tracks", key), color="#f0a202", **dots | {"markersize": 7})
        row[0].set_ylabel(label)
        for plot in row:
            truth = columns(flight["truth"], "targets", key)
            plot.plot(*truth, color="black", linewidth=0.8, dashes=(5, 5), label="truth")
            plot.grid(alpha=0.25)
    for plot, name, frames, kind in (
        (axes[0, 0], "CFAR alone", flight["conventional"], "targets"),
        (axes[0, 1], "Peak check", tracked, "targets"),
        (axes[0, 2], "Tracker", tracked, "tracks"),
    ):
        mean = np.mean([len(message[kind]) for message in frames])
        plot.set_title(f"{name}: {mean:.1f} {kind} a frame", fontsize=11)
    for plot in axes[1]:
        plot.set_xlabel("Time (s)")
    axes[0, 2].legend(loc="upper left")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("png", type=Path)
    parser.add_argument("--cache", type=Path, help="keep the detections here, and use them again")
    args = parser.parse_args()
    scenario = isac.Scenario.load("drone")
    if args.cache and args.cache.exists():
        flight = json.loads(args.cache.read_text())
    else:
        flight = fly(scenario, ("joint", "conventional"))
        if args.cache:
            args.cache.write_text(json.dumps(flight, default=lambda z: [z.real, z.imag]))
    tracked = track(scenario.frame, flight["joint"])
    print("peak check:", score(tracked, flight["truth"]))
    print("CFAR alone:", score(track(scenario.frame, flight["conventional"]), flight["truth"]))
    draw(flight, tracked, args.png)


if __name__ == "__main__":
    main()
