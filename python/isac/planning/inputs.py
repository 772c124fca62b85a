# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan's settings, and the scenario that they describe."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .. import isac_python as native
from ..detection.settings import RECEIVER
from ..frames import Frame, preset_names
from ..settings import Setting
from ..simulation import Scenario
from ..simulation.levels import channel_over, isolation_db_of
from ..simulation.settings import FRONT_ENDS

Source = Scenario | Frame | str | os.PathLike[str]

# 3GPP TR 38.901's small drone.
_USUAL_RCS_M2 = 10**-1.3
_OWN = "the scenario's or the radio's"
CHANNEL = (
    Setting(
        "tx_power_dbm", float, None, "mean power in the downlink", -100, 100, default_means=_OWN
    ),
    Setting("antenna_gain_dbi", float, None, "of each antenna", -50, 60, default_means=_OWN),
    Setting("noise_figure_db", float, None, "of the receiver", 0, 100, default_means=_OWN),
    Setting("isolation_db", float, None, "from port to port", 0, 300, default_means=_OWN),
    Setting(
        "adc_bits",
        int,
        None,
        "the converter's effective bits; 0 is ideal",
        0,
        24,
        default_means=_OWN,
    ),
)
FRONT_END = Setting(
    "front_end",
    str,
    None,
    "the radio's flaws",
    choices={name: name for name in FRONT_ENDS},
    default_means="the scenario's, or typical",
)
TARGET = (
    Setting(
        "rcs_m2",
        float,
        None,
        "the target's cross-section, such as 0.05 or -13dBsm",
        1e-12,
        1e9,
        default_means="the scenario's smallest, or -13dBsm",
    ),
    Setting("pd", float, 0.9, "the wanted probability of detection", 0.01, 0.999),
    Setting("swerling", int, 0, "0 for a steady target, 1 for one that fades", 0, 1),
)
SETTINGS = (*TARGET, *CHANNEL, FRONT_END)


def scenario_for(source: Source, frame: Frame | None, given: Mapping[str, Any]) -> Scenario:
    """With the `given` settings in it, one target, and the leakage as an isolation."""
    stated = scenario_of(source, frame)
    channel = dict(stated.channel)
    if "leakage_db" in channel:
        channel["isolation_db"] = isolation_db_of(channel, stated.frame)
        del channel["leakage_db"]
    changes = {s.name: given[s.name] for s in CHANNEL if s.name in given}
    # The scenario's receive gain holds until its leakage changes.
    if changes.keys() & {"tx_power_dbm", "noise_figure_db", "isolation_db"}:
        channel.pop("noise_floor_dbfs", None)
    elif "leakage_db" in stated.channel:
        channel["noise_floor_dbfs"] = stated._all_settings()["noise_floor_dbfs"]
    receiver = stated.receiver | {s.name: given[s.name] for s in RECEIVER if s.name in given}
    scenario = replace(
        stated,
        frame=frame or stated.frame,
        channel=channel_over(channel, changes),
        front_end=given.get("front_end", stated.front_end),
        receiver=receiver,
        targets=[_target(stated, given)],
    )
    # A wall's SNR grows with the link budget, as a target's does.
    before = replace(stated, targets=scenario.targets)
    rise_db = echo_snrs_db(scenario, [1.0])[0] - echo_snrs_db(before, [1.0])[0]
    walls = [w | {"snr_db": w["snr_db"] + rise_db} if "snr_db" in w else w for w in stated.clutter]
    return replace(scenario, clutter=walls)


def echo_snrs_db(scenario: Scenario, ranges_m: Any) -> list[float]:
    """Of its first target over the thermal noise, after one full frame on one antenna."""
    rise_db = scenario.channel.get("noise_rise_db", 0)
    snrs_db = native.echo_snrs_db(scenario._scene(), scenario.frame, list(ranges_m))
    return [snr_db - rise_db for snr_db in snrs_db]


def scenario_of(source: Source, frame: Frame | None = None) -> Scenario:
    """A preset brings its radio's levels, at the sample rate of `frame` if that is given."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Frame):
        return Scenario(source, receiver={"clutter": "eca-c"}, front_end="typical")
    if source not in preset_names() or os.path.isfile(source):
        return Scenario.load(source)
    preset = scenario_of(frame or Frame.preset(str(source)))
    return replace(preset, channel=_radio_levels(str(source), preset.frame))


def _radio_levels(preset: str, frame: Frame) -> dict[str, float]:
    """As the virtual radio of that name has them, at its highest transmit gain."""
    levels = native.radio_levels().get(preset.removesuffix("-array"))
    if levels is None:
        return {}
    noise = 10 ** (levels["converter_noise_dbfs_hz"] / 10) * frame.sample_rate_hz
    return {
        "tx_power_dbm": levels["most_sent_dbm"] - native.default_backoff_db,
        "noise_figure_db": levels["noise_figure_db"],
        "adc_bits": round(1 - math.log2(6 * noise) / 2),
    }


def _target(scenario: Scenario, given: Mapping[str, Any]) -> dict[str, Any]:
    sized = [target for target in scenario.targets if "rcs_m2" in target]
    smallest = min(sized, key=lambda target: target["rcs_m2"], default={"rcs_m2": _USUAL_RCS_M2})
    bearing = {key: smallest[key] for key in ("bearing_deg",) if key in smallest}
    return {"range_m": 1.0, "rcs_m2": given.get("rcs_m2", smallest["rcs_m2"]), **bearing}
