# SPDX-License-Identifier: GPL-3.0-or-later
"""The Channel Simulator block."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import isac_python as native
from ..frames import Frame
from ..frames.blocks import making
from .levels import channel_over
from .scenario import Scenario, ScenarioLike, as_scenario
from .settings import compiled, numbers, scatterers, setting

Scatterers = Sequence[Mapping[str, Any]]


class channel_simulator(native.channel_simulator):
    """Sent samples to received ones. Message output `truth`, message input `targets`.

    `targets` and `clutter` are lists such as [{"range_m": 30, "velocity_mps": 5, "snr_db": 25}].
    A target's `kind` makes it a "walker", "sitter", "vehicle" or "foliage" instead of a point.
    The other keywords are those of a scenario's `channel` section, such as `isolation_db`,
    `phase_noise_hz` and `seed`. `front_end="typical"` adds a real radio's flaws, at sizes that
    single keywords override. What is given here replaces what `scenario` says.
    """

    def __init__(
        self,
        frame: Frame,
        targets: Scatterers | None = None,
        *,
        clutter: Scatterers | None = None,
        scenario: ScenarioLike | None = None,
        front_end: str | None = None,
        **settings: float | str | None,
    ) -> None:
        with making("channel_simulator", frame):
            scenario = Scenario(frame) if scenario is None else as_scenario(scenario)
            scenario = replace(
                scenario,
                frame=frame,
                front_end=scenario.front_end if front_end is None else front_end,
                channel=numbers(channel_over(scenario.channel, settings), ""),
                targets=scatterers(scenario.targets if targets is None else targets, "targets"),
                clutter=scatterers(scenario.clutter if clutter is None else clutter, "clutter"),
            )
            super().__init__(frame, scenario._scene())

    def set_targets(self, targets: Scatterers) -> None:
        """Replaces the targets from the next frame on, at whose start they are where they say."""
        super().set_targets(compiled(scatterers(targets, "targets")))

    def set_noise_rise_db(self, noise_rise_db: float) -> None:
        """More noise, or less, from the next frame on, with the echoes as they were."""
        super().set_noise_rise_db(setting("noise_rise_db", noise_rise_db))
