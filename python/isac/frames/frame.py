# SPDX-License-Identifier: GPL-3.0-or-later
"""The one description of a TDD OFDM frame that configures every block."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import isac_python as native
from ..arguments import number, shown, whole
from ..grid import Grid
from ..places import as_lists, coordinates
from .preset_files import read_preset
from .tdd import parse_tdd

# A frame is written in the lowest version that holds it, which older releases read.
_VERSIONS = (1, 2, 3, 4)
_REQUIRED = ("carrier_hz", "spacing_hz", "fft_size", "subcarriers")
_KEYS = (*_REQUIRED, "prefix", "tdd", "symbols", "dc_subcarriers")
_LINK_KEYS = ("preamble", "pilot_spacing")
_DEFAULT_SYMBOLS = 1120
# The rest of the sample rate is left to a radio's filters.
_MOST_OCCUPANCY = 0.85
_SMALLEST_NR_FFT = 128


class Frame(native.frame):
    """A TDD OFDM frame.

    `prefix` is "nr" (NR's normal prefix, longer every 0.5 ms), "none", a number of samples, or
    one number a symbol. `tdd` is a pattern such as "104:36" or "DDDSU:10:2:2", or one bool a
    symbol, True for downlink. Both repeat over `symbols`, which is the length of such a mask, or
    else 1120, unless given. `dc_subcarriers` at the centre stay empty. A link needs a
    `preamble`, and a pilot on every `pilot_spacing`-th subcarrier. `antennas_m` has the receive
    antennas' places: numbers x along a line, or pairs (x, z) with z up.
    """

    def __init__(
        self,
        carrier_hz: float,
        spacing_hz: float,
        fft_size: int,
        subcarriers: int,
        prefix: str | int | Sequence[int] = "nr",
        tdd: str | ArrayLike = "104:36",
        symbols: int | None = None,
        dc_subcarriers: int = 0,
        *,
        preamble: bool = False,
        pilot_spacing: int = 0,
        antennas_m: ArrayLike | None = None,
    ) -> None:
        if not np.isscalar(preamble) or preamble not in (False, True):
            raise ValueError(f"preamble must be True or False, got {shown(preamble)}")
        self._preamble, self._pilot_spacing = bool(preamble), whole("pilot_spacing", pilot_spacing)
        if self._pilot_spacing < 0 or self._pilot_spacing == 1:
            raise ValueError(f"pilot_spacing must be 0 (none) or at least 2, got {pilot_spacing}")
        self._tdd = tdd if isinstance(tdd, str) else _mask_as_text(tdd)
        if symbols is None:
            symbols = _DEFAULT_SYMBOLS if isinstance(tdd, str) else len(self._tdd)
        mask = parse_tdd(self._tdd, whole("symbols", symbols))
        spacing_hz, fft_size = number("spacing_hz", spacing_hz), whole("fft_size", fft_size)
        self._prefix = _plain_prefix(prefix)
        if self._prefix == "nr":
            prefixes = _nr_prefixes(spacing_hz, fft_size, mask.size)
        else:
            prefixes = _repeated_prefixes(self._prefix, mask.size)
        super().__init__(
            number("carrier_hz", carrier_hz),
            spacing_hz,
            fft_size,
            whole("subcarriers", subcarriers),
            mask.tolist(),
            prefixes,
            whole("dc_subcarriers", dc_subcarriers),
            *coordinates(antennas_m),
        )

    @property
    def preamble(self) -> bool:
        return self._preamble

    @property
    def pilot_spacing(self) -> int:
        return self._pilot_spacing

    @classmethod
    def preset(cls, name: str, **overrides: Any) -> "Frame":
        """A named frame, with any of the constructor's arguments changed."""
        return cls.from_dict(read_preset(name)).replace(**overrides)

    @classmethod
    def from_dict(cls, description: Mapping[str, Any]) -> "Frame":
        if not isinstance(description, Mapping):
            raise ValueError(f"a frame description must be a mapping, got {shown(description)}")
        if (version := description.get("version", 1)) not in _VERSIONS:
            raise ValueError(f"the frame's version must be from 1 to 4, got {shown(version)}")
        settings = {key: description[key] for key in description if key not in ("version", "radio")}
        for key in settings:
            if key not in (keys := (*_KEYS, *_LINK_KEYS, "antennas_m")):
                raise ValueError(f"a frame has no setting {shown(key)}; it has {', '.join(keys)}")
        for key in _REQUIRED:
            if key not in settings:
                raise ValueError(f"the frame description lacks {key}")
        return cls(**settings)

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold and `from_dict` reads."""
        as_given = {"prefix": self._prefix, "tdd": self._tdd}
        settings = {key: as_given[key] if key in as_given else getattr(self, key) for key in _KEYS}
        version = 1
        if self.preamble or self.pilot_spacing:
            version, settings = 2, settings | {key: getattr(self, key) for key in _LINK_KEYS}
        if self.antennas_m:
            version = 4 if isinstance(self.antennas_m[0], tuple) else 3
            settings["antennas_m"] = as_lists(self.antennas_m)
        return {"version": version, **settings}

    def replace(self, **changes: Any) -> "Frame":
        """A copy with some of the constructor's arguments changed.

        `bandwidth_hz` stands for as many subcarriers as fit into it, and an FFT that holds them.
        """
        if "bandwidth_hz" in changes:
            changes = _with_sizes(changes, self.spacing_hz)
        if not isinstance(changes.get("tdd", ""), str):
            changes.setdefault("symbols", None)
        return self.from_dict(self.to_dict() | changes)

    def symbol_start(self, symbol: int) -> int:
        """The sample at which a symbol's prefix begins."""
        return int(super().symbol_start(whole("symbol", symbol)))

    @cached_property
    def grid(self) -> Grid:
        """Where this frame's CSI lies, for a `Detector`."""
        grid = self._grid
        sizes = (grid.carrier_hz, grid.spacing_hz, grid.subcarriers, grid.symbol_s)
        return Grid(*sizes, grid.mask, grid.symbol_times_s, grid.antennas_m)

    def _identity(self) -> tuple[Any, ...]:
        sizes = tuple(getattr(self, key) for key in (*_REQUIRED, "dc_subcarriers", *_LINK_KEYS))
        return *sizes, self.antennas_m, self.mask.tobytes(), self.prefix_samples.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        settings = [f"{key}={value!r}" for key, value in self.to_dict().items() if key != "version"]
        return f"Frame({', '.join(settings)})"


def _with_sizes(changes: Mapping[str, Any], spacing_hz: float) -> dict[str, Any]:
    """The changes with `bandwidth_hz` replaced."""
    others = dict(changes)
    if "subcarriers" in others:
        raise ValueError("give bandwidth_hz or subcarriers, not both")
    bandwidth_hz = number("bandwidth_hz", others.pop("bandwidth_hz"))
    spacing_hz = number("spacing_hz", others.get("spacing_hz", spacing_hz))
    count = bandwidth_hz / spacing_hz + 1e-6 if spacing_hz > 0 else math.nan
    if not 8 <= count < 32769:
        raise ValueError(
            f"bandwidth_hz must hold from 8 to 32768 subcarriers of {spacing_hz:g} Hz, "
            f"got {bandwidth_hz:g}"
        )
    subcarriers = int(count) // 2 * 2
    fft_size = max(2 ** math.ceil(math.log2(subcarriers / _MOST_OCCUPANCY)), _SMALLEST_NR_FFT)
    return {"subcarriers": subcarriers, "fft_size": fft_size} | others


def _mask_as_text(mask: ArrayLike) -> str:
    flags = np.asarray(mask, dtype=object)
    if flags.ndim != 1 or not flags.size or not all(np.isscalar(f) and f in (0, 1) for f in flags):
        raise ValueError(
            f"tdd must be text such as '104:36' or one bool a symbol, got {shown(mask)}"
        )
    return "".join("1" if flag else "0" for flag in flags)


def _plain_prefix(prefix: Any) -> Any:
    """Either "nr", an int, or a list of ints."""
    if isinstance(prefix, str):
        word = prefix.strip().lower()
        if word in ("nr", "none"):
            return "nr" if word == "nr" else 0
        if not word.isdecimal():
            raise ValueError(f"prefix must be nr, none or a number of samples, got {shown(prefix)}")
        return whole("prefix", int(word))
    if isinstance(prefix, list | tuple | np.ndarray):
        return [whole("prefix", samples) for samples in prefix]
    return 0 if prefix is None else whole("prefix", prefix)


def _repeated_prefixes(prefix: int | list[int], symbols: int) -> list[int]:
    pattern = [prefix] if isinstance(prefix, int) else prefix
    if not 0 < len(pattern) <= symbols:
        raise ValueError(f"prefix must list from 1 to {symbols} symbols, got {len(pattern)}")
    return [pattern[symbol % len(pattern)] for symbol in range(symbols)]


def _nr_prefixes(spacing_hz: float, fft_size: int, symbols: int) -> list[int]:
    """3GPP TS 38.211, 5.3.1: 144/2048 of a symbol, and more on the first of every 0.5 ms."""
    scale = next((2**mu for mu in range(7) if math.isclose(spacing_hz, 15e3 * 2**mu)), None)
    if scale is None:
        raise ValueError(
            "spacing_hz must be 15, 30, 60, 120, 240, 480 or 960 kHz for prefix 'nr' "
            f"(or give the prefix in samples), got {spacing_hz:g}"
        )
    if fft_size % 128:
        raise ValueError(f"fft_size must be a multiple of 128 for prefix 'nr', got {fft_size}")
    unit = fft_size // 128
    return [unit * (9 + (scale if symbol % (7 * scale) == 0 else 0)) for symbol in range(symbols)]
