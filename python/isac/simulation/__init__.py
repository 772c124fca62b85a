# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel simulator and its scenarios."""

from .scenario import Scenario
from .simulator import channel_simulator

__all__ = ["Scenario", "channel_simulator"]
