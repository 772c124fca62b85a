# SPDX-License-Identifier: GPL-3.0-or-later
"""The tools whose files are read."""

from typing import NamedTuple

from . import intel
from .packets import Reader

_MICROSECONDS_32_BITS_S = 2**32 * 1e-6


class Format(NamedTuple):
    """`wrap_s` is the period of the tool's clock."""

    title: str
    read: Reader
    wrap_s: float | None = None


FORMATS = {
    "intel5300": Format("log of the Intel 5300's CSI Tool", intel.read, _MICROSECONDS_32_BITS_S),
}
