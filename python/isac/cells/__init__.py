# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the LTE and NR cells on the air, and senses on their broadcast and reference signals."""

from .block import cell_receiver
from .search import find_cells
from .simulation import simulated_cell

__all__ = ["cell_receiver", "find_cells", "simulated_cell"]
