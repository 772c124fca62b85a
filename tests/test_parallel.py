# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math
import multiprocessing
import os
import time

import pytest
from cluster import dask_cluster
from gnuradio.isac.parallel import ordered_map


def dies_once(flag, value):
    """Source text for `eval`, which workers can import and a test module's functions cannot be."""
    os_ = "__import__('os')"
    return f"{value} if {os_}.path.exists({flag!r}) else ({os_}.mkdir({flag!r}), {os_}._exit(1))"


@pytest.mark.parametrize("workers", [1, 2])
def test_results_come_in_order_from_endless_tasks(workers):
    results = ordered_map(math.factorial, itertools.count(), workers=workers)
    assert list(itertools.islice(results, 6)) == [1, 1, 2, 6, 24, 120]
    results.close()


def test_local_work_survives_a_worker_that_dies(tmp_path):
    flag = str(tmp_path / "died")
    tasks = [dies_once(flag, n) if n == 9 else str(n) for n in range(20)]
    assert list(ordered_map(eval, tasks, workers=2)) == list(range(20))
    assert os.path.exists(flag)


def test_cluster_work_survives_a_worker_that_dies_and_passes_errors_on(tmp_path):
    flag = str(tmp_path / "died")
    tasks = [dies_once(flag, n) if n == 9 else str(n) for n in range(20)]
    with dask_cluster() as cluster:
        address = cluster.scheduler_address
        assert list(ordered_map(eval, tasks, scheduler=address)) == list(range(20))
        with pytest.raises(ValueError, match="math domain"):
            list(ordered_map(math.sqrt, [1, -1], scheduler=address))
    assert os.path.exists(flag)


def test_closing_does_not_wait_for_the_tasks_in_flight():
    results = ordered_map(time.sleep, [0, *[10**6] * 6], workers=2)
    next(results)
    results.close()
    assert multiprocessing.active_children() == []
