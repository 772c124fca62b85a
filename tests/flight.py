# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios through the sample-level chain. As a program it flies the drone, scores and draws it.

scripts/run python3 tests/flight.py docs/images/drone_track.png
"""

import argparse
from pathlib import Path

import numpy as np
from flowgraph import collect, run
from gnuradio import gr, isac
from tracking_scenes import rms

QUANTITIES = {"range_m": "Range (m)", "velocity_mps": "Velocity (m/s)"}


def fly(scenario, methods=("joint",), **channel_settings):
    """The truth, and each method's tracked detections from the same samples."""
    frame, top_block = scenario.frame, gr.top_block()
    transmitter = isac.tdd_ofdm_transmitter(frame, frames=scenario.frames)
    channel = isac.channel_simulator(frame, scenario=scenario, **channel_settings)
    top_block.connect(transmitter, channel)
    flight = {"truth": collect(top_block, channel, "truth")}
    trackers = {method: isac.tracker(frame) for method in methods}
    for method, tracker in trackers.items():
        receiver = isac.radar_receiver(frame, **scenario.receiver | {"method": method})
        top_block.connect(channel, (receiver, 0))
        top_block.connect((transmitter, 1), (receiver, 1))
        top_block.msg_connect(receiver, "detections", tracker, "detections")
        flight[method] = collect(top_block, tracker, "detections")
    run(top_block, timeout_s=60 + scenario.frames)
    assert {len(messages) for messages in flight.values()} == {scenario.frames}
    return flight


def score(tracked, truth):
    """For each track id, how it follows the target that it was nearest to when confirmed."""
    rows, followed = {}, {}
    for message, true in zip(tracked, truth, strict=True):
        targets = {target["id"]: target for target in true["targets"]}
        for track in message["tracks"]:
            if track["id"] not in followed:
                nearest = min(
                    targets, key=lambda i: np.hypot(*_errors(track, targets[i])), default=0
                )
                followed[track["id"]] = nearest
            target = targets.get(followed[track["id"]])
            errors = _errors(track, target) if target else (np.nan, np.nan)
            rows.setdefault(track["id"], []).append((message["frame"], track["coasting"], *errors))
    scores = {}
    for track_id, history in rows.items():
        frames, coasting, *errors = np.transpose(history)
        scores[track_id] = {
            "target": followed[track_id],
            "confirmed_at_frame": int(frames[0]),
            "share_held": len(frames) / (len(tracked) - int(frames[0])),
            "share_coasting": float(coasting.mean()),
        } | {f"rms_{key}": rms(e[~np.isnan(e)]) for key, e in zip(QUANTITIES, errors, strict=True)}
    return scores


def _errors(track, target):
    return [track[key] - target[key] for key in QUANTITIES]


def columns(frames, kind, key):
    pairs = [(message["time_s"], entry[key]) for message in frames for entry in message[kind]]
    return np.reshape(pairs, (-1, 2)).T


def draw(flight, path):
    from matplotlib.figure import Figure

    tracked = flight["joint"]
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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("png", type=Path)
    path = parser.parse_args().png
    flight = fly(isac.Scenario.load("drone"), ("joint", "conventional"))
    for method in "joint", "conventional":
        print(method, score(flight[method], flight["truth"]))
    draw(flight, path)


if __name__ == "__main__":
    main()
