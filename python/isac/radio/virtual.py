# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the virtual USRP known to libuhd."""

import ctypes
import functools
from pathlib import Path

from .. import isac_python as native


@functools.cache
def register_virtual_usrp() -> str | None:
    """Loads the module, which registers itself and opens nothing. Returns why not, if it fails."""
    module = Path(native.__file__).with_name("libvirtual_usrp.so")
    if not module.exists():
        return "gr-isac was built without it; install libuhd-dev and build again"
    try:
        ctypes.CDLL(str(module))
    except OSError as error:
        return f"{error}; build gr-isac again against the installed UHD"
    return None
