# SPDX-License-Identifier: GPL-3.0-or-later
"""A log as a pandas table."""

import io
import json
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from typing import Any

from ..arguments import shown
from ..optional import require
from .archives import existing_file
from .creation import PathName, checked_path
from .log import CSV_COLUMNS, VERSION, check_detections, csv_rows
from .text import decode_text

_TEXTS = ("kind", "reason", "state", "cause", "body_kind", "taken_for")
_WHOLE_NUMBERS = ("id", "body_id")
_NEEDED = ("frame", "time_s", "kind", "range_m", "velocity_mps")


def read_log(log: PathName | Iterable[Mapping[str, Any]]) -> Any:
    """A pandas DataFrame with the rows and columns of a CSV log.

    `log` is a .csv or .jsonl file of any release, or messages, as from `Frames.detect`.
    """
    if not isinstance(log, str | PathLike):
        return _of_messages(log)
    path = existing_file(checked_path("the log", log))
    text = decode_text(path.read_bytes(), str(path)).lstrip()
    try:
        table = _of_messages(json_lines(io.StringIO(text))) if text[:1] in "{" else _of_csv(text)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path} is no log of gr-isac: {' '.join(str(error).split())}") from None
    return table


def json_lines(lines: Iterable[str]) -> Iterator[Any]:
    """Of lines with their ends. A last line without its end is one that is still being written."""
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield json.loads(line)
        except (json.JSONDecodeError, RecursionError):
            if line.endswith("\n"):
                raise ValueError(f"line {number} is not JSON") from None


def _of_messages(messages: Iterable[Mapping[str, Any]]) -> Any:
    if isinstance(messages, Mapping):
        messages = [messages]
    if not isinstance(messages, Iterable):
        raise ValueError(f"log must be a file or a list of messages, got {shown(messages)}")
    rows = [",".join(CSV_COLUMNS) + "\n"]
    for message in messages:
        check_detections(message)
        _check_version(message.get("version", VERSION))
        rows.append(csv_rows(message))
    return _of_csv("".join(rows))


def _of_csv(text: str) -> Any:
    """A spreadsheet may have saved it with tabs, or with semicolons and decimal commas."""
    text = text.partition("\n")[2] if text.startswith("sep=") else text
    separator = max(",;\t", key=text.partition("\n")[0].count)
    has_decimal_commas = separator != "," and "," in text and "." not in text
    table = require("pandas").read_csv(
        io.StringIO(text),
        sep=separator,
        decimal="," if has_decimal_commas else ".",
        skipinitialspace=True,
        float_precision="round_trip",
        low_memory=False,
    )
    table = table.rename(columns=lambda name: name.strip().lower()).dropna(how="all")
    table = table[[name for name in table if not name.startswith("unnamed") or table[name].any()]]
    if missing := [name for name in _NEEDED if name not in table]:
        raise ValueError(f"it has no column {missing[0]}")
    if len(table) and "version" in table:
        _check_version(table["version"].max())
    table = table.reindex(columns=list(dict.fromkeys([*CSV_COLUMNS, *table])))
    for name in CSV_COLUMNS:
        if name in _TEXTS:
            table[name] = table[name].fillna("").astype(str).str.strip()
        elif name in (*_WHOLE_NUMBERS, "frame"):
            table[name] = table[name].astype("Int64" if name != "frame" else "int64")
        else:
            table[name] = table[name].astype(float)
    return table.drop(columns="version").reset_index(drop=True)


def _check_version(version: object) -> None:
    if version != VERSION:
        raise ValueError(f"its version is {shown(version)}, and this release reads {VERSION}")
