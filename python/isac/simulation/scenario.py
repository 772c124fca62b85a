# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenario files: a frame, a scene, and the receiver settings that suit them."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .. import isac_python as native
from ..arguments import shown
from ..detection.settings import RECEIVER
from ..files.text import read_text
from ..frames import Frame
from ..frames.settings import TRANSMITTER
from ..places import parse_places
from ..settings import TRUTHS, Setting
from ..tracking.settings import SETTINGS as TRACKER
from .levels import with_leakage
from .settings import (
    Numbers,
    Scatterer,
    compiled,
    mapping,
    numbers,
    scatterers,
    setting,
    with_front_end,
)
from .world import (
    SECTIONS,
    World,
    compiled_world,
    layout_of,
    site_number,
    transmitter_seen_from,
    world_of,
)
from .yaml_text import parse_yaml

_SHIPPED = Path(__file__).with_name("scenarios")
_VERSIONS = (1, 2)
_KEYS = (
    "version",
    "frame",
    "duration_s",
    "modulation",
    "targets",
    "clutter",
    "channel",
    "transmitter",
    "receiver",
    "tracker",
    *SECTIONS,
)

_PLACING = {"waypoints", "z_m", "vz_mps", "turn_dps", "bistatic_loss_db"}
# Far from the seeds of a user's runs.
_SEED_STEP = 2**24 + 43


def scenario_names() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


@dataclass(frozen=True, repr=False)
class Scenario:
    """What a scenario file says. `transmitter`, `receiver` and `tracker` hold keywords.

    `world` has its sites, walls and the like, and `site` is the one whose radio is simulated.
    """

    frame: Frame
    duration_s: float = 1.0
    modulation: str = "qpsk"
    targets: list[Scatterer] = field(default_factory=list)
    clutter: list[Scatterer] = field(default_factory=list)
    channel: Numbers = field(default_factory=dict)
    receiver: dict[str, Any] = field(default_factory=dict)
    tracker: dict[str, Any] = field(default_factory=dict)
    front_end: str | None = None
    transmitter: dict[str, Any] = field(default_factory=dict)
    world: World = field(default_factory=dict)
    site: int = 0

    @classmethod
    def load(cls, source: str | os.PathLike[str] | Mapping[str, Any]) -> "Scenario":
        """From a YAML file, a shipped scenario's name, or a dict like such a file.

        An ending such as "#1" chooses the site. Errors name file and key.
        """
        if isinstance(source, Mapping):
            return cls._checked(source, Path())
        if not isinstance(source, str | os.PathLike):
            raise ValueError(f"scenario must be a dict, a file or a name, got {shown(source)}")
        path = Path(source).expanduser()
        if not path.is_file() and (chosen := re.fullmatch(r"(.+)#(\d+)", os.fspath(source))):
            return cls.load(chosen[1]).at_site(int(chosen[2]))
        if source in scenario_names() and not path.is_file():
            path = _SHIPPED / f"{source}.yaml"
        if not path.exists() or path.is_dir():
            raise ValueError(
                f"scenario must be a file or one of {', '.join(scenario_names())}, "
                f"got {os.fspath(source)!r}"
            )
        text = read_text(path, max_bytes=1 << 20)
        try:
            return cls._checked(parse_yaml(text), path.parent)
        except ValueError as error:
            raise ValueError(f"{source}: {' '.join(str(error).split())}") from None

    @classmethod
    def _checked(cls, document: object, folder: Path) -> "Scenario":
        scenario = cls(**_fields(document, folder))
        for site in range(len(scenario.layout)):
            try:
                scenario.at_site(site)._scene().check_for(scenario.frame)
            except ValueError as error:
                named = re.sub(r"^receiver\.", f"sites[{site}].", str(error))
                raise ValueError(
                    re.sub(r"^transmitter\.", f"sites[{site}].transmitter_", named)
                ) from None
        return scenario

    def __repr__(self) -> str:
        counts = f"{len(self.targets)} targets and {len(self.clutter)} of clutter"
        return (
            f"<Scenario of {self.duration_s:g} s at {self.frame.carrier_hz / 1e9:g} GHz: {counts}>"
        )

    @property
    def frames(self) -> int:
        """How many frames it lasts."""
        return max(round(self.duration_s / self.frame.duration_s), 1)

    @property
    def layout(self) -> list[dict[str, Any]]:
        """Its sites, as `Fusion` takes them."""
        return layout_of(self.world)

    @property
    def tracking(self) -> dict[str, Any]:
        """The keywords of a `Tracker`: `tracker`, and where the transmitter is."""
        if "sites" in self.world:
            return transmitter_seen_from(self.world["sites"][self.site]) | self.tracker
        if not self.channel.get("baseline_m"):
            return dict(self.tracker)
        found = {"baseline_m": self.channel["baseline_m"]}
        azimuths_deg = {
            round(self._transmitter_azimuth_deg(each) % 360, 6) for each in self.targets
        }
        if len(azimuths_deg) == 1:
            found["transmitter_azimuth_deg"] = math.remainder(azimuths_deg.pop(), 360)
        return found | self.tracker

    def at_site(self, site: int) -> "Scenario":
        """As another of its `sites` sees it. Each has noise and fading of its own."""
        return replace(self, site=site_number(site, self.world))

    def _transmitter_azimuth_deg(self, target: Scatterer) -> float:
        """Each target's bearing places a transmitter of its own, unless the scene places both."""
        if self.world or target.keys() & _PLACING:
            return self.channel.get("leakage_azimuth_deg", 0)
        seen_deg = math.degrees(math.atan2(target.get("x_m", 0), target.get("y_m", 0)))
        return float(target.get("azimuth_deg", seen_deg) - target.get("bearing_deg", 180))

    def _settings(self) -> Numbers:
        return with_leakage(with_front_end(self.front_end, self.channel), self.frame)

    def _all_settings(self) -> Numbers:
        """With the defaults of those that it leaves out."""
        return dict(native.scene_settings(self._settings()))

    def _scene(self) -> Any:
        settings = self._settings() | compiled_world(self.world, self.site)
        if self.site:
            settings["seed"] = (settings.get("seed", 0) + self.site * _SEED_STEP) % 2**32
        return native.scene(settings, compiled(self.targets), compiled(self.clutter))


ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def as_scenario(source: ScenarioLike) -> Scenario:
    return source if isinstance(source, Scenario) else Scenario.load(source)


