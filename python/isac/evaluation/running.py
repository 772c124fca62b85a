# SPDX-License-Identifier: GPL-3.0-or-later
"""The public ways to measure detectors: `score` for one, and `evaluate` for a comparison."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..arguments import shown, whole
from ..csi_frame import CsiFrame
from ..files.creation import PathName
from ..tracking import Tracker
from .campaign import Errors, run_campaign
from .cases import SceneCase, trial_of
from .experiment import Task, plan_tasks
from .journal import Journal, open_journal
from .results import Entry, Evaluation, Failure
from .statistics import Tally
from .trials import Scorer, tally_of

MAX_FRAMES = 1_000_000
JOURNAL = "journal.jsonl"


def score(
    frames: Iterable[CsiFrame],
    found: Callable[[CsiFrame], Any] | Iterable[Any],
    *,
    track: bool | Tracker = False,
    **searched: float,
) -> Tally:
    """Compares a detector's targets with the frames' truth.

    `found` is the detector, or its result for each frame. Tracks are scored if the results have
    some, or with `track`. `searched` is the `max_range_m`, `max_speed_mps` and `pfa` that false
    alarms are counted against, where those are not the frames' own.
    """
    if unknown := searched.keys() - {"max_range_m", "max_speed_mps", "pfa"}:
        raise ValueError(f"score takes max_range_m, max_speed_mps and pfa, got {min(unknown)}")
    scorer, results = None, None if callable(found) else iter(found)
    for index, frame in enumerate(frames):
        if scorer is None:
            tracking = getattr(frames, "tracking", {})
            tracker = Tracker(frame.grid, **tracking) if track is True else track or None
            scorer, grid = Scorer(frame.grid, tracker), frame.grid
        trial = trial_of(frame)
        if callable(found):
            result = found(frame)
        elif (result := next(results or iter(()), None)) is None:
            raise ValueError(f"there is no result for frame {frame.number}")
        scorer.add(index, frame, trial, result)
    if scorer is None:
        raise ValueError("there is no frame to score; an iterator gives its frames only once")
    if results and next(results, None) is not None:
        raise ValueError("there are more results than frames")
    settings = getattr(frames, "settings", {}) | searched
    return tally_of(list(scorer.outcomes().values()), grid, settings)


def evaluate(
    scenes: Any,
    methods: Any = None,
    *,
    sweep: Mapping[str, Any] | None = None,
    frames: int | None = None,
    seed: int = 0,
    track: bool = False,
    output: PathName | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    **settings: Any,
) -> Evaluation:
    """Plays the same frames to all methods, and scores them.

    `scenes` is one or a list of: a scenario, a named scene or suite, or a file with its truth.
    `methods` is one, a list or a dict by name of: the name of one of ours, a dict of a Detector's
    settings, a callable from a frame to targets, or "module:function".
    `sweep` has values for settings, for a scenario's keys such as "channel.phase_noise_hz", and for
    keywords of your functions; all their combinations are run. `settings` hold throughout.
    With an `output` directory a second call resumes. `workers` None or 0 is one a core, and
    `scheduler` is the address of a Dask cluster.
    """
    if not isinstance(sweep, Mapping | None):
        raise ValueError(f"sweep must be a dict of keys and their values, got {shown(sweep)}")
    if workers is not None and whole("workers", workers) < 0:
        raise ValueError(f"workers must not be negative, got {workers}")
    tasks = checked_tasks(scenes, methods, sweep or {}, settings, frames, seed, track)
    with _journal(output, int(seed)) as journal:
        result = run_tasks(tasks, journal, workers, scheduler)
    for line in failure_lines(result.failures):
        warnings.warn(line, RuntimeWarning, stacklevel=2)
    return result


def checked_tasks(
    scenes: Any,
    methods: Any,
    sweep: Mapping[str, Any],
    settings: Mapping[str, Any],
    frames: int | None,
    seed: int,
    track: bool,
    prefix: str = "",
) -> list[Task]:
    """Refuses a bad setting before the first frame. `prefix` makes a keyword an option."""
    if frames is not None and not 1 <= (frames := whole(f"{prefix}frames", frames)) <= MAX_FRAMES:
        raise ValueError(f"{prefix}frames must be from 1 to {MAX_FRAMES}, got {frames}")
    if whole(f"{prefix}seed", seed, 2**64) < 0:
        raise ValueError(f"{prefix}seed must not be negative, got {seed}")
    tasks = plan_tasks(scenes, methods, sweep, settings, frames, track)
    for task in tasks:
        if (
            sweep
            or settings
            or not isinstance(task.case, SceneCase)
            or isinstance(methods, Mapping)
        ):
            conditions = task.case.conditions(seed)
            for _, method in task.methods:
                method.tracker(conditions)
                if method.function is None:
                    method.start(conditions)
    return tasks


def run_tasks(
    tasks: Sequence[Task], journal: Journal, workers: int | None, scheduler: str | None
) -> Evaluation:
    errors = run_campaign(tasks, journal, workers, scheduler)
    entries, failures = [], []
    for task in tasks:
        for entry, raised in _entries(task, journal, errors):
            entries.append(entry)
            failures += [Failure(str(entry.scene), str(entry.method), *each) for each in raised]
    return Evaluation(entries, failures)


def failure_lines(failures: Sequence[Failure]) -> Iterator[str]:
    """One for each method in each scene."""
    groups: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures:
        groups.setdefault(failure[:2], []).append(failure)
    for (scene, method), (first, *others) in groups.items():
        more = f", and on {len(others)} more" * bool(others)
        yield f"{method} failed on frame {first.frame} of {scene}{more}: {first.error}"


def _entries(task: Task, journal: Journal, errors: Errors) -> Iterator[tuple[Entry, list[Any]]]:
    scene, conditions = task.case.key, task.case.conditions(journal.seed)
    for label, method in task.methods:
        known, raised = journal.outcomes[scene, method.key], errors.get((scene, method.key), {})
        outcomes = [known[index] for index in range(task.frames) if index in known]
        tally = tally_of(outcomes, conditions.grid, method.settings_in(conditions))
        failed = [(index, error) for index, error in sorted(raised.items()) if index not in known]
        yield Entry(task.label, label, tally, len(failed)), failed


@contextlib.contextmanager
def _journal(output: PathName | None, seed: int) -> Iterator[Journal]:
    if output is None:
        yield Journal(io.BytesIO(), seed)
        return
    with open_journal(journal_path(Path(output).expanduser()), seed) as journal:
        yield journal


def journal_path(directory: Path) -> Path:
    if directory.exists() and not directory.is_dir():
        raise ValueError(f"the output must be a directory, got the file {directory}")
    directory.mkdir(parents=True, exist_ok=True)
    return directory / JOURNAL
