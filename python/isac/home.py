# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets flowgraphs start where HOME is missing or read-only, as in containers and services.

GNU Radio saves which kind of buffer works when a process makes its first, and raises if it cannot.
No call or setting avoids that: 3.10.5 fails alike with GR_PREFS_PATH and XDG_CONFIG_HOME set, and
Python has no way to make a buffer but a flowgraph.
"""

import functools
import os
import tempfile
from pathlib import Path

from gnuradio import gr


@functools.cache
def do_without_home() -> None:
    """Does nothing where HOME is usable. Elsewhere it lends GNU Radio a folder for a moment."""
    if "HOME" not in os.environ or _can_hold_preferences(Path(os.environ["HOME"])):
        return
    from unittest.mock import patch

    from gnuradio import blocks

    # Which of these names the preferences depends on the release.
    names = "HOME", "XDG_CONFIG_HOME", "GR_PREFS_PATH"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, dict.fromkeys(names, folder)),
    ):
        top_block = gr.top_block()
        top_block.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
        top_block.run()


def _can_hold_preferences(home: Path) -> bool:
    there = [home / name for name in (".gnuradio", ".config") if os.path.lexists(home / name)]
    return all(os.path.isdir(path) and os.access(path, os.W_OK) for path in (home, *there))
