# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files, however an editor saved them."""

import json
import os
from pathlib import Path


def read_text(path: str | os.PathLike[str], max_bytes: int = 1 << 24) -> str:
    """The text of a UTF-8, -16 or -32 file, without byte-order mark and with Unix line ends."""
    with Path(path).expanduser().open("rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{path} is over {max_bytes >> 20} MiB, too large for a text file")
    return decode_text(data, str(path))


def decode_text(data: bytes, name: str) -> str:
    # This goes by the byte-order mark, or else by where the zero bytes are.
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise ValueError(f"{name} is not a text file") from error
        # A Windows code page cannot be told from the bytes. Keys and numbers are ASCII in all of
        # them, so only comments and labels depend on taking the commonest.
        text = data.decode("cp1252", errors="replace")
    # Old DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")
