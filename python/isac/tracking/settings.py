# SPDX-License-Identifier: GPL-3.0-or-later
"""The tracker's settings. After a change, run scripts/write-settings."""

from ..settings import Setting

_MOST = 1e6

# Those that several sites have in common.
SHARED = (
    Setting(
        "object_size_m",
        float,
        1.0,
        "the smallest body: parts this close in range, plus half a cell, may be one object",
        low=0,
        high=_MOST,
        label="Object size",
        advice="Larger bodies are measured. Set it to 0 for point targets.",
    ),
    Setting(
        "object_spread_mps",
        float,
        3.0,
        "how far limbs may be from their body in velocity, plus half a cell",
        low=0,
        high=_MOST,
        label="Object spread",
    ),
    Setting(
        "manoeuvre_mps",
        float,
        1.0,
        "how much a velocity typically changes in a second",
        low=0,
        high=_MOST,
        label="Manoeuvre (m/s in 1 s)",
        advice="Larger follows sharper turns, smaller gives smoother tracks.",
    ),
    Setting(
        "confirm_hits",
        int,
        4,
        "a track gets its id after so many detections within confirm_frames",
        low=1,
        label="Confirm after (hits)",
        advice="It must also be likelier a body of its own than a limb, an echo or foliage.",
    ),
    Setting(
        "confirm_frames",
        int,
        6,
        "the frames in which those detections must fall",
        low=1,
        label="Confirm within (frames)",
    ),
    Setting(
        "coast_s",
        float,
        0.5,
        "a track is deleted after this long without a detection; a young one sooner, but none "
        "within four frames",
        low=0,
        high=_MOST,
        label="Coast",
        prominent=True,
    ),
    Setting(
        "hold_s",
        float,
        5.0,
        "a track that has stopped, so that the clutter filter hides it, is kept this long",
        low=0,
        high=_MOST,
        label="Hold when stopped",
    ),
    Setting(
        "foliage",
        bool,
        True,
        "what sways may be in sight, so a slow mover must go somewhere before it gets an id",
        label="Expect foliage",
        advice="Turn it off if all targets are in the air.",
    ),
)
SETTINGS = (
    *SHARED,
    Setting(
        "bistatic",
        bool,
        False,
        "the transmitter stands elsewhere, so that tracks get x and y only from its place",
        label="Bistatic",
    ),
    Setting(
        "baseline_m",
        float,
        None,
        "how far the transmitter is from the receiver",
        low=0,
        high=_MOST,
        label="Baseline",
        advice="Above 0 it implies bistatic.",
        default_means="none, or an unknown one if bistatic",
    ),
    Setting(
        "transmitter_azimuth_deg",
        float,
        None,
        "in which direction the transmitter is, from broadside",
        low=-180,
        high=180,
        label="Transmitter azimuth",
        default_means="an unknown one",
    ),
)
