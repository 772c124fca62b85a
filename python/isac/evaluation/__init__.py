# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo measurement of the detection methods. It shares no formula with the detector."""

from .running import evaluate, score

__all__ = ["evaluate", "score"]
