# SPDX-License-Identifier: GPL-3.0-or-later
"""Radar on a TDD OFDM link. The names in `__all__` are public; all submodules are internal."""

from .calibration import antenna_calibrator
from .captures import Capture, capture_player
from .cells import cell_receiver, find_cells, simulated_cell
from .csi_frame import CsiFrame
from .detection import (
    Detections,
    Detector,
    Maps,
    Peak,
    Sensitivity,
    ca_cfar,
    clutter_removal,
    periodogram,
    radar_receiver,
    radar_status,
    tdd_peak_check,
)
from .doppler import MicroDoppler
from .evaluation import evaluate, score
from .files.log_table import read_log
from .frames import Frame, csi_estimator, ofdm_demodulator, tdd_ofdm_transmitter
from .grid import Grid
from .gui import fusion_display, radar_display
from .link import link_receiver, link_transmitter
from .multisite import Fusion, fusion
from .offline import (
    detection_log,
    detections_to_pdu,
    recorded_frame,
    recording_sink,
    recording_source,
)
from .planning import Plan
from .presence import PresenceDetector, presence_detector
from .radio import burst_scheduler, frame_sync, soapy_radio, usrp_radio
from .simulation import Scenario, channel_simulator
from .sources import export_sink, read, simulate
from .tracking import Tracker, tracker
from .truth import add_truth

__all__ = [
    "Capture",
    "CsiFrame",
    "Detections",
    "Detector",
    "Frame",
    "Fusion",
    "Grid",
    "Maps",
    "MicroDoppler",
    "Peak",
    "Plan",
    "PresenceDetector",
    "Scenario",
    "Sensitivity",
    "Tracker",
    "add_truth",
    "antenna_calibrator",
    "burst_scheduler",
    "ca_cfar",
    "capture_player",
    "cell_receiver",
    "channel_simulator",
    "clutter_removal",
    "csi_estimator",
    "detection_log",
    "detections_to_pdu",
    "evaluate",
    "export_sink",
    "find_cells",
    "frame_sync",
    "fusion",
    "fusion_display",
    "link_receiver",
    "link_transmitter",
    "ofdm_demodulator",
    "periodogram",
    "presence_detector",
    "radar_display",
    "radar_receiver",
    "radar_status",
    "read",
    "read_log",
    "recorded_frame",
    "recording_sink",
    "recording_source",
    "score",
    "simulate",
    "simulated_cell",
    "soapy_radio",
    "tdd_ofdm_transmitter",
    "tdd_peak_check",
    "tracker",
    "usrp_radio",
]
