# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups scatterers into objects and follows them in range and radial velocity."""

from .block import tracker
from .multi_target import Tracker

__all__ = ["Tracker", "tracker"]
