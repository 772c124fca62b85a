# SPDX-License-Identifier: GPL-3.0-or-later
"""Earlier spellings of options, which still work and are not shown."""

import argparse
from typing import Any

EARLIER = {
    "--no-synchronised": "--unsynchronised",
    "--no-calibrated": "--uncalibrated",
    "--no-weighted": "--plain-division",
    "--no-cancel-far-echoes": "--keep-far-echoes",
    "--no-cancel-iq-image": "--keep-iq-image",
    "--save-clutter": "--clutter-save",
}


def add_option(group: Any, option: str, earlier: str | None = None, **how: Any) -> None:
    """As `add_argument`. `earlier` is for a spelling that only this command had."""
    action = group.add_argument(option, **how)
    if earlier := earlier or EARLIER.get(option):
        group.add_argument(earlier, **how | {"dest": action.dest, "help": argparse.SUPPRESS})
