# SPDX-License-Identifier: GPL-3.0-or-later
"""The Fusion block, and its display."""

import pytest
from flowgraph import collect, run
from gnuradio import gr, isac
from gnuradio.isac.messages import MessageBlock
from screen import offscreen_application
from site_scenes import TRIANGLE, errors_m, ids, messages

pytest.importorskip("PyQt5")


def test_the_display_shows_the_tracks_and_names_the_silent_site():
    offscreen_application()
    sites = [*TRIANGLE, {"name": "<b>roof</b>", "receiver_m": [9, 9], "transmitter_m": [0, 40]}]
    top_block, source, display = gr.top_block(), MessageBlock("sites"), isac.fusion_display()
    fusion = isac.fusion({"sites": sites, "latency_s": 1.2})
    for n in range(3):
        source.add_output(f"out{n}")
        top_block.msg_connect(source, f"out{n}", fusion, f"site{n}")
    top_block.msg_connect(fusion, "tracks", display, "tracks")
    steps, window = collect(top_block, fusion, "tracks"), display.qwidget()
    unsent = iter(messages(TRIANGLE, duration_s=2.5, steps_s=0.05))

    def shows_it():
        for _, n, message in unsent:
            source.publish(f"out{n}", message)
        window.refresh()
        return len(steps) == 50 and "<b>roof</b> is silent" in window.caption.textItem.toPlainText()

    run(top_block, until=shows_it)
    window.refresh()
    assert ids(steps) == {1, 2, 3}
    assert errors_m(steps).max() < 0.3
    shown = window.markers["tracks"].getData()[0]
    assert shown == pytest.approx([track["x_m"] for track in steps[-1]["tracks"]])
    assert window.receivers.getData()[0].tolist() == [0, 70, 30, 9]
    assert window.transmitters.getData()[1].tolist() == [40]


def test_the_number_of_inputs_must_be_the_layouts():
    with pytest.raises(ValueError, match="fusion: the layout has 3 sites, and inputs is 2"):
        isac.fusion(TRIANGLE, 2)
