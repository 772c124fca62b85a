# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays flowgraphs out with Companion's own canvas and prints what overlaps. Needs a screen."""

import itertools
import sys
from unittest.mock import Mock

import gi
from gnuradio import gr


def drawing_platform():
    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    from gi.repository import Gtk
    from gnuradio.grc.gui.canvas import flowgraph
    from gnuradio.grc.gui.Platform import Platform

    # A canvas looks for the main window only to hang its menu on it.
    Gtk.Application.get_default = Gtk.Application
    flowgraph._ContextMenu = Mock()
    for view in "PARAMETER_EXPRESSION", "BLOCK_IDS", "FLOWGRAPH_COMPLEXITY":
        getattr(flowgraph.Actions, f"TOGGLE_SHOW_{view}").set_active(False)
    version = gr.major_version(), gr.api_version(), gr.minor_version()
    made = Platform(
        version=gr.version(), version_parts=version, prefs=gr.prefs(), install_prefix=gr.prefix()
    )
    made.build_library()
    return made


def lay_out(flowgraph):
    flowgraph.rewrite()
    flowgraph.validate()
    for block in flowgraph.blocks:
        block.create_labels()
        block.create_shapes()


def overlap(first, second):
    return all(first[i] < second[i + 2] and second[i] < first[i + 2] for i in (0, 1))


def main():
    platform = drawing_platform()
    for path in sys.argv[1:]:
        flowgraph = platform.make_flow_graph(path)
        lay_out(flowgraph)
        for pair in itertools.combinations(flowgraph.blocks, 2):
            boxes = [(block.get_extents(), block.get_extents_comment()) for block in pair]
            if any(overlap(*two) for two in itertools.product(*boxes)):
                print(f"{path}: {pair[0].name} overlaps {pair[1].name}")


if __name__ == "__main__":
    main()
