# SPDX-License-Identifier: GPL-3.0-or-later
"""Small JSON files that name their format and version."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..arguments import shown
from .creation import PathName, check_writable, checked_path, write_file
from .text import read_text


@dataclass(frozen=True)
class DocumentFormat:
    """`kind` names such a file in errors, and `argument` its path. `version` is the newest."""

    name: str
    version: int
    kind: str
    argument: str

    def write(
        self,
        path: PathName,
        content: Mapping[str, Any],
        overwrite: bool,
        version: int | None = None,
    ) -> None:
        target = checked_path(self.argument, path)
        check_writable([target], overwrite)
        text = json.dumps({"format": self.name, "version": version or self.version, **content})
        write_file(target, f"{text}\n".encode(), overwrite)

    def read(self, path: PathName) -> dict[str, Any]:
        text = read_text(checked_path(self.argument, path))
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{path} is not {self.kind}: {error}") from None
        if not isinstance(content, dict) or content.get("format") != self.name:
            raise ValueError(f"{path} is not {self.kind}")
        if (version := content.get("version")) not in range(1, self.version + 1):
            known = " or ".join(map(str, range(1, self.version + 1)))
            raise ValueError(f"{path} must have version {known}, got {shown(version)}")
        return content
