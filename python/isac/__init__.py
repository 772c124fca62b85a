# SPDX-License-Identifier: GPL-3.0-or-later
"""Radar on a TDD OFDM link. The names in `__all__` are public; all submodules are internal."""

from .detection import (
    Detections,
    Detector,
    Maps,
    Peak,
    ca_cfar,
    clutter_removal,
    periodogram,
    radar_receiver,
    tdd_peak_check,
)
from .files import detection_log, recorded_frame, recording_sink, recording_source
from .frames import Frame, csi_estimator, ofdm_demodulator, tdd_ofdm_transmitter
from .grid import Grid
from .gui import radar_display
from .radio import burst_scheduler, frame_sync, usrp_radio
from .simulation import Scenario, channel_simulator
from .tracking import Tracker, tracker

__all__ = [
    "Detections",
    "Detector",
    "Frame",
    "Grid",
    "Maps",
    "Peak",
    "Scenario",
    "Tracker",
    "burst_scheduler",
    "ca_cfar",
    "channel_simulator",
    "clutter_removal",
    "csi_estimator",
    "detection_log",
    "frame_sync",
    "ofdm_demodulator",
    "periodogram",
    "radar_display",
    "radar_receiver",
    "recorded_frame",
    "recording_sink",
    "recording_source",
    "tdd_ofdm_transmitter",
    "tdd_peak_check",
    "tracker",
    "usrp_radio",
]
