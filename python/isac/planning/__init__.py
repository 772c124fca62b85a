# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a radar will see, what limits that, and what would help."""

from .plan import Plan

__all__ = ["Plan"]
