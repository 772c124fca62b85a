# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's frames, made sample by sample."""

from typing import Any

from gnuradio import gr

from ..frames import tdd_ofdm_transmitter
from ..frames.blocks import count
from ..isac_python import default_backoff_db
from ..link import link_receiver, link_transmitter
from ..link.blocks import sensing_settings
from ..simulation import Scenario, channel_simulator
from ..simulation.scenario import ScenarioLike, as_scenario
from ..truth import PORT
from .frames import Frames
from .tap import Feed, detector_settings, tapped


def simulate(
    scenario: ScenarioLike, frames: int | None = None, *, seed: int | None = None
) -> Frames:
    """The frames of a scenario, each with its `csi`, `grid`, `time_s` and `truth`.

    `scenario` is a shipped one's name, a path, a dict like such a file, or a `Scenario`. By default
    there are as many `frames` as it lasts, and 0 means no end. `seed` replaces its own.
    """
    name = "a scenario" if isinstance(scenario, Scenario | dict) else str(scenario)
    scenario = as_scenario(scenario)
    frames = scenario.frames if frames is None else count("frames", frames, 2**63)
    top_block, frame = gr.top_block("simulate"), scenario.frame
    feed, settings = connect_scenario(top_block, scenario, frames, seed)
    return Frames(
        name,
        tapped(top_block, feed, frame, settings),
        frame.grid,
        frames or None,
        detector_settings(frame, settings),
        tracking=scenario.tracker,
    )


def connect_scenario(
    top_block: Any, scenario: Scenario, frames: int, seed: int | None
) -> tuple[Feed, dict[str, Any]]:
    """Transmitter and channel, and a link's receiver if the frame is a link's. Also returns the
    Radar Receiver's settings."""
    frame = scenario.frame
    seed = count("seed", scenario.channel.get("seed", 0) if seed is None else seed, 2**32)
    backoff_db = scenario.channel.get("backoff_db", default_backoff_db)
    signal: dict[str, Any] = {"modulation": scenario.modulation} | scenario.transmitter
    channel = channel_simulator(frame, scenario=scenario, seed=seed)
    if not (frame.preamble or frame.pilot_spacing):
        sender = tdd_ofdm_transmitter(
            frame, backoff_db=backoff_db, seed=seed, frames=frames, **signal
        )
        top_block.connect(sender, channel)
        return Feed(channel, (sender, 1), (channel, PORT)), dict(scenario.receiver)
    if other := signal.keys() - {"modulation"}:
        raise ValueError(f"a link sends data on all its elements, so {min(other)} does not apply")
    # A fixed id gives the same samples in every run.
    link = link_transmitter(frame, backoff_db=backoff_db, frames=frames, sender_id=1, **signal)
    receiver = link_receiver(frame)
    top_block.connect(link, channel, receiver)
    return Feed(receiver, (receiver, 1), (channel, PORT)), sensing_settings(
        frame
    ) | scenario.receiver
