# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import os
import signal
import subprocess
import time

import pytest
from cluster import dask_cluster
from distributed import SchedulerPlugin
from gnuradio.isac.cli import main

RUN = ["evaluate", "--scenes", "weak-14", "weak-12+lost", "--methods", "psf", "joint"]
RUN += ["--frames", "80", "--seed", "4"]


def evaluate(directory, *options):
    assert main([*RUN, "--output", str(directory), *options]) == 0
    return (directory / "results.csv").read_text()


def journal_lines(directory):
    journal = directory / "journal.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    table = evaluate(tmp_path_factory.mktemp("alone"), "--workers", "1")
    rows = list(csv.DictReader(table.splitlines()))
    assert [row["frames"] for row in rows] == ["80"] * 4
    assert all(0 < float(row["missed"]) < 1 for row in rows)
    return table


def test_a_killed_run_resumes_on_other_workers_to_the_same_result(tmp_path, expected):
    with subprocess.Popen(["gr_isac", *RUN, "--output", tmp_path, "--workers", "1"]) as run:
        while journal_lines(tmp_path) < 2:
            assert run.poll() is None
            time.sleep(0.005)
        run.kill()
    assert journal_lines(tmp_path) < 17
    assert evaluate(tmp_path, "--workers", "2") == expected
    # The header, and four batches of two scenes and two methods; the kill may split one batch.
    assert journal_lines(tmp_path) == 17


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_result(tmp_path, expected):
    with dask_cluster() as cluster:
        nannies = {nanny.worker_address: nanny for nanny in cluster.workers.values()}
        stopped = []

        class StopsAWorker(SchedulerPlugin):
            """Kills, for good, the first worker that has finished one batch and holds another."""

            def transition(self, key, start, finish, *args, worker=None, **kwargs):
                if finish == "memory" and not stopped and scheduler.workers[worker].processing:
                    stopped.append(worker)
                    nannies[worker].close_gracefully()
                    os.kill(nannies[worker].pid, signal.SIGKILL)

        scheduler = cluster.scheduler
        scheduler.add_plugin(StopsAWorker())
        table = evaluate(tmp_path, "--scheduler", cluster.scheduler_address)
        assert len(stopped) == 1
        assert set(scheduler.workers) == nannies.keys() - set(stopped)
    assert table == expected


def test_the_command_at_the_head_of_the_report_repeats_it(tmp_path):
    evaluate(tmp_path / "first", "--frames", "3", "--workers", "1")
    report = (tmp_path / "first/results.md").read_text()
    _, *words = report.splitlines()[1].split()
    assert main([*words, "--workers", "1", "--output", str(tmp_path / "second")]) == 0
    assert (tmp_path / "second/results.md").read_text() == report


def test_another_seed_gives_other_frames(tmp_path):
    short = ["--frames", "3", "--workers", "1"]
    first, second = (evaluate(tmp_path / seed, *short, "--seed", seed) for seed in "12")
    errors = [row["range_over_bound"] for t in (first, second) for row in csv.DictReader(t.split())]
    assert errors[:4] != errors[4:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--frames", "0"], "--frames must be from 1"),
        (["--seed", "-1"], "--seed must not be negative"),
        (["--scenes", "fog"], "no suite or scene 'fog'"),
        (["--scenes", "crowd+fog"], "got 'fog'"),
        (["--scenes", "crowd+dddsu+low-duty"], "sets its pattern twice"),
        (["--output", "results.md"], "must be a directory"),
        (["--output", "."], "would be overwritten"),
    ],
)
def test_bad_input_gets_one_line(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results.md").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        main([*RUN, *options])
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
