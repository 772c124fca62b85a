# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that is dropped frees its blocks, and with them their memory and the radio."""

import gc

from flowgraph import run
from gnuradio import gr, isac
from radio_rig import QUICK, TUNED_HZ


def names_after_a_run():
    top_block = gr.top_block()
    transmitter = isac.tdd_ofdm_transmitter(QUICK, frames=2)
    radio = isac.usrp_radio(QUICK, "type=virtual", tuned_hz=TUNED_HZ)
    receiver = isac.radar_receiver(QUICK)
    for port in 0, 1:
        top_block.connect((transmitter, port), (radio, port), (receiver, port))
    run(top_block)
    return [block.symbol_name() for block in (radio, radio._sink, radio._sync, receiver)]


def test_a_second_flowgraph_gets_the_names_that_the_first_has_freed():
    gc.collect()
    first = names_after_a_run()
    gc.collect()
    assert names_after_a_run() == first
