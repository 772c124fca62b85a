# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the detections of several sites into one set of tracks."""

from .block import fusion
from .steps import Fusion

__all__ = ["Fusion", "fusion"]
