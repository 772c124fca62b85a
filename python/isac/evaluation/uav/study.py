# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the drops, keeps what each site detected, and makes the table."""

import json
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...files.creation import write_file
from ...files.text import read_text
from ...multisite import Fusion
from ...parallel import ordered_map, progress_bar
from ..statistics import Estimate
from .drops import SITES, Drop
from .echoes import Echo, Message, echoes_in
from .measures import Drone, Measures, Scored, measures, scored
from .reports import drones_among, in_airspace
from .sensing import Look, detect

_FORMAT = {"format": "gr-isac drone study", "version": 1}
_PLACE, _VELOCITY = ("x_m", "y_m", "z_m"), ("vx_mps", "vy_mps", "vz_mps")


def run_study(
    drops: Sequence[Drop], sites: int, folder: Path, workers: int | None, scheduler: str | None
) -> dict[str, Measures]:
    """Each look is a file in `folder`, from which a second run goes on."""
    looks = [Look(drop, site) for site in range(sites) for drop in drops]
    missing = [look for look in looks if not _path(folder, look).exists()]
    with (
        progress_bar(len(looks), "look", done=len(looks) - len(missing)) as bar,
        closing(ordered_map(detect, missing, workers=workers, scheduler=scheduler)) as results,
    ):
        for look, found in zip(missing, results, strict=True):
            write_file(_path(folder, look), json.dumps(_FORMAT | found).encode(), overwrite=True)
            bar.update()
    rows: dict[str, list[Scored]] = {}
    for drop in drops:
        seen = [_read(_path(folder, Look(drop, site))) for site in range(sites)]
        for name, score in scores(seen, drop.tx_power_dbm).items():
            rows.setdefault(name, []).append(score)
    return {name: measures(row) for name, row in rows.items()}


def scores(seen: Sequence[Message], tx_power_dbm: float) -> dict[str, Scored]:
    """Of a drop, by the row of the table."""
    chosen = [drones_among(found, site, tx_power_dbm) for site, found in enumerate(seen)]
    rows = {
        "one site, every echo": _alone(seen[0], in_airspace(echoes_in(seen[0]), 0)),
        "one site": _alone(seen[0], chosen[0]),
    }
    if len(seen) > 1:
        rows[f"{len(seen)} sites fused"] = _fused(seen, chosen)
    return rows


def _path(folder: Path, look: Look) -> Path:
    drop = look.drop
    name = f"seed{drop.seed}_{drop.tx_power_dbm}dbm_{'drones' if drop.has_drones else 'empty'}"
    return folder / f"{name}{drop.number}_site{look.site}.json"


def _read(path: Path) -> Message:
    try:
        found: dict[str, Any] = json.loads(read_text(path))
        if (
            _FORMAT.items() <= found.items()
            and {"targets", "slow_targets", "truth"} <= found.keys()
        ):
            return found
    except (ValueError, AttributeError):
        pass
    raise ValueError(f"{path} is damaged or of another version; remove it")


def _vector(entry: Message, keys: Sequence[str]) -> Any:
    return np.array([entry[key] for key in keys])


def _alone(found: Message, echoes: Sequence[Echo]) -> Scored:
    radial = ["velocity_mps"]
    return scored(
        [Drone(echo.place_m(0), _vector(echo.peak, radial)) for echo in echoes],
        [Drone(_vector(each, _PLACE), _vector(each, radial)) for each in found["truth"]],
    )


def _fused(seen: Sequence[Message], chosen: Sequence[Sequence[Echo]]) -> Scored:
    """A drop is one frame of each site. A second site confirms a track, in place of more frames."""
    fusion = Fusion(SITES, confirm_hits=1, confirm_frames=1, foliage=False)
    steps = []
    for site, (found, echoes) in enumerate(zip(seen, chosen, strict=True)):
        steps += fusion.update(site, {**found, "targets": [echo.as_peak() for echo in echoes]})
    tracks = [track for track in (steps + fusion.flush())[-1]["tracks"] if track["sites"] > 1]
    reports, truth = (
        [Drone(_vector(each, _PLACE), _vector(each, _VELOCITY)) for each in listed]
        for listed in (tracks, seen[0]["truth"])
    )
    return scored(reports, truth)


def table(rows: dict[str, Measures]) -> str:
    """Markdown. Shares have their 95% intervals."""
    lines = [
        "| | missed | false, type 1 | false, type 2 | across | height | velocity |",
        "|---|---|---|---|---|---|---|",
        "| objective | 5% | 5% | 5% | 10 m | 10 m | 5 m/s |",
    ]
    for name, row in rows.items():
        errors = f"{row.across_m:.1f} m | {row.height_m:.1f} m | {row.velocity_mps:.2f} m/s"
        lines.append(f"| {name} | {' | '.join(map(_percent, row[:3]))} | {errors} |")
    return "\n".join(lines) + "\n"


def _percent(share: Estimate) -> str:
    value, low, high = (100 * each for each in share)
    return f"{value:.1f}% ({low:.1f} to {high:.1f})"
