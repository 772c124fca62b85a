# SPDX-License-Identifier: GPL-3.0-or-later
"""Packages that only some features need."""

import importlib
from typing import Any

# Debian's packages are preferred where they must match the NumPy or Qt that GNU Radio uses.
INSTALL_COMMANDS = {
    "sigmf": "pip install sigmf",
    "tqdm": "pip install tqdm",
    "distributed": "pip install 'dask[distributed]'",
    "h5py": "apt install python3-h5py",
    "yaml": "apt install python3-yaml",
    "matplotlib": "apt install python3-matplotlib",
    "pyqtgraph": "apt install python3-pyqtgraph",
    "PyQt5": "apt install python3-pyqt5",
}


def require(module: str) -> Any:
    """Imports `module`, or raises ModuleNotFoundError saying what to install."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        cure = INSTALL_COMMANDS.get(package, f"pip install {package}")
        raise ModuleNotFoundError(
            f"this needs the Python package {package} ({error}); install it with: {cure}",
            name=package,
        ) from error
