# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of CSI, one after the other, from a scenario or from any file that gr-isac reads."""

from .export_block import export_sink
from .frames import Frames
from .reading import read
from .simulating import simulate

__all__ = ["Frames", "export_sink", "read", "simulate"]
