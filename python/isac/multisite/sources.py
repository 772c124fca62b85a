# SPDX-License-Identifier: GPL-3.0-or-later
"""The sites' detections from their logs, or from GNU Radio's ZeroMQ blocks."""

import heapq
import queue
import time
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from gnuradio import gr

from ..arguments import finite
from ..files.archives import existing_file
from ..files.log import check_detections
from ..files.log_table import json_lines
from ..files.text import lines_of
from ..messages import MessageBlock
from .layout import Site
from .queues import MOST_WAITING

# A site's index and its message, or None while nothing comes.
Arrivals = Generator[tuple[int, Any] | None, None, None]
_POLL_MS = 100
_QUIET_S = 3.0


def arrivals(sites: Sequence[Site], stop: Event) -> Arrivals:
    """Until the logs end, or for addresses until `stop` is set."""
    if all(site.log for site in sites):
        return _from_logs(sites)
    if all(site.address for site in sites):
        return _from_addresses(sites, stop)
    raise ValueError("every site needs a log, or every site an address")


def _from_logs(sites: Sequence[Site]) -> Arrivals:
    paths = [existing_file(site.log or Path()) for site in sites]
    logs = [_dated(path, n, sites[n].offset_s) for n, path in enumerate(paths)]
    for _, index, message in heapq.merge(*logs, key=lambda entry: entry[:2]):
        yield index, message


def _dated(path: Path, index: int, offset_s: float) -> Iterator[tuple[float, int, Any]]:
    try:
        for message in json_lines(lines_of(path)):
            check_detections({"frame": 0} | message if isinstance(message, dict) else message)
            yield finite("time_s", message["time_s"]) + offset_s, index, message
    except ValueError as error:
        raise ValueError(f"{path} is no log as --json prints it: {error}") from None


def _from_addresses(sites: Sequence[Site], stop: Event) -> Arrivals:
    from gnuradio import zeromq

    waiting: queue.Queue[tuple[int, Any]] = queue.Queue(MOST_WAITING)

    def keep(index: int, message: Any) -> None:
        try:
            waiting.put((index, message), timeout=1)
        except queue.Full:
            raise ValueError("the output is not being read") from None

    top_block, inbox = gr.top_block(), MessageBlock("fuse")
    for index, site in enumerate(sites):
        try:
            source = zeromq.sub_msg_source(site.address, _POLL_MS, False)
        except (RuntimeError, ValueError) as error:
            raise ValueError(
                f"{site.name}: the address must be like tcp://127.0.0.1:5555 ({error})"
            ) from None
        inbox.add_input(f"site{index}", partial(keep, index))
        top_block.msg_connect((source, "out"), (inbox, f"site{index}"))
    top_block.start()
    try:
        heard_s = time.monotonic()
        while not stop.is_set():
            try:
                yield waiting.get(timeout=_POLL_MS / 1000)
                heard_s = time.monotonic()
            except queue.Empty:
                if time.monotonic() - heard_s > _QUIET_S:
                    yield None
    finally:
        top_block.stop()
        top_block.wait()
