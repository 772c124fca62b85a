# SPDX-License-Identifier: GPL-3.0-or-later
"""Packages that only some features need."""

import importlib.util
import shlex
import sys
import sysconfig
from pathlib import Path
from typing import Any

# Each one's name in Debian and on PyPI. Those that must match the NumPy or the Qt of GNU Radio
# come from Debian alone.
OPTIONAL_PACKAGES = {
    "sigmf": (None, "sigmf"),
    "tqdm": ("python3-tqdm", "tqdm"),
    "distributed": ("python3-distributed", "dask[distributed]"),
    "h5py": ("python3-h5py", None),
    "yaml": ("python3-yaml", None),
    "matplotlib": ("python3-matplotlib", None),
    "pyqtgraph": ("python3-pyqtgraph", None),
    "PyQt5": ("python3-pyqt5", None),
}


def in_venv() -> bool:
    return sys.prefix != sys.base_prefix


def install_command(package: str) -> str:
    """What installs `package` for this very Python; a bare `pip` may belong to another."""
    debian, pypi = OPTIONAL_PACKAGES.get(package, (None, package))
    if debian and not (pypi and in_venv()):
        return f"apt install {debian}"
    words = [sys.executable, "-m", "pip", "install", pypi or package]
    if not in_venv():
        words.append("--user")
        if Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
            words.append("--break-system-packages")
    first = "" if importlib.util.find_spec("pip") else "apt install python3-pip, then "
    return first + shlex.join(words)


def require(module: str) -> Any:
    """Imports `module`, or raises ModuleNotFoundError saying what to install."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        cure = install_command(package)
        raise ModuleNotFoundError(
            f"this needs the Python package {package} ({error}); install it with: {cure}",
            name=package,
        ) from error
