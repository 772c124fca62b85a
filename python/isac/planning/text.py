# SPDX-License-Identifier: GPL-3.0-or-later
"""A plan's figures as a table for people."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..simulation import Scenario

# One sample of OFDM in 8 million is higher.
_PEAK_OVER_MEAN_DB = 12
# A B210's limit, the lowest in docs/radios.md.
_SAFE_DBM = -15
_LIMITS = {
    "noise": "thermal noise",
    "leakage": "leakage: what the radio's flaws leave of the direct path and the clutter",
    "converter": "the converter: its steps, or clipping",
    "prefix": "the prefix: farther echoes fill only part of the FFT window",
    "ambiguity": "ambiguity: farther echoes show at a nearer range; lower the spacing or the comb",
}


def target_text(figures: Mapping[str, Any]) -> str:
    kind = "fading (Swerling 1)" if figures["swerling"] else "steady"
    return f"{10 * math.log10(figures['rcs_m2']):.3g} dBsm, {kind}"


def as_text(figures: Mapping[str, Any], scenario: Scenario) -> str:
    lines = [f"{label:<16}{text}" for label, text in _summary(figures, scenario).items()]
    lines += ["", "   range       SNR    needed     Pd"]
    lines += [
        f"{row['range_m']:6g} m {row['snr_db']:6.1f} dB {row['needed_db']:6.1f} dB {row['pd']:6.2f}"
        for row in figures["table"]
    ]
    if figures["remedies"]:
        lines += ["", "what would help most"]
    lines += [
        f"  {each['change']:<40}{each['gain_db']:+5.1f} dB {each['range_m']:6.0f} m"
        for each in figures["remedies"]
    ]
    notes = list(_notes(figures, scenario))
    return "\n".join(lines + [""] * bool(notes) + notes)


def _summary(figures: Mapping[str, Any], scenario: Scenario) -> dict[str, str]:
    frame, isolation_db, bits = scenario.frame, figures["isolation_db"], figures["adc_bits"]
    antennas = f", {frame.antennas} antennas" if frame.antennas > 1 else ""
    reach = f"{figures['range_m']:.0f} m" if figures["range_m"] else "none"
    return {
        "frame": f"{frame.carrier_hz / 1e9:.10g} GHz, "
        f"{frame.subcarriers * frame.spacing_hz / 1e6:.4g} MHz, {frame.duration_s * 1e3:.4g} ms, "
        f"{frame.mask.mean():.0%} downlink{antennas}",
        "transmitter": f"{figures['tx_power_dbm']:.3g} dBm, antennas of "
        f"{figures['antenna_gain_dbi']:g} dBi, "
        + ("no leakage" if isolation_db is None else f"{isolation_db:.3g} dB of isolation"),
        "receiver": f"noise figure {figures['noise_figure_db']:g} dB, "
        + (f"{bits:g} bits" if bits else "ideal converter")
        + f", {figures['front_end']} front end",
        "target": target_text(figures),
        "integration": f"{figures['integration_s'] * 1e3:.4g} ms, "
        f"{figures['integration_gain_db']:+.1f} dB over a frame; "
        f"useful up to {figures['longest_integration_s'] * 1e3:.4g} ms",
        "range": f"{reach} at Pd = {figures['pd']:g}",
        "limited by": _LIMITS[figures["limit"]],
        "losses there": ", ".join(f"{k} {db:.1f} dB" for k, db in figures["losses_db"].items()),
        "unambiguous": f"{figures['unambiguous_range_m']:.0f} m, "
        f"+/-{figures['unambiguous_speed_mps']:.0f} m/s; "
        f"the prefix covers {figures['prefix_range_m']:.0f} m",
        "data rate": f"{figures['payload_bps'] / 1e6:.4g} Mbit/s on the air, uncoded; "
        f"{figures['stream_bps'] / 1e9:.3g} Gbit/s of samples to the host",
    }


def _notes(figures: Mapping[str, Any], scenario: Scenario) -> Iterator[str]:
    if figures["isolation_db"] is None:
        yield "No real radio is without leakage: give the isolation."
    else:
        peak_dbm = figures["tx_power_dbm"] + _PEAK_OVER_MEAN_DB - figures["isolation_db"]
        if peak_dbm > _SAFE_DBM:
            yield (
                f"The direct path peaks near {peak_dbm:.0f} dBm. "
                f"Some receivers are damaged above {_SAFE_DBM} dBm."
            )
    # Without a limit, a receiver searches twice what the prefix covers.
    searched_m = scenario.receiver.get("max_range_m") or 2 * figures["prefix_range_m"]
    if 0 < searched_m < figures["range_m"]:
        yield f"The receiver searches only {searched_m:.0f} m: raise max_range_m (--max-range)."
    if figures["integration_s"] > 1.001 * figures["longest_integration_s"]:
        yield "Only a target that flies very evenly stays coherent for this long."
