# SPDX-License-Identifier: GPL-3.0-or-later
# Tells mypy that the compiled module exists.
from typing import Any

def __getattr__(name: str) -> Any: ...
