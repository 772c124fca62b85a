# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of a USRP's channels a frame's antennas take, within the model's limits."""

from typing import Any, NamedTuple

from gnuradio import gr

from ..arguments import numbers, whole
from ..frames import Frame
from ..units import parse_quantity
from .device_args import split_arguments

# I and Q cross the wire with 16 bits each.
_SAMPLE_BITS = 32
_FURTHER_LINKS = ("second_addr", "third_addr", "fourth_addr")


class Channels(NamedTuple):
    """Only the first transmit channel sends."""

    tx: list[int]
    rx: list[int]


def chosen_channels(frame: Frame, channel: object, rx_channel: object) -> Channels:
    """`rx_channel` is a list with one for each antenna, or the first of consecutive ones."""
    sending = _channel("channel", channel)
    if rx_channel is None:
        rx_channel = sending if frame.antennas == 1 else 0
    if not isinstance(rx_channel, list | tuple | range):
        first = _channel("rx_channel", rx_channel)
        return Channels([sending], list(range(first, first + frame.antennas)))
    receiving = [_channel("rx_channel", each) for each in numbers("rx_channel", rx_channel)]
    if len(receiving) != frame.antennas or len(set(receiving)) != frame.antennas:
        raise ValueError(
            f"rx_channel must list another channel for each of the frame's {frame.antennas} "
            f"antennas, got {receiving}"
        )
    return Channels([sending], receiving)


def within_limits(
    channels: Channels, frame: Frame, model: str | None, radio: dict[str, Any]
) -> Channels:
    """With the silent transmit channel that some models need. `radio` is the model's preset."""
    if frame.antennas == 1:
        return channels
    if frame.antennas > (most := radio.get("channels", frame.antennas)):
        raise ValueError(
            f"the frame has {frame.antennas} antennas, and the {model} has {most} receivers"
        )
    if "two_channel_rate_hz" not in radio:
        return channels
    if frame.sample_rate_hz > (most_hz := radio["two_channel_rate_hz"]):
        raise ValueError(
            f"with two antennas the {model}'s USB link carries {most_hz / 1e6:g} MS/s, and the "
            f"frame needs {frame.sample_rate_hz / 1e6:g}: use the preset {model}-array, or a "
            "smaller fft_size"
        )
    return Channels([*channels.tx, int(channels.tx[0] == 0)], channels.rx)


def check_master_clock(
    channels: Channels, address: str, model: str | None, radio: dict[str, Any]
) -> None:
    most_hz = radio.get("two_channel_master_clock_hz")
    if most_hz is None or len(channels.rx) == 1:
        return
    clock_hz = parse_quantity(
        split_arguments(address)["master_clock_rate"], "", "master_clock_rate"
    )
    if clock_hz > most_hz:
        raise ValueError(
            f"with two antennas the {model}'s master clock is at most {most_hz / 1e6:g} MHz, "
            f"got {clock_hz / 1e6:g}"
        )


def check_link(frame: Frame, address: str, model: str | None, radio: dict[str, Any]) -> None:
    """Only a warning, since the arguments do not tell a faster link."""
    links = 1 + sum(key in split_arguments(address) for key in _FURTHER_LINKS)
    needed = frame.antennas * frame.sample_rate_hz * _SAMPLE_BITS
    if needed > (most := links * radio.get("link_bits_per_s", needed)):
        gr.logger("usrp_radio").warn(
            f"receiving with the {model} needs {needed / 1e9:.3g} Gbit/s, and {links} x 10 GbE "
            f"carries {most / 1e9:g}: expect overflows unless the link is faster; add a link with "
            "second_addr, or halve fft_size and subcarriers"
        )


def _channel(name: str, value: object) -> int:
    if (channel := whole(name, value)) < 0:
        raise ValueError(f"{name} must not be negative, got {value!r}")
    return channel
