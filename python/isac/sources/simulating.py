# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's frames, made sample by sample or straight from its rays."""

from dataclasses import replace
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
from .csi_model import CsiModel, left_out
from .frames import Frames
from .tap import Feed, detector_settings, tapped


def simulate(
    scenario: ScenarioLike,
    frames: int | None = None,
    *,
    seed: int | None = None,
    fast: bool = False,
) -> Frames:
    """The frames of a scenario, each with its `csi`, `grid`, `time_s` and `truth`.

    `scenario` is a shipped one's name, a path, a dict like such a file, or a `Scenario`. By default
    there are as many `frames` as it lasts, and 0 means no end. `seed` replaces its own. `fast`
    makes the CSI without going through samples; `notes` then name what that leaves out.
    """
    name = "a scenario" if isinstance(scenario, Scenario | dict) else str(scenario)
    scenario = as_scenario(scenario)
    frames = scenario.frames if frames is None else count("frames", frames, 2**63)
    frame, notes = scenario.frame, []
    if fast:
        channel = scenario.channel | {"seed": _seed(scenario, seed)}
        model = CsiModel(replace(scenario, channel=channel))
        made = (model.frame(number) for number in range(frames or 2**63))
        settings, notes = scenario.receiver, left_out(scenario)
    else:
        top_block = gr.top_block("simulate")
        feed, settings = connect_scenario(top_block, scenario, frames, seed)
        made = tapped(top_block, feed, frame, settings)
    return Frames(
        name,
        made,
        frame.grid,
        frames or None,
        detector_settings(frame, settings),
        tracking=scenario.tracking,
        notes=notes,
    )


def _seed(scenario: Scenario, seed: int | None) -> int:
    return count("seed", scenario.channel.get("seed", 0) if seed is None else seed, 2**32)


def connect_scenario(
    top_block: Any, scenario: Scenario, frames: int, seed: int | None
) -> tuple[Feed, dict[str, Any]]:
    """Transmitter and channel, and a link's receiver if the frame is a link's. Also returns the
    Radar Receiver's settings."""
    frame = scenario.frame
    seed = _seed(scenario, seed)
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
