# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up a UHD Source or Sink, and reads each setting back, since UHD coerces them quietly."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..arguments import shown
from .gains import Knob

# Synthesisers miss a rate or a frequency by far less than this.
TOLERANCE = 1e-6
_LOCK_ATTEMPTS = 30
# For all channels' commands to reach the radio, as in UHD's manual.
_TUNING_LEAD_S = 0.1


@contextmanager
def driver_errors(doing: str) -> Iterator[None]:
    """Drivers' errors run over several lines and are of many types."""
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise ValueError(f"{doing}: {' '.join(str(error).split())}") from None


def set_clock_source(block: Any, source: str) -> None:
    if source not in (sources := block.get_clock_sources(0)):
        raise ValueError(f"clock_source must be one of {', '.join(sources)}, got {shown(source)}")
    block.set_clock_source(source, 0)
    wait_for_lock(block, source)


def wait_for_lock(block: Any, source: str) -> None:
    if source == "internal" or "ref_locked" not in block.get_mboard_sensor_names(0):
        return
    for _ in range(_LOCK_ATTEMPTS):
        if block.get_mboard_sensor("ref_locked", 0).to_bool():
            return
        time.sleep(0.1)
    raise ValueError(f"the radio does not lock to clock_source {source!r}: check its 10 MHz input")


def set_rate(block: Any, rate_hz: float) -> None:
    rates = block.get_samp_rates()
    # Asking first spares the user UHD's own warnings, which run over many lines.
    if math.isclose(actual_hz := rates.clip(rate_hz, True), rate_hz, rel_tol=TOLERANCE):
        block.set_samp_rate(rate_hz)
        actual_hz = block.get_samp_rate()
    if not math.isclose(actual_hz, rate_hz, rel_tol=TOLERANCE):
        raise ValueError(
            f"the frame needs a sample rate of {rate_hz / 1e6:.9g} MS/s, but the nearest that the "
            f"radio can do is {actual_hz / 1e6:.9g}: it divides its master clock of "
            f"{block.get_clock_rate(0) / 1e6:.9g} MHz by a whole number, for "
            f"{rates.start() / 1e6:.4g} to {rates.stop() / 1e6:.9g} MS/s"
        )


def set_frequency(block: Any, tuned_hz: float, channel: int = 0) -> None:
    """A frequency that is out of range leaves the radio as it was."""
    limits = block.get_freq_range(channel)
    span = f"the radio tunes from {limits.start() / 1e6:.9g} to {limits.stop() / 1e6:.9g} MHz"
    if not limits.start() <= tuned_hz <= limits.stop():
        raise ValueError(
            f"the frequency is {tuned_hz / 1e6:.9g} MHz, but {span}; with an external converter, "
            "set the tuned frequency beside the carrier"
        )
    block.set_center_freq(tuned_hz, channel)
    if not math.isclose(actual_hz := block.get_center_freq(channel), tuned_hz, rel_tol=TOLERANCE):
        raise ValueError(
            f"the frequency is {tuned_hz / 1e6:.9g} MHz, but the radio went to "
            f"{actual_hz / 1e6:.9g} MHz; {span}"
        )


def tune(block: Any, tuned_hz: float, channels: int, preset: dict[str, Any]) -> None:
    """All channels at one time where the model can, so that their oscillators' phases repeat."""
    from gnuradio import uhd

    is_timed = channels > 1 and preset.get("tunes_timed")
    if is_timed:
        block.set_command_time(block.get_time_now(0) + uhd.time_spec(_TUNING_LEAD_S), 0)
    try:
        for channel in range(channels):
            set_frequency(block, tuned_hz, channel)
    finally:
        if is_timed:
            block.clear_command_time(0)
            time.sleep(_TUNING_LEAD_S)


def gain_knob(block: Any, channels: int = 1) -> Knob:
    def turn(gain_db: float) -> None:
        for channel in range(channels):
            block.set_gain(gain_db, channel)

    limits = block.get_gain_range(0)
    return Knob(block, "command", limits.start(), limits.stop(), turn, lambda: block.get_gain(0))


def set_antenna(
    block: Any, name: str, antenna: str | None, usual: tuple[str, ...], channel: int = 0
) -> None:
    """Without an `antenna`, the first of the `usual` ones that this radio has."""
    antennas = block.get_antennas(channel)
    antenna = antenna or next((port for port in usual if port in antennas), None)
    if antenna is None:
        return
    if antenna not in antennas:
        raise ValueError(f"{name} must be one of {', '.join(antennas)}, got {shown(antenna)}")
    block.set_antenna(antenna, channel)
