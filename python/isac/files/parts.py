# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection on a file in parts, with the result that one pass from its start would give."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Any

from ..detection.settings import learning_frames
from ..parallel import ordered_map

# A frame's detections, or the reason why it has none.
Finding = dict[str, Any] | str
# Runs a fresh detector with these settings over these frames; one finding a frame.
Job = Callable[[Mapping[str, Any], Sequence[range]], Iterable[Finding]]

_PART_ELEMENTS = 1 << 25
_MAX_PART_FRAMES = 256
_FEWEST_PARTS = 8


def detect_in_parts(
    job: Job,
    settings: Mapping[str, Any],
    frames: int,
    frame_elements: int,
    workers: int | None,
    scheduler: str | None,
) -> Generator[Finding, None, None]:
    """Learnt clutter is all that a detector remembers, so each part first learns it again."""
    lesson = range(0)
    if learning := learning_frames(settings):
        findings: list[Finding] = []
        # A skipped frame teaches nothing, so the lesson is longer by one for each.
        while missing := min(learning - _count_detections(findings), frames - len(lesson)):
            lesson = range(len(lesson) + missing)
            findings = list(job(settings, [lesson]))
        yield from findings
    size = min(_PART_ELEMENTS // frame_elements, _MAX_PART_FRAMES, frames // _FEWEST_PARTS)
    size = max(1, size, 4 * len(lesson))
    parts = (range(start, min(start + size, frames)) for start in range(len(lesson), frames, size))
    settings = {key: value for key, value in settings.items() if key != "clutter_save_file"}
    run = partial(_run_part, job, settings, lesson)
    with closing(ordered_map(run, parts, workers=workers, scheduler=scheduler)) as results:
        for findings in results:
            yield from findings


def _count_detections(findings: list[Finding]) -> int:
    return sum(isinstance(finding, dict) for finding in findings)


def _run_part(job: Job, settings: Mapping[str, Any], lesson: range, part: range) -> list[Finding]:
    return list(job(settings, [lesson, part]))[len(lesson) :]
