# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
from flowgraph import collect, run
from gnuradio import gr
from gnuradio.isac.messages import MessageBlock, from_pmt, to_pmt


def test_conversions_agree_with_gnu_radio():
    message = {"frame": 3, "ok": True, "list": [{"a": 1.5, "b": 1j, "c": "größe"}], "none": []}
    assert pmt.to_python(to_pmt(message)) == message
    assert from_pmt(pmt.to_pmt(message)) == message
    values = np.arange(5, dtype=np.float32)
    np.testing.assert_array_equal(from_pmt(to_pmt({"map": values}))["map"], values)


class Flood(MessageBlock):
    def __init__(self):
        super().__init__("flood")
        self.sent = 0
        self.add_input("in", self.flood)
        self.add_output("out")

    def flood(self, message):
        for _ in range(message["count"]):
            self.publish("out", {"number": self.sent})
            self.sent += 1


def test_a_slow_consumer_holds_the_sender_back_and_a_bad_message_is_dropped():
    top, flood = gr.top_block(), Flood()
    received = collect(top, flood, "out", delay_s=0.002)
    for message in ("nonsense", {"count": 200}):
        flood.to_basic_block()._post(pmt.intern("in"), to_pmt(message))
    leads = []
    run(top, until=lambda: leads.append(flood.sent - len(received)) or len(received) == 200)
    assert [message["number"] for message in received] == list(range(200))
    assert max(leads) <= 18
