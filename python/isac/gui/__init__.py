# SPDX-License-Identifier: GPL-3.0-or-later
"""The live radar display. Qt is imported only when one is made."""

from .application import run_with_display as run_with_display
from .block import radar_display
from .sites_block import fusion_display

__all__ = ["fusion_display", "radar_display"]
