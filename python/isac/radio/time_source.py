# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a USRP's clock to UTC: on a PPS edge if it has one, or else from the host's clock.

An edge marks a second and does not name it. A GPSDO names it in the sentence that follows the
edge; with an external PPS the host's clock does.
"""

import time
from typing import Any

from ..arguments import shown
from . import tuning

TIME_SOURCES = ("internal", "external", "gpsdo")
_PPS_WAIT_S = 1.5
# Half of what would name the wrong second.
_MOST_HOST_ERROR_S = 0.25
# A host that is held up between reading the second and setting it misses the edge.
_ATTEMPTS = 3


def check_time_source(time_source: object) -> None:
    if time_source and time_source not in TIME_SOURCES:
        raise ValueError(
            f"time_source must be one of {', '.join(TIME_SOURCES)}, got {shown(time_source)}"
        )


def set_sources(block: Any, clock_source: str | None, time_source: str | None) -> None:
    """A GPSDO's PPS brings its reference clock along, unless another is asked for."""
    if time_source == "gpsdo":
        _check_gpsdo(block)
        clock_source = clock_source or "gpsdo"
    if clock_source:
        tuning.set_clock_source(block, clock_source)
    if not time_source:
        return
    before = block.get_clock_source(0)
    block.set_time_source(time_source, 0)
    # An N3xx or X4xx takes its sources in pairs, and changes the other one without a word.
    if (after := block.get_clock_source(0)) != before:
        if clock_source:
            raise ValueError(
                f"with time_source {time_source!r} this radio needs clock_source {after!r}, "
                f"got {clock_source!r}"
            )
        tuning.wait_for_lock(block, after)


def set_to_utc(block: Any, time_source: str | None) -> None:
    """After the rates are set, since a new master clock can upset the time."""
    from gnuradio import uhd

    if time_source not in ("external", "gpsdo"):
        block.set_time_now(uhd.time_spec(time.time()))
        return
    for _ in range(_ATTEMPTS):
        _wait_for_edge(block, time_source)
        if time_source == "gpsdo":
            second = _gps_second(block)
        else:
            second = _host_second(block, _last_edge_s(block))
        block.set_time_next_pps(uhd.time_spec(float(second + 1)))
        _wait_for_edge(block, time_source)
        # That edge has latched the time as it was before, so the check goes by the running time.
        named = _gps_second(block) if time_source == "gpsdo" else _host_second(block, second + 1)
        if named == second + 1 == block.get_time_now(0).get_full_secs():
            return
    raise ValueError(f"the radio's clock does not take the time from time_source {time_source!r}")


def _check_gpsdo(block: Any) -> None:
    if "gps_locked" not in block.get_mboard_sensor_names(0):
        raise ValueError("time_source is 'gpsdo', and this radio has no GPSDO")
    if not block.get_mboard_sensor("gps_locked", 0).to_bool():
        raise ValueError(
            "the GPSDO has no fix, so its time is not UTC: give its antenna a view of the sky, "
            "and some minutes after power-up"
        )


def _wait_for_edge(block: Any, time_source: str) -> None:
    last_s, deadline_s = _last_edge_s(block), time.monotonic() + _PPS_WAIT_S
    while True:
        is_over = time.monotonic() > deadline_s
        if _last_edge_s(block) != last_s:
            return
        if is_over:
            raise ValueError(f"no PPS comes from time_source {time_source!r}: check its cable")
        time.sleep(0.01)


def _last_edge_s(block: Any) -> float:
    return float(block.get_time_last_pps(0).get_real_secs())


def _gps_second(block: Any) -> int:
    return int(block.get_mboard_sensor("gps_time", 0).to_int())


def _host_second(block: Any, edge_s: float) -> int:
    """That of the last edge, which the radio's clock puts at `edge_s`, however late we ask."""
    edge_s += time.time() - block.get_time_now(0).get_real_secs()
    if abs(error_s := edge_s - round(edge_s)) > _MOST_HOST_ERROR_S:
        raise ValueError(
            f"the PPS comes {error_s:+.2f} s from the host's whole second, so the host cannot "
            "tell which second it marks: set its clock with NTP"
        )
    return round(edge_s)
