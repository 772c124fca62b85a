# SPDX-License-Identifier: GPL-3.0-or-later
"""Fusing 21 sites that watch 100 drones, in one thread's processor time."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..multisite import Fusion
from .workload import Timing

FRAME_TIME_S = 0.1
_DRONES = 100
_DETECTED_SHARE = 0.9
_MATCH_M = 10.0
# Of 100 MHz and 0.1 s at 4 GHz.
_CELLS = {"range_resolution_m": 1.5, "velocity_resolution_mps": 0.375, "carrier_hz": 4e9}
_STDS = {"range_m": 0.1, "velocity_mps": 0.03, "azimuth_deg": 0.5, "elevation_deg": 0.5}
_STATED = {"{}_std_{}".format(*key.split("_")): std for key, std in _STDS.items()}


def _layout(has_angles: bool) -> list[dict[str, Any]]:
    """Seven masts 500 m apart with three sectors each, or 21 on a spiral that see a plane."""
    if not has_angles:
        spiral = 150 * np.sqrt(np.arange(21)) * np.exp(2.4j * np.arange(21))
        return [{"receiver_m": [mast.real, mast.imag, 0]} for mast in spiral]
    return [
        {"receiver_m": [mast.real, mast.imag, 25], "heading_deg": heading_deg}
        for mast in (0j, *(500 * np.exp(2j * np.pi * np.arange(6) / 6)))
        for heading_deg in (0, 120, 240)
    ]


def _targets(
    rng: np.random.Generator, site: dict[str, Any], at_m: NDArray[Any], by_mps: NDArray[Any]
) -> list[dict[str, float]]:
    """A sector sees the drones within 60 degrees of its heading, and a plain mast all of them."""
    off_m = at_m - site["receiver_m"]
    range_m = np.linalg.norm(off_m, axis=1)
    columns = [range_m, -(off_m * by_mps).sum(axis=1) / range_m]
    is_seen = rng.random(_DRONES) < _DETECTED_SHARE
    if "heading_deg" in site:
        bearing_deg = np.degrees(np.arctan2(off_m[:, 0], off_m[:, 1]))
        columns.append((bearing_deg - site["heading_deg"] + 180) % 360 - 180)
        columns.append(np.degrees(np.arcsin(off_m[:, 2] / range_m)))
        is_seen &= abs(columns[2]) <= 60
    rows = rng.normal(np.transpose(columns), list(_STDS.values())[: len(columns)])[is_seen]
    stated = dict(list(_STATED.items())[: len(columns)]) | {"snr_db": 20.0}
    return [dict(zip(_STDS, row, strict=False)) | stated for row in rows.tolist()]


def fusing(has_angles: bool, count: int) -> Timing:
    """Each time is that of all sites' frames. The first ones, which start the tracks, count too."""
    rng, sites = np.random.default_rng(0), _layout(has_angles)
    start_m = rng.uniform((-600, -600, 25), (600, 600, 300), (_DRONES, 3))
    by_mps = rng.uniform(-20, 20, (_DRONES, 3)) * (1, 1, 0)
    start_m[:, 2] *= has_angles
    fusion = Fusion({"sites": sites, "height_m": None if has_angles else 0})
    times_s, steps = [], list[dict[str, Any]]()
    for time_s in np.arange(count) * FRAME_TIME_S:
        at_m = start_m + by_mps * (time_s + FRAME_TIME_S / 2)
        frames = [
            {"time_s": time_s, "targets": _targets(rng, site, at_m, by_mps), **_CELLS}
            for site in sites
        ]
        start_s = time.thread_time()
        for site, frame in enumerate(frames):
            steps = fusion.update(site, frame) or steps
        times_s.append(time.thread_time() - start_s)
    tracks_m = np.reshape(
        [[t.get(f"{k}_m", 0) for k in "xyz"] for t in steps[-1]["tracks"]], (-1, 1, 3)
    )
    is_near = np.linalg.norm(tracks_m - at_m, axis=2) < _MATCH_M
    held = is_near.any(axis=0).sum()
    return Timing(times_s, found=f"{held} of {_DRONES}, and {len(is_near) - held} other tracks")
