# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing: recordings, CSI files and logs."""

from .blocks import detection_log, recorded_frame, recording_sink, recording_source
from .text import read_text as read_text

__all__ = ["detection_log", "recorded_frame", "recording_sink", "recording_source"]
