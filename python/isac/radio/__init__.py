# SPDX-License-Identifier: GPL-3.0-or-later
"""The path through a USRP, real or virtual."""

from .blocks import burst_scheduler, frame_sync
from .usrp import usrp_radio
from .virtual import register_virtual_usrp

__all__ = ["burst_scheduler", "frame_sync", "usrp_radio"]

# Stock UHD blocks then know `type=virtual` in every program that imports gnuradio.isac.
register_virtual_usrp()
