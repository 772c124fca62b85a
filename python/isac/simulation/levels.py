# SPDX-License-Identifier: GPL-3.0-or-later
"""The direct path as an isolation between the ports, and as the SNR that the scene takes."""

import math
from collections.abc import Mapping
from typing import Any

from .. import isac_python as native
from ..frames import Frame
from .settings import Numbers

_THERMAL_DBM_HZ = -173.975  # kT at 290 K
_LEAKAGE_KEYS = {"leakage_db", "isolation_db"}
_LOWEST_DB, _HIGHEST_DB = -200, 200


def signal_s(frame: Frame) -> float:
    """The time that a frame's FFT windows cover."""
    return float(frame.mask.sum() / frame.spacing_hz)


def channel_over(stated: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Either way to give the direct path replaces the other."""
    if any(given.get(key) is not None for key in _LEAKAGE_KEYS):
        stated = {key: value for key, value in stated.items() if key not in _LEAKAGE_KEYS}
    return {**stated, **given}


def isolation_db_of(settings: Numbers, frame: Frame) -> float:
    return _sent_db(native.scene_settings(settings), frame) - settings["leakage_db"]


def with_leakage(settings: Numbers, frame: Frame) -> Numbers:
    """Turns `isolation_db` into `leakage_db`.

    Unless the noise floor is given, it falls as a radio's receive gain would, until the direct path
    is as far under full scale as the transmitter's signal.
    """
    if "isolation_db" not in settings:
        return settings
    if "leakage_db" in settings:
        raise ValueError("give isolation_db or leakage_db, not both")
    others = dict(settings)
    isolation_db = others.pop("isolation_db")
    scene = native.scene_settings(others)
    leakage_db = _sent_db(scene, frame) - isolation_db
    if isolation_db < 0 or leakage_db > _HIGHEST_DB:
        least_db = max(leakage_db + isolation_db - _HIGHEST_DB, 0)
        raise ValueError(f"isolation_db must be at least {least_db:.3g}, got {isolation_db:g}")
    sample_db = leakage_db - 10 * math.log10(signal_s(frame) * frame.sample_rate_hz)
    floor_dbfs = min(scene["noise_floor_dbfs"], -scene["backoff_db"] - sample_db)
    levels = {"noise_floor_dbfs": floor_dbfs, "leakage_db": leakage_db}
    return {key: max(level, _LOWEST_DB) for key, level in levels.items()} | others


def _sent_db(scene: Numbers, frame: Frame) -> float:
    """The SNR after a frame, if all that is sent were received."""
    noise_dbm = _THERMAL_DBM_HZ + scene["noise_figure_db"] - 10 * math.log10(signal_s(frame))
    return scene["tx_power_dbm"] - noise_dbm
