# SPDX-License-Identifier: GPL-3.0-or-later
"""Packages that only some features need."""

import importlib.util
import shlex
import sys
import sysconfig
from pathlib import Path
from typing import Any, NamedTuple


class _Names(NamedTuple):
    """What must match the NumPy or the Qt of GNU Radio has no name on PyPI here."""

    debian: str | None
    conda: str | None
    pypi: str | None = None


OPTIONAL_PACKAGES = {
    "sigmf": _Names(None, None, "sigmf"),
    "csiread": _Names(None, None, "csiread"),
    "tqdm": _Names("python3-tqdm", "tqdm", "tqdm"),
    "distributed": _Names("python3-distributed", "distributed", "dask[distributed]"),
    "h5py": _Names("python3-h5py", "h5py"),
    "pandas": _Names("python3-pandas", "pandas"),
    "pymap3d": _Names("python3-pymap3d", "pymap3d", "pymap3d"),
    "zarr": _Names("python3-zarr", "zarr"),
    "cloudpickle": _Names("python3-cloudpickle", "cloudpickle", "cloudpickle"),
    "yaml": _Names("python3-yaml", "pyyaml"),
    "matplotlib": _Names("python3-matplotlib", "matplotlib-base"),
    "pyqtgraph": _Names("python3-pyqtgraph", "pyqtgraph"),
    "PyQt5": _Names("python3-pyqt5", "pyqt"),
}
_OTHER_PACKAGES = {
    "scipy": _Names("python3-scipy", "scipy"),
    "gi": _Names("gir1.2-gtk-3.0", "gtk3 pygobject"),
}


def in_venv() -> bool:
    return sys.prefix != sys.base_prefix


def in_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def install_command(package: str) -> str:
    """What installs `package` for this very Python; a bare `pip` may belong to another."""
    names = (OPTIONAL_PACKAGES | _OTHER_PACKAGES).get(package, _Names(None, None, package))
    manager, name = ("conda", names.conda) if in_conda() else ("apt", names.debian)
    if name and not (names.pypi and in_venv()):
        return f"{manager} install {name}"
    words = [sys.executable, "-m", "pip", "install", names.pypi or package]
    if not in_venv() and not in_conda():
        words.append("--user")
        if Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists():
            words.append("--break-system-packages")
    if importlib.util.find_spec("pip"):
        return shlex.join(words)
    return f"{manager} install {'pip' if in_conda() else 'python3-pip'}, then {shlex.join(words)}"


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
