# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on a file in parts, with the result that one pass from its start would give."""

import itertools
import math
import tempfile
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from ..detection.settings import learning_frames
from ..grid import Grid
from ..parallel import ordered_map

# A frame's detections, or the reason why it has none.
FrameResult = dict[str, Any] | str
# Runs a fresh detector with these settings over these frames; one result a frame.
Job = Callable[[Mapping[str, Any], range], Iterable[FrameResult]]

_PART_ELEMENTS = 1 << 25
_MAX_PART_FRAMES = 256
_FEWEST_PARTS = 8
# A part of this many overlaps wastes an eighth of its time.
_PART_OVERLAPS = 8


def detect_in_parts(
    job: Job,
    settings: Mapping[str, Any],
    frames: int,
    grid: Grid,
    workers: int | None,
    scheduler: str | None,
) -> Generator[FrameResult, None, None]:
    """A detector remembers learnt clutter, and the frames of `integration_s`.

    The clutter is learnt here and sent to each part. Those frames, each part goes through again.
    """
    first, learning, clutter = 0, 0, None
    if learning_frames(settings):
        first, learning, clutter = yield from _learn(job, settings, frames)
    elif settings.get("clutter_file"):
        clutter = Path(settings["clutter_file"]).read_bytes()
    overlap = math.ceil((settings.get("integration_s") or 0) / grid.duration_s)
    size = min(_PART_ELEMENTS // (grid.symbols * grid.subcarriers), _MAX_PART_FRAMES)
    size = max(1, overlap, min(max(size, _PART_OVERLAPS * overlap), frames // _FEWEST_PARTS))
    parts = (
        (max(learning, start - overlap), range(start, min(start + size, frames)))
        for start in range(first, frames, size)
    )
    run = partial(_run_part, job, {**settings, "clutter_save_file": None}, clutter)
    with closing(ordered_map(run, parts, workers=workers, scheduler=scheduler)) as results:
        for frame_results in results:
            yield from frame_results


def _learn(
    job: Job, settings: Mapping[str, Any], frames: int
) -> Generator[FrameResult, None, tuple[int, int, bytes | None]]:
    """Returns how many frames it has done, how many of them learning took, and the clutter file
    if they were enough."""
    done, learning, count = 0, 0, learning_frames(settings)
    with tempfile.TemporaryDirectory(prefix="gr-isac-") as directory:
        saved = Path(settings.get("clutter_save_file") or Path(directory, "clutter"))
        # A damaged frame teaches nothing, so the frames that are needed cannot be told in advance.
        while done < frames and not saved.exists():
            lesson = range(min(count, frames))
            frame_results = job({**settings, "clutter_save_file": saved}, lesson)
            for number, result in enumerate(itertools.islice(frame_results, done, None), done + 1):
                if isinstance(result, dict) and result.get("learning"):
                    learning = number
                yield result
            done, count = len(lesson), 2 * count
        return done, learning, saved.read_bytes() if saved.exists() else None


def _run_part(
    job: Job, settings: Mapping[str, Any], clutter: bytes | None, part: tuple[int, range]
) -> list[FrameResult]:
    """`part` is the frame to start from, and the frames whose results are wanted."""
    start, wanted = part
    with tempfile.NamedTemporaryFile(prefix="gr-isac-") as file:
        if clutter is not None:
            file.write(clutter)
            file.flush()
            settings = {**settings, "clutter_file": file.name}
        return list(job(settings, range(start, wanted.stop)))[wanted.start - start :]
