# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as people type them: 27.4e9, 27.4G or 27.4GHz; also -13dBsm and 100mW."""

import argparse
import contextlib
import math
import re
import unicodedata
from collections.abc import Callable
from numbers import Real

from .arguments import shown

_PREFIX_EXPONENTS = {
    **{"": 0, "p": -12, "n": -9, "u": -6, "\N{GREEK SMALL LETTER MU}": -6, "m": -3, "c": -2},
    **{"k": 3, "K": 3, "M": 6, "G": 9, "g": 9, "T": 12},
}
_NAME_ENDINGS = {
    **{"m": "m", "mps": "m/s", "mps2": "m/s^2", "m2": "m^2", "s": "s", "hz": "Hz", "rad": "rad"},
    **{"db": "dB", "dbfs": "dBFS", "dbm": "dBm", "dbi": "dBi", "deg": "deg", "dps": "deg/s"},
}
_OTHER_SPELLINGS = {"m/s": ("mps",), "S/s": ("sps", "Hz"), "m/s^2": ("m/s2",), "m^2": ("m2",)}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(\S*)", re.ASCII)


def unit_of(name: str) -> str:
    """The unit that a name such as max_speed_mps ends in, if any."""
    return _NAME_ENDINGS.get(name.rpartition("_")[2], "")


def parse_quantity(value: object, unit: str, name: str = "") -> float:
    """A finite number of `unit`, from a number or from text with an optional prefix and unit.

    `name` is the setting that the error blames.
    """
    quantity = math.nan
    if isinstance(value, str):
        quantity = _from_text(value, unit)
    elif isinstance(value, Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            quantity = float(value)
    if not math.isfinite(quantity):
        forms = f"2.5, 2.5{unit}" if unit.startswith("dB") else f"2.5e3, 2.5k, 2.5k{unit}"
        wanted = f"a number of {unit} (such as {forms})" if unit else "a number"
        wanted += {"m^2": " or of dBsm", "dBm": " or of watts"}.get(unit, "")
        subject = f"{name} must be" if name else "expected"
        raise ValueError(f"{subject} {wanted}, got {shown(value)}")
    return quantity


def quantity(unit: str) -> Callable[[str], float]:
    """An argparse `type` for a quantity of `unit`."""

    def parse(text: str) -> float:
        try:
            return parse_quantity(text, unit)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def accept_negative_quantities(parser: argparse.ArgumentParser) -> None:
    """Before Python 3.14, argparse takes -13dBsm for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _from_text(text: str, unit: str) -> float:
    # NFKC folds the micro sign, superscripts and no-break spaces into their plain forms.
    plain = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
    match = _QUANTITY.fullmatch(plain)
    if not match:
        return math.nan
    digits, exponent, suffix = match.groups()
    if unit == "m^2" and suffix.lower() in ("dbsm", "dbm2"):
        level_db = float(f"{digits}e{exponent or 0}")
        return 10 ** (level_db / 10) if level_db < 3000 else math.nan
    if unit == "dBm" and suffix.endswith("W"):
        watts = _from_text(plain, "W")
        return 10 * math.log10(watts) + 30 if watts > 0 else math.nan
    prefix = suffix
    for spelling in (unit, *_OTHER_SPELLINGS.get(unit, ())):
        # Single letters keep their case: 5M is five million, 5m is five metres.
        ending = suffix.lower() if len(spelling) > 1 else suffix
        if spelling and ending.endswith(spelling.lower() if len(spelling) > 1 else spelling):
            prefix = suffix[: -len(spelling)]
            break
    # "24mhz" and a speed of "25m" are slips of the finger, not thousandths.
    mistaken = prefix == "m" and (unit in ("Hz", "S/s") or (suffix == "m" and unit[:1] == "m"))
    if prefix not in _PREFIX_EXPONENTS or mistaken or (prefix and unit.startswith("dB")):
        return math.nan
    # A square centimetre is a hundredth of a metre, squared.
    power = 2 if unit == "m^2" and prefix != suffix else 1
    # Shifting the exponent in the text keeps 27.4G exactly equal to 27.4e9.
    return float(f"{digits}e{int(exponent or 0) + power * _PREFIX_EXPONENTS[prefix]}")
