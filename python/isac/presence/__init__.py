# SPDX-License-Identifier: GPL-3.0-or-later
"""People who keep still: presence and breathing rate, from motion too slow for one frame."""

from .block import presence_detector
from .detector import PresenceDetector

__all__ = ["PresenceDetector", "presence_detector"]
