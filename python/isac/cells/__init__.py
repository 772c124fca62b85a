# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the LTE and NR cells on the air, and senses on their broadcast and reference signals."""

from .search import find_cells

__all__ = ["find_cells"]