def _fields(document: object, folder: Path) -> dict[str, Any]:
    if document is None:
        raise ValueError("the file is empty")
    given = mapping(document, "a scenario")
    if setting("version", given.get("version", 1)) not in _VERSIONS:
        raise ValueError(f"version must be 1 or 2, got {given['version']!r}")
    _refuse_unknown(given, _KEYS, "")
    channel = mapping(given.get("channel", {}), "channel")
    fields: dict[str, Any] = {
        "frame": _frame(given.get("frame", "paper")),
        "targets": scatterers(given.get("targets", []), "targets"),
        "clutter": scatterers(given.get("clutter", []), "clutter"),
        "world": world_of(given),
        "front_end": channel.pop("front_end", None),
        "channel": numbers(channel, "channel"),
        "transmitter": _keywords(given, "transmitter", TRANSMITTER, folder),
        "receiver": _keywords(given, "receiver", RECEIVER, folder),
        "tracker": _keywords(given, "tracker", TRACKER, folder),
    }
    if "modulation" in given:
        if "modulation" in fields["transmitter"]:
            raise ValueError("modulation is given twice, once under transmitter")
        fields["modulation"] = _word("modulation", given["modulation"])
    elif "modulation" in fields["transmitter"]:
        fields["modulation"] = fields["transmitter"]["modulation"]
    if "duration_s" in given:
        fields["duration_s"] = setting("duration_s", given["duration_s"])
        if not 0 < fields["duration_s"] <= 1e6:
            raise ValueError(
                f"duration_s must be over 0 and at most 1e6, got {given['duration_s']}"
            )
    return fields


def _refuse_unknown(given: dict[str, Any], known: tuple[str, ...], prefix: str) -> None:
    for key in given:
        if key not in known:
            raise ValueError(f"{prefix}{key:.60} is not a setting; there are {', '.join(known)}")


def _word(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be one word, got {shown(value)}")
    return value


def _setting_or_pair(key: str, item: object) -> Any:
    if isinstance(item, list | tuple):
        return [setting(key, part) for part in item]
    return setting(key, item)


def _frame(description: object) -> Frame:
    given = {"preset": description} if isinstance(description, str | Frame) else description
    changes = mapping(given, "frame")
    preset = changes.pop("preset", "paper")
    try:
        for key, value in changes.items():
            if key == "preamble":
                changes[key] = TRUTHS.get(str(value).lower(), value)
            elif key not in ("tdd", "prefix", "antennas_m"):
                changes[key] = setting(key, value)
            elif key == "antennas_m" and isinstance(value, str):
                changes[key] = parse_places(value)
            elif isinstance(value, list):
                changes[key] = [_setting_or_pair(key, item) for item in value]
        return (preset if isinstance(preset, Frame) else Frame.preset(preset)).replace(**changes)
    except ValueError as error:
        raise ValueError(f"frame: {error}") from None


def _keywords(
    document: dict[str, Any], section: str, declared: tuple[Setting, ...], folder: Path
) -> dict[str, Any]:
    """Files are named from `folder`, where the scenario lies."""
    given = mapping(document.get(section, {}), section)
    _refuse_unknown(given, tuple(each.name for each in declared), f"{section}.")
    values = {}
    for each in declared:
        if each.name in given:
            value = each.parse(given[each.name], f"{section}.")
            if value != "none" or each.default is not None or each.file:
                values[each.name] = str(folder / value) if each.file and value else value
    return values
