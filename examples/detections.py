# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph in Python, with a block of your own that consumes the PMT detections."""

from typing import Any

import pmt
from gnuradio import gr, isac


class TrackPrinter(gr.basic_block):
    def __init__(self) -> None:
        super().__init__(name="track_printer", in_sig=None, out_sig=None)
        self.message_port_register_in(pmt.intern("detections"))
        self.set_msg_handler(pmt.intern("detections"), self.print_tracks)

    def print_tracks(self, message: Any) -> None:
        detections = pmt.to_python(message)
        for track in detections["tracks"]:
            print(
                f"frame {detections['frame']}: track {track['id']} "
                f"at {track['range_m']:.2f} m, {track['velocity_mps']:+.2f} m/s"
            )


frame = isac.Frame.preset("paper")
targets = [
    {"range_m": 30, "velocity_mps": 5, "snr_db": 35},
    {"range_m": 55, "velocity_mps": -2, "snr_db": 25},
]
transmitter = isac.tdd_ofdm_transmitter(frame, frames=10)
channel = isac.channel_simulator(frame, targets)
receiver = isac.radar_receiver(frame)
tracker = isac.tracker(frame)
printer = TrackPrinter()

flowgraph = gr.top_block()
flowgraph.connect(transmitter, channel, receiver)
flowgraph.connect((transmitter, 1), (receiver, 1))  # The sent symbols, as the reference.
flowgraph.msg_connect(receiver, "detections", tracker, "detections")
flowgraph.msg_connect(tracker, "detections", printer, "detections")
flowgraph.run()
