# SPDX-License-Identifier: GPL-3.0-or-later
"""Running flowgraphs in tests: they end by themselves or on a condition, or the test fails."""

import threading
import time

from gnuradio.isac.messages import MessageBlock


class Collector(MessageBlock):
    """Keeps what arrives on its port "in" as plain Python, in `messages`."""

    def __init__(self, delay_s=0.0):
        super().__init__("collector")
        self.messages = []
        self._delay_s = delay_s
        self.add_input("in", self._keep)

    def _keep(self, message):
        time.sleep(self._delay_s)
        self.messages.append(message)


def collect(top_block, block, port, delay_s=0.0):
    """The list that fills with a port's messages as the flowgraph runs."""
    collector = Collector(delay_s)
    top_block.msg_connect(block, port, collector, "in")
    # A connected Python block must outlive the run.
    top_block.collectors = [*getattr(top_block, "collectors", []), collector]
    return collector.messages


def run(top_block, until=None, timeout_s=60):
    """Runs to the flowgraph's own end, or until `until()` holds."""
    top_block.start()
    waiter = threading.Thread(target=top_block.wait, daemon=True)
    waiter.start()
    deadline = time.monotonic() + timeout_s
    try:
        while waiter.is_alive() and not (until and until()):
            assert time.monotonic() < deadline, f"the flowgraph still ran after {timeout_s} s"
            waiter.join(0.005)
    finally:
        if waiter.is_alive():
            top_block.stop()
            waiter.join(20)
    assert not waiter.is_alive(), "the flowgraph did not stop"
    assert until is None or until(), "the flowgraph ended before the condition held"
