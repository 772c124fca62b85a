# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of `listen` and the Cell Receiver. After a change, run scripts/write-settings."""

from dataclasses import replace

from ..detection.settings import DETECTOR, with_defaults
from ..settings import Setting
from ..tracking.settings import SETTINGS as TRACKER

CELL = (
    Setting(
        "frame_time_s",
        float,
        None,
        "the coherent processing interval, rounded to whole periods of the signal",
        0.01,
        10.24,
        label="Frame time",
        default_means="0.1 s, or 16 rows of CSI if that is longer",
        prominent=True,
    ),
    Setting(
        "standard",
        str,
        "any",
        "which cells to look for",
        choices={"any": "LTE or NR", "lte": "LTE", "nr": "NR"},
        label="Standard",
    ),
    Setting(
        "pci",
        int,
        None,
        "the physical identity of the cell to follow",
        0,
        1007,
        label="Cell identity",
        default_means="the strongest",
        prominent=True,
    ),
    Setting(
        "port",
        int,
        None,
        "use only this of the cell's ports or beams, counted from 0",
        0,
        63,
        label="Port or beam",
        default_means="all, up to the 8 strongest",
    ),
    Setting(
        "pilots",
        str,
        "best",
        "which of an NR cell's signals to sense on; the best is the PRS, and then the CSI-RS",
        choices={
            "best": "The best that is found",
            "ssb": "SSB",
            "trs": "Tracking CSI-RS",
            "prs": "PRS",
        },
        label="NR pilots",
    ),
    Setting(
        "trs_id",
        int,
        None,
        "the scrambling identity of the tracking CSI-RS",
        0,
        1023,
        label="TRS identity",
        default_means="the cell's",
    ),
    Setting(
        "prs_id",
        int,
        None,
        "the sequence identity of the PRS",
        0,
        4095,
        label="PRS identity",
        default_means="the cell's",
    ),
)
_OWN_DEFAULTS = {"clutter": "eca-c", "synchronised": False, "calibrated": False}
DETECTION = tuple(
    replace(setting, live=False) for setting in with_defaults(DETECTOR, **_OWN_DEFAULTS)
)
TRACKING = tuple(replace(setting, step="tracking") for setting in TRACKER)
BLOCK = (*(replace(setting, step="cell") for setting in CELL), *DETECTION, *TRACKING)
