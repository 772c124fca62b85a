# SPDX-License-Identifier: GPL-3.0-or-later
"""The data rates of a scenario: on the air, and between radio and host."""

from ..frames import Frame
from ..simulation import Scenario

# I and Q of 16 bits each.
_SAMPLE_BITS = 32


def stream_bps(frame: Frame) -> float:
    """Of all receive antennas together."""
    return float(_SAMPLE_BITS * frame.sample_rate_hz * frame.antennas)


def payload_bps(scenario: Scenario) -> float:
    """Of the downlink, before coding, pilots and preamble."""
    frame, sent = scenario.frame, scenario.transmitter
    if sent.get("signal", "data") != "data":
        return 0.0
    modulation = sent.get("modulation", scenario.modulation).lower().replace("-", "")
    bits = {"qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}[modulation]
    elements = frame.mask.sum() * (frame.subcarriers - frame.dc_subcarriers) * sent.get("load", 1)
    return float(bits * elements / frame.duration_s)
