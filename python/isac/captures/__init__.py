# SPDX-License-Identifier: GPL-3.0-or-later
"""CSI as Wi-Fi cards and 5G stacks save it, packet by packet, cut into frames."""

from .block import capture_player
from .capture import Capture

__all__ = ["Capture", "capture_player"]
