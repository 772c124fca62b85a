# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' own functions, named as `module:function`."""

import importlib
import operator
import os
import sys
from pathlib import Path
from typing import Any


def imported(name: str) -> Any:
    """The module may lie in the current directory, or be given as the path of its file."""
    where, _, attribute = name.rpartition(":")
    is_file = where.endswith(".py")
    folder, module = (
        (Path(where).expanduser().parent, Path(where).stem) if is_file else (".", where)
    )
    # It stays on the path, for the module's own late imports and for worker processes.
    if (folder := os.path.abspath(folder)) not in sys.path:
        sys.path.insert(0 if is_file else len(sys.path), folder)
    importlib.invalidate_caches()
    try:
        loaded = importlib.import_module(module)
        found = operator.attrgetter(attribute)(loaded)
    except Exception as error:
        raise ValueError(f"cannot load {name}: {type(error).__name__}: {error}") from None
    if is_file and Path(getattr(loaded, "__file__", "")).parent != Path(folder):
        raise ValueError(f"cannot load {name}: another module is called {module}; rename the file")
    if not callable(found):
        raise ValueError(f"{name} must be a function, got a {type(found).__name__}")
    return found
