# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy, and what only the SoapySDR library under it can tell."""

import ctypes
import functools
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..optional import in_conda
from .device_args import joined, split_arguments

_TX, _RX = 0, 1
_PACKAGED = {"airspy", "bladerf", "hackrf", "lime", "plutosdr", "remote", "rtlsdr", "uhd"}
# By driver, the place of the radio that it will never close.
_left_open: dict[str, str] = {}


class Abilities(NamedTuple):
    """On how many channels each."""

    sends: int
    receives: int
    full_duplex: bool
    #: Whether the blocks must stay open for as long as the process lives.
    stays_open: bool


def gr_soapy() -> Any:
    try:
        from gnuradio import soapy
    except ImportError as error:
        cure = "conda install gnuradio-soapy" if in_conda() else "build GNU Radio with SoapySDR"
        raise ValueError(f"this GNU Radio lacks gr-soapy ({error}): {cure}") from None
    return soapy


@functools.cache
def _library() -> ctypes.CDLL:
    """Through gr-soapy's bindings, so that it is the very library that gr-soapy uses."""
    library = ctypes.CDLL(gr_soapy().soapy_python.__file__)
    device, size, text = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p
    for name, result, arguments in (
        ("Device_makeStrArgs", device, [text]),
        ("Device_unmake", ctypes.c_int, [device]),
        ("Device_lastError", text, []),
        ("Device_getNumChannels", size, [device, ctypes.c_int]),
        ("Device_getFullDuplex", ctypes.c_bool, [device, ctypes.c_int, size]),
        ("_listModules", ctypes.POINTER(text), [ctypes.POINTER(size)]),
        ("Strings_clear", None, [ctypes.c_void_p, size]),
    ):
        function = getattr(library, f"SoapySDR{name}")
        function.restype, function.argtypes = result, arguments
    return library


def installed_modules() -> list[Path]:
    """The drivers' files. None of them is loaded."""
    library, count = _library(), ctypes.c_size_t()
    names = library.SoapySDR_listModules(ctypes.byref(count))
    paths = [Path(names[index].decode(errors="replace")) for index in range(count.value)]
    library.SoapySDRStrings_clear(ctypes.byref(names), count)
    return paths


def install_hint(driver: str) -> str:
    if driver not in _PACKAGED:
        return "check its name, which SoapySDRUtil --info lists, or install its module"
    module = "lms7" if driver == "lime" else driver
    if in_conda():
        return f"conda install soapysdr-module-{module}"
    if driver == "plutosdr":
        return "build SoapyPlutoSDR, or apt install soapysdr-module-plutosdr where there is one"
    return f"apt install soapysdr-module-{module}"


def never_close(block: Any) -> None:
    """Not even as Python exits, when the driver would use what it has freed."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))


@contextmanager
def held_open(address: str, driver: str, one_context: bool) -> Iterator[Abilities]:
    """Blocks that are made meanwhile with the same address get this device, opened only once.

    SoapySDR shares only a device that its search has found, though, and else makes one for each
    caller. A driver with `one_context` for all of them frees it when any is closed, so none is.
    """
    library, place = _library(), _place(address)
    if _left_open.get(driver, place) != place:
        raise ValueError(
            f"the driver {driver!r} serves radios one at a time, and has {_left_open[driver]} "
            "open until this program ends"
        )
    device = library.SoapySDRDevice_makeStrArgs(address.encode())
    if not device:
        error = " ".join(library.SoapySDRDevice_lastError().decode(errors="replace").split())
        # SoapySDR's words for a driver that it lacks. A driver that finds no radio has its own.
        if error.endswith("make() no match"):
            raise ValueError(f"SoapySDR has no driver {driver!r}: {install_hint(driver)}")
        raise ValueError(f"cannot open the radio with the driver {driver!r}: {error}")
    stays_open = False
    if one_context and (again := library.SoapySDRDevice_makeStrArgs(address.encode())):
        if stays_open := again != device:
            _left_open[driver] = place
        else:
            library.SoapySDRDevice_unmake(again)
    try:
        sends, receives = (library.SoapySDRDevice_getNumChannels(device, way) for way in (_TX, _RX))
        duplex = sends and receives and library.SoapySDRDevice_getFullDuplex(device, _RX, 0)
        yield Abilities(sends, receives, bool(duplex), stays_open)
    finally:
        if not stays_open:
            library.SoapySDRDevice_unmake(device)


def _place(address: str) -> str:
    arguments = split_arguments(address)
    return joined({key: arguments[key] for key in ("uri", "hostname") if key in arguments})
