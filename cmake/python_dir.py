# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the directory for packages under a prefix: one that this Python searches, if any."""

import site
import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1]).absolute()
searched = [Path(path) for path in (*site.getsitepackages(), site.getusersitepackages())]
inside = [path.relative_to(prefix) for path in searched if path.parents[2] == prefix]
usual = Path(*Path(sysconfig.get_path("platlib")).parts[-3:])
print(inside[0] if inside else usual)
