# SPDX-License-Identifier: GPL-3.0-or-later
"""Radar on a TDD OFDM link. The names in `__all__` are public; all submodules are internal."""

import importlib
import importlib.util

from .grid import Grid

__all__ = ["Grid"]

for _package in ("frames", "simulation", "detection", "tracking", "radio", "files", "gui"):
    if importlib.util.find_spec(f".{_package}", __name__):
        _module = importlib.import_module(f".{_package}", __name__)
        for _name in getattr(_module, "__all__", ()):
            globals()[_name] = getattr(_module, _name)
            __all__ += [_name]  # noqa: PLE0604, RUF100
