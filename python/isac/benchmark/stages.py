# SPDX-License-Identifier: GPL-3.0-or-later
"""The processor time that each block's thread spends on a frame.

The threads' clocks are read, since GNU Radio's counters do not reach into a hierarchical block.
One frame at a time is let in, so that between two readings every block has done just one.
"""

import functools
import queue
import time
from typing import Any

import numpy as np
from gnuradio import gr

from ..detection import ca_cfar, clutter_removal, periodogram, tdd_peak_check
from ..frames import csi_estimator, ofdm_demodulator
from .flowgraphs import add_link, add_receiver
from .pacing import message_readings, thread_clocks
from .workload import PAPER, REGION, Timing

# Each thread's name and its time for each frame.
Threads = list[tuple[str, Any]]

_QPSK_SYMBOL_BYTES = PAPER.subcarriers // 4
# The simulator needs the start of the next frame to finish one.
_LEAD_SYMBOLS = 16


class _Gate(gr.sync_block):
    """The transmitter's data, a frame for each call of `let_in`."""

    def __init__(self) -> None:
        super().__init__("gate", None, [np.uint8])
        self._portions: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._left = _LEAD_SYMBOLS * _QPSK_SYMBOL_BYTES
        self.let_in()

    def let_in(self) -> None:
        self._portions.put(int(PAPER.mask.sum()) * _QPSK_SYMBOL_BYTES)

    def work(self, _inputs: Any, outputs: Any) -> int:
        try:
            self._left = self._left or self._portions.get(timeout=0.05)
        except queue.Empty:
            return 0
        count = min(self._left, len(outputs[0]))
        outputs[0][:count] = 0
        self._left -= count
        return count


def separate(runs: int) -> dict[str, Timing]:
    top_block = gr.top_block("separate")
    sender, channel = add_link(top_block, PAPER, byte_input=True)
    chain = {
        "OFDM Demodulator": ofdm_demodulator(PAPER),
        "CSI Estimator": csi_estimator(PAPER),
        "Clutter Removal": clutter_removal(PAPER, clutter="eca-c"),
        "Periodogram": periodogram(PAPER, **REGION),
        "CA-CFAR": ca_cfar(),
        "TDD Peak Check": tdd_peak_check(),
    }
    top_block.connect(channel, *chain.values())
    top_block.connect((sender, 1), (chain["CSI Estimator"], 1))
    threads = _time_threads(top_block, sender, chain["TDD Peak Check"], runs)
    named = {"TDD OFDM Transmitter": sender, "Channel Simulator": channel, **chain}
    return {name: Timing(np.sum(_of(block, threads), 0)) for name, block in named.items()}


def fused(runs: int) -> dict[str, Timing]:
    top_block = gr.top_block("fused")
    sender, channel = add_link(top_block, PAPER, byte_input=True)
    receiver = add_receiver(top_block, PAPER, [channel, (sender, 1)])
    parts = _of(receiver, _time_threads(top_block, sender, receiver, runs))
    timings = {f"its thread {n}": Timing(part) for n, part in enumerate(parts, start=1)}
    return {"Radar Receiver, in place of the six above": Timing(np.sum(parts, 0)), **timings}


def _of(block: Any, threads: Threads) -> list[Any]:
    """GNU Radio names a thread after its block, in 15 characters that may end with its id."""
    parts = [times_s for name, times_s in threads if name.startswith(block.name()[:12])]
    if not parts:
        raise OSError(f"no thread bears the name of {block.name()}")
    return parts


def _time_threads(top_block: Any, sender: Any, last: Any, runs: int) -> Threads:
    gate = _Gate()
    top_block.connect(gate, sender)
    clocks = functools.cache(thread_clocks)

    def read() -> list[float]:
        times_s = [time.clock_gettime(clock) for clock in clocks()]
        gate.let_in()
        return times_s

    readings, _ = message_readings(top_block, (last, "detections"), runs, read)
    return list(zip(clocks().values(), np.diff(readings, axis=0).T, strict=True))
