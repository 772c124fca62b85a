# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the signal that is sent, and of its way to CSI."""

from collections.abc import Mapping
from typing import Any

from .. import isac_python as native
from ..settings import Setting, checked

SIGNAL = (
    Setting(
        "signal",
        str,
        "data",
        "what is sent: data, or NR's positioning or demodulation reference signal alone",
        choices={"data": "Data", "prs": "PRS", "dmrs": "DM-RS"},
    ),
    Setting(
        "load",
        float,
        1.0,
        "the mean share of the resource blocks that is scheduled, drawn anew for each slot",
        low=0,
        high=1,
        excludes_low=True,
    ),
    Setting("prs_comb", int, 4, "the PRS has every 2nd, 4th, 6th or 12th subcarrier", 2, 12),
    Setting("dmrs_type", int, 1, "the DM-RS has every 2nd subcarrier (1), or 2 in 6 (2)", 1, 2),
    Setting("dmrs_symbols", int, 3, "how many symbols of a slot hold DM-RS", 1, 4),
)
TRANSMITTER = (
    Setting(
        "modulation",
        str,
        "qpsk",
        "of the data",
        choices={"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM", "256qam": "256-QAM"},
    ),
    *SIGNAL,
)

CSI = (
    Setting(
        "weighted",
        bool,
        True,
        "weight each element by its sent power, which is the matched filter",
        label="Weighted",
        advice="Off is the paper's plain division, which costs QAM 2.8 to 5.4 dB.",
        step="samples",
    ),
    Setting(
        "cancel_far_echoes",
        bool,
        True,
        "take out the noise that static echoes from outside the prefix make",
        label="Cancel far echoes",
        advice="The echoes themselves stay, for the clutter filter.",
        step="samples",
    ),
    Setting(
        "cancel_iq_image",
        bool,
        True,
        "take out the noise that the I/Q imbalance of both mixers makes",
        label="Cancel I/Q image",
        step="samples",
    ),
)


def compiled_csi(given: Mapping[str, object]) -> Any:
    """Users' keywords as a compiled `csi_settings`."""
    return native.csi_settings(**checked(CSI, given))


def compiled_signal(given: Mapping[str, object]) -> Any:
    """Users' keywords as a compiled `signal_settings`."""
    return native.signal_settings(**checked(SIGNAL, given))
