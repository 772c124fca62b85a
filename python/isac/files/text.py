# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files, decoded by JSON's rule: UTF-8, or UTF-16 or -32 where the first bytes say so."""

import codecs
import io
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any


# Released versions read Notepad's "ANSI". Of 24 such scenarios with 20°, 500 µs or an accent in a
# file's name, errors="replace" spoils all and charset_normalizer 3.5 misreads 12.
def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("isac-cp1252", _as_windows_1252)


def read_text(path: str | os.PathLike[str], max_bytes: int = 1 << 24) -> str:
    """The text without byte-order mark, and with Unix line ends."""
    with Path(path).expanduser().open("rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{path} is over {max_bytes >> 20} MiB, too large for a text file")
    return decode_text(data, str(path))


def lines_of(path: Path) -> Iterator[str]:
    """The same line by line, for a file of any size."""
    with path.open("rb") as file:
        encoding = json.detect_encoding(file.peek(4))
        for line in io.TextIOWrapper(file, encoding, "isac-cp1252"):
            yield line.lstrip("\ufeff")


def decode_text(data: bytes, name: str) -> str:
    text = io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), "isac-cp1252").read()
    # A second byte-order mark, DOS's Ctrl-Z and a power cut's zeros are no content.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(f"{name} is not a text file")
    return text
