# SPDX-License-Identifier: GPL-3.0-or-later
"""Spreads the frames that a journal lacks over the workers."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..parallel import ordered_map, progress_bar
from .journal import Journal
from .scenes import find_scene
from .scoring import FrameScore
from .statistics import Tally
from .suites import Job
from .trials import score_frames

# Enough to hide the making of the detectors, and little to lose to an interruption.
_BATCH_FRAMES = 25

# Scene, then method.
Results = dict[str, dict[str, Tally]]


class Batch(NamedTuple):
    scene: str
    methods: tuple[str, ...]
    seed: int
    frames: list[int]


def _play(batch: Batch) -> tuple[Batch, dict[str, list[FrameScore]]]:
    return batch, score_frames(find_scene(batch.scene), batch.methods, batch.seed, batch.frames)


def missing_batches(jobs: Sequence[Job], journal: Journal) -> Iterator[Batch]:
    for job in jobs:
        known = {method: journal.scores[job.scene, method].keys() for method in job.methods}
        for first in range(0, job.frames, _BATCH_FRAMES):
            frames = range(first, min(first + _BATCH_FRAMES, job.frames))
            lacks = {method: {f for f in frames if f not in known[method]} for method in known}
            if methods := tuple(method for method in lacks if lacks[method]):
                yield Batch(job.scene, methods, journal.seed, sorted(set().union(*lacks.values())))


def run_campaign(
    jobs: Sequence[Job], journal: Journal, workers: int | None = None, scheduler: str | None = None
) -> Results:
    batches = list(missing_batches(jobs, journal))
    total = sum(job.frames for job in jobs)
    done = total - sum(len(batch.frames) for batch in batches)
    played = ordered_map(_play, batches, workers=workers, scheduler=scheduler)
    with contextlib.closing(played), progress_bar(total, "frame", done=done) as bar:
        for batch, scores in played:
            for method in batch.methods:
                journal.add(batch.scene, method, batch.frames, scores[method])
            bar.update(len(batch.frames))
    return {job.scene: _tallies(job, journal) for job in jobs}


def _tallies(job: Job, journal: Journal) -> dict[str, Tally]:
    expected = find_scene(job.scene).expected_false_alarms(journal.seed)
    return {
        method: Tally([journal.scores[job.scene, method][i] for i in range(job.frames)], expected)
        for method in job.methods
    }
