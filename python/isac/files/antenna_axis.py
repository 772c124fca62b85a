# SPDX-License-Identifier: GPL-3.0-or-later
"""Which axis of an array of CSI is the antennas'."""

from typing import NamedTuple

from ..arguments import shown

# Sionna's channel responses end in (receivers, antennas, transmitters, their antennas, symbols,
# subcarriers). Those of its PHY package have a batch before that.
_SIONNA_AXES = ("other", "antennas", "other", "other")
_SIONNA_DIMENSIONS = (6, 7)


class AntennaChoice(NamedTuple):
    """How many places --antennas lists, and the one antenna that --antenna picks."""

    listed: int | None = None
    picked: int | None = None


def with_antenna_axis(
    shape: tuple[int, ...],
    fixed: dict[int, str],
    axes: str | None,
    choice: AntennaChoice,
    is_stack: bool,
) -> tuple[dict[int, str], str | None]:
    """Adds that axis, if any, to the `fixed` ones, and returns `axes` for those that are left."""
    free = [axis for axis in range(len(shape)) if axis not in fixed]
    words = [] if axes is None else [word.strip().lower() for word in axes.split(",")]
    is_wanted = (choice.listed or 1) > 1 or choice.picked is not None
    sizes = [size for axis, size in enumerate(shape) if fixed.get(axis) != "iq"]
    is_sionna = len(sizes) in _SIONNA_DIMENSIONS and (sizes[-1] > 1 or is_wanted or len(free) > 3)
    if words == ["sionna"] or (is_sionna and not words):
        named, axes = _sionna(shape, fixed)
    elif "antennas" in words:
        named, axes = _named(
            shape, fixed, ["frames"] * (is_stack and "frames" not in words) + words
        )
    elif len(free) == 4 or (len(free) == 3 and is_wanted and not words):
        named = {_usual(shape, free, choice, words): "antennas"}
    else:
        named = {}
    _check(next((shape[axis] for axis in named if named[axis] == "antennas"), 1), shape, choice)
    return fixed | named, axes


def _sionna(shape: tuple[int, ...], fixed: dict[int, str]) -> tuple[dict[int, str], str]:
    places = [axis for axis in range(len(shape)) if fixed.get(axis) != "iq"]
    if len(places) not in _SIONNA_DIMENSIONS:
        raise ValueError(f"Sionna's channel responses have 6 or 7 axes, got the shape {shape}")
    if shape[places[-2]] == 1:
        raise ValueError(
            f"as Sionna's, the shape {shape} has one time step, and Doppler needs many; raise "
            "num_time_steps, or give --axes if it is not Sionna's"
        )
    has_frames = len(places) == 7 and shape[places[0]] > 1
    named = dict(zip(places[-6:-2], _SIONNA_AXES, strict=True))
    return named, "frames," * has_frames + "symbols,subcarriers"


def _named(
    shape: tuple[int, ...], fixed: dict[int, str], words: list[str]
) -> tuple[dict[int, str], str]:
    """Axes of length one may be named or left out."""
    free = [axis for axis in range(len(shape)) if axis not in fixed]
    places = [axis for axis in range(len(shape)) if fixed.get(axis) != "iq"]
    places = free if len(words) == len(free) else places
    if len(words) != len(places) or len(set(words)) != len(words):
        raise ValueError(
            f"--axes must name each axis of the shape {shape} once, got {shown(','.join(words))}"
        )
    names = dict(zip(places, words, strict=True))
    rest = [word for axis, word in names.items() if word != "antennas" and axis in free]
    return {places[words.index("antennas")]: "antennas"}, ",".join(rest)


def _usual(shape: tuple[int, ...], free: list[int], choice: AntennaChoice, words: list[str]) -> int:
    if words:
        raise ValueError(
            f"--axes must name frames, antennas, symbols and subcarriers for the shape {shape}"
        )
    fitting = [axis for axis in free if shape[axis] == choice.listed]
    return fitting[0] if len(fitting) == 1 else free[-3]


def _check(antennas: int, shape: tuple[int, ...], choice: AntennaChoice) -> None:
    has = f"the shape {shape} has {antennas} antenna{'s' * (antennas > 1)}"
    if choice.listed not in (None, antennas):
        raise ValueError(
            f"{has}, and --antennas lists {choice.listed}; if the axes lie otherwise, give --axes"
        )
    if choice.picked is not None and not 0 <= choice.picked < antennas:
        raise ValueError(
            f"{has}, so --antenna must be from 0 to {antennas - 1}, got {choice.picked}"
        )
    if antennas > 1 and choice == (None, None):
        raise ValueError(f"{has}; give their places with --antennas, or pick one with --antenna")
