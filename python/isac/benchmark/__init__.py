# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed and memory at the paper's numerology, beside other ways to do the same."""
