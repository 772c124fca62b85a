# SPDX-License-Identifier: GPL-3.0-or-later
"""Maps a function over local cores or a Dask cluster, in order and in bounded memory."""

import contextlib
import itertools
import multiprocessing
import os
import pkgutil
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from types import SimpleNamespace
from typing import Any, TypeVar

from .optional import require

Task = TypeVar("Task")
Result = TypeVar("Result")

_ATTEMPTS = 4
_TASKS_AHEAD_PER_WORKER = 4
_CONNECT_TIMEOUT_S = 10
# The state of a worker process.
_worker = SimpleNamespace(busy=False, wanted=True)


def local_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """Yields `function(task)` for each task, in the order of `tasks`.

    The work runs on the Dask cluster at `scheduler`, or else in `workers` local processes (by
    default one a core; 1 means this process). `function` must be importable and depend on its task
    alone, because the task of a worker that stops is run again. Only a few tasks a worker are in
    flight, so `tasks` may be endless. Closing the generator stops the work.
    """
    if workers is not None and workers < 1:
        raise ValueError(f"workers must be at least 1, got {workers}")
    if scheduler:
        return _on_cluster(function, tasks, scheduler)
    workers = workers or local_cores()
    if workers == 1:
        return (function(task) for task in tasks)
    return _on_cores(function, tasks, workers)


def _on_cores(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int
) -> Generator[Result, None, None]:
    waiting = iter(tasks)
    started: deque[Task] = deque()
    failures = 0
    while True:
        # Forking would copy locks that GNU Radio's or FFTW's threads may hold.
        context = multiprocessing.get_context("spawn")
        theirs, wanted = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(workers, context, _start_worker, (theirs,))
        try:
            futures = deque(pool.submit(_work, function, task) for task in started)
            while True:
                room = workers * _TASKS_AHEAD_PER_WORKER - len(started)
                for task in itertools.islice(waiting, room):
                    started.append(task)
                    futures.append(pool.submit(_work, function, task))
                if not futures:
                    return
                result = futures.popleft().result()
                started.popleft()
                failures = 0
                yield result
        except BrokenProcessPool:
            failures += 1
            if failures == _ATTEMPTS:
                raise OSError(
                    f"a worker process died {_ATTEMPTS} times in a row; if memory ran out, "
                    "use fewer workers"
                ) from None
        finally:
            wanted.close()
            pool.shutdown(cancel_futures=True)


def _start_worker(wanted: Connection) -> None:
    """Leaves Ctrl-C to the parent, drops all work once `wanted` closes, and dies with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGUSR1, _drop_task)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow_parent() -> None:
        wait([wanted])
        _worker.wanted = False
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _drop_task(*_: object) -> None:
    # Only inside a task: half a result in the pipe would hang the parent.
    if _worker.busy:
        raise CancelledError


def _work(function: Callable[[Task], Result], task: Task) -> Result:
    try:
        _worker.busy = True
        if not _worker.wanted:
            raise CancelledError
        return function(task)
    finally:
        _worker.busy = False


def _on_cluster(
    function: Callable[[Task], Result], tasks: Iterable[Task], scheduler: str
) -> Generator[Result, None, None]:
    distributed = require("distributed")
    try:
        # A client that is given no port hangs when it is collected.
        distributed.comm.get_address_host_port(scheduler)
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach the Dask scheduler {scheduler!r}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_TIMEOUT_S)
        except TimeoutError:
            raise ValueError(f"the Dask scheduler {scheduler!r} has no workers") from None
        for place, run in (("scheduler", client.run_on_scheduler), ("workers", client.run)):
            try:
                run(pkgutil.resolve_name, "gnuradio.isac:__name__")
            except ImportError as error:
                raise ValueError(
                    f"the Dask {place} at {scheduler!r} cannot load gr-isac: {error}"
                ) from None
        waiting = iter(tasks)
        futures: deque[Any] = deque()
        while True:
            # Asked each time, since workers come and go. Dask reruns what a lost one held.
            threads = max(1, sum(client.nthreads().values()))
            room = max(0, threads * _TASKS_AHEAD_PER_WORKER - len(futures))
            for task in itertools.islice(waiting, room):
                futures.append(client.submit(function, task, pure=False))
            if not futures:
                return
            try:
                result = futures.popleft().result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise OSError(f"the Dask cluster at {scheduler!r} gave up: {error}") from None
            yield result


def progress_bar(total: int | None, unit: str, *, done: int = 0, show: bool = True) -> Any:
    """A tqdm bar on stderr, for use in a `with`. It is drawn only on a terminal."""
    size = {}
    # On a terminal that reports no size, such as a serial console, tqdm would draw nothing.
    with contextlib.suppress(OSError):
        size = {} if all(os.get_terminal_size(2)) else {"ncols": 80, "nrows": 24}
    return require("tqdm").tqdm(
        total=total, initial=done, unit=unit, disable=None if show else True, leave=False, **size
    )
