# SPDX-License-Identifier: GPL-3.0-or-later
"""Spreads the frames that a journal lacks over the workers."""

import contextlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..optional import require
from ..parallel import local_cores, ordered_map, progress_bar
from .experiment import Task
from .journal import Journal
from .methods import Method
from .trials import Batch, Played, play

# By the keys of scene and method, and then by the frame.
Errors = dict[tuple[str, str], dict[int, str]]


def missing_batches(tasks: Sequence[Task], journal: Journal) -> Iterator[Batch]:
    """A sequence is played from its start, since detectors and trackers remember."""
    for task in tasks:
        methods = {method.key: method for _, method in task.methods}
        scene, size = task.case.key, task.case.batch_frames
        for first in range(0, task.frames, size):
            frames = range(first, min(first + size, task.frames))
            lacks = {key: set(frames) - journal.outcomes[scene, key].keys() for key in methods}
            if wanted := tuple(methods[key] for key in lacks if lacks[key]):
                needed = frames if task.case.is_sequence else set().union(*lacks.values())
                yield Batch(task.case, wanted, journal.seed, sorted(needed))


def run_campaign(
    tasks: Sequence[Task], journal: Journal, workers: int | None, scheduler: str | None
) -> Errors:
    """What a method raises on is not put into the journal, so the next run tries it again."""
    batches = list(missing_batches(tasks, journal))
    total = sum(task.frames for task in tasks)
    done = total - sum(len(batch.frames) for batch in batches)
    workers = max(min(workers or local_cores(), len(batches)), 1)
    if scheduler or workers > 1:
        played = ordered_map(
            _play_packed, map(_packed, batches), workers=workers, scheduler=scheduler
        )
    else:
        played = (play(batch) for batch in batches)
    errors: Errors = {}
    with contextlib.ExitStack() as stack:
        stack.callback(played.close)
        bar = (
            stack.enter_context(progress_bar(total, "frame", done=done))
            if sys.stderr.isatty()
            else None
        )
        for batch, results in zip(batches, played, strict=False):
            for method, (outcomes, raised) in zip(batch.methods, results, strict=True):
                journal.add(batch.case.key, method.key, outcomes)
                errors.setdefault((batch.case.key, method.key), {}).update(raised)
            if bar is not None:
                bar.update(len(batch.frames))
    return errors


def _packed(batch: Batch) -> bytes:
    """A user's functions travel by value: a worker has neither the notebook nor the file."""
    functions = [each for method in batch.methods for each in _functions(method)]
    if not functions:
        return pickle.dumps(batch)
    cloudpickle = require("cloudpickle")
    modules = {module for each in functions if (module := _own_module(each))}
    with contextlib.ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(batch))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise ValueError(
                f"a method cannot be sent to workers ({error}); use one worker"
            ) from None


def _play_packed(packed: bytes) -> list[Played]:
    return play(pickle.loads(packed))


def _functions(method: Method) -> list[Any]:
    given = (each for each in (method.function, *method.settings.values()) if callable(each))
    return [each.func if isinstance(each, partial) else each for each in given]


def _own_module(function: Any) -> Any:
    """None for one that is installed, which the workers are expected to have."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = getattr(module, "__file__", None) or ""
    is_installed = "-packages/" in file or file.startswith(sysconfig.get_path("stdlib"))
    is_ours = getattr(module, "__name__", "").startswith("gnuradio.")
    return module if file.endswith(".py") and not (is_installed or is_ours) else None
