# SPDX-License-Identifier: GPL-3.0-or-later
"""The scores of every frame played so far, in a file from which an interrupted run resumes."""

import contextlib
import fcntl
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from .scoring import Levels, padded
from .statistics import Outcome
from .tracks import TrackScore

_FORMAT = {"format": "gr-isac evaluation", "version": 1}


class Journal:
    """JSON Lines: a header, then one line for each batch of frames of one scene and method.

    A line may lack `levels` and `tracks`, as all do that earlier releases wrote.
    """

    def __init__(self, file: BinaryIO, seed: int) -> None:
        self._file = file
        self.seed = seed
        self.outcomes: dict[tuple[str, str], dict[int, Outcome]] = defaultdict(dict)
        file.seek(0)
        # What follows the last newline is a line that a kill or a full disk cut short.
        *lines, torn = file.read().split(b"\n")
        header = {**_FORMAT, "seed": seed}
        if lines:
            self._read(lines)
        elif not json.dumps(header).encode().startswith(torn):
            raise ValueError(f"{file.name} is not an evaluation's journal; choose another --output")
        file.truncate(file.tell() - len(torn))
        if not lines:
            self._write(header)

    def add(self, scene: str, method: str, outcomes: Mapping[int, Outcome]) -> None:
        if not outcomes:
            return
        scores, levels, tracks = zip(*outcomes.values(), strict=True)
        rows = [score[:-2] if math.isnan(score.sine_over_bound) else score for score in scores]
        entry = {"scene": scene, "method": method, "frames": list(outcomes), "scores": rows}
        self._write(entry | {"levels": levels} | ({"tracks": tracks} if any(tracks) else {}))
        self.outcomes[scene, method].update(outcomes)

    def _write(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps(entry).encode() + b"\n")
        self._file.flush()

    def _read(self, lines: list[bytes]) -> None:
        for number, line in enumerate(lines, 1):
            try:
                entry = json.loads(line)
                if number == 1:
                    kind, seed = {key: entry[key] for key in _FORMAT}, entry["seed"]
                    continue
                batch = zip(entry["frames"], _outcomes(entry), strict=True)
                self.outcomes[entry["scene"], entry["method"]].update(batch)
            except (ValueError, KeyError, TypeError):
                raise ValueError(
                    f"line {number} of {self._file.name} is damaged; remove the line, "
                    "or choose another --output"
                ) from None
        if kind != _FORMAT:
            raise ValueError(f"{self._file.name} must be {_FORMAT}, got {kind}")
        if seed != self.seed:
            raise ValueError(
                f"{self._file.name} holds a run with --seed {seed}, not {self.seed}; "
                "choose another --output"
            )


def _outcomes(entry: dict[str, Any]) -> Iterator[Outcome]:
    nothing = [None] * len(entry["scores"])
    columns = entry["scores"], entry.get("levels", nothing), entry.get("tracks", nothing)
    for score, levels, tracks in zip(*columns, strict=True):
        yield Outcome(padded(score), levels and Levels(*levels), tracks and TrackScore(*tracks))


@contextlib.contextmanager
def open_journal(path: Path, seed: int) -> Iterator[Journal]:
    with path.open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is writing {path}; choose another --output") from None
        yield Journal(file, seed)
