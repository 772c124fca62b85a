# SPDX-License-Identifier: GPL-3.0-or-later
"""A track's entry in words."""

from collections.abc import Mapping
from typing import Any


def describe_reason(entry: Mapping[str, Any]) -> str:
    """Why an entry of `set_aside` is no mover."""
    words = str(entry.get("reason", "")).replace("_", " ")
    if entry.get("taken_for") == "foliage":
        words += ", like foliage"
    return f"{words} of #{entry['body_id']}" if entry.get("body_id") else words
