# SPDX-License-Identifier: GPL-3.0-or-later
"""A real Dask scheduler with worker processes, on loopback and without a dashboard."""

import contextlib

import pytest


@contextlib.contextmanager
def dask_cluster(workers=2):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
    ) as cluster:
        yield cluster
