# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables and plots from made-up scores, whose figures can be worked out on paper."""

import csv

import pytest
from gnuradio.isac.evaluation import plots, tables
from gnuradio.isac.evaluation.goals import Statement, goal, weigh
from gnuradio.isac.evaluation.scenes import find_scene
from gnuradio.isac.evaluation.statistics import Tally
from gnuradio.isac.evaluation.suites import SUITES, plan
from matplotlib.image import imread


def tally(misses=0, false_alarms=0, error=1.0):
    """100 frames with one target each, in which Pfa promises 10 false alarms."""
    hits = [int(frame >= misses) for frame in range(100)]
    rows = [[h, 1 - h, i < false_alarms, 0, *[h * error**2] * 4] for i, h in enumerate(hits)]
    return Tally(rows, 0.1)


@pytest.mark.parametrize(
    ("scene", "good", "bad"),
    [
        ("noise", tally(false_alarms=29), tally(false_alarms=31)),
        ("noise", tally(false_alarms=4), tally(false_alarms=3)),
        ("weak-14", tally(misses=11), tally(misses=13)),
        ("lone-40", tally(error=1.19), tally(error=1.21)),
        ("lone-40", tally(), tally(misses=100)),
        ("sidelobe-0+hann", tally(false_alarms=4), tally(false_alarms=5)),
    ],
)
def test_goals(scene, good, bad):
    for joint, met in ((good, True), (bad, False)):
        tallies = {"conventional": tally(misses=10), "joint": joint}
        assert goal(find_scene(scene), tallies)[1] == met
        assert ("**missed**" in tables.markdown({scene: tallies})) != met


def test_a_statement_is_decided_only_where_the_difference_is_sure():
    results = {
        f"paper1-{snr_db}": {"psf": tally(misses), "conventional": tally(30)}
        for snr_db, misses in ((0, 70), (10, 32), (20, 2))
    }
    outcomes = weigh(Statement(1, "missed", "psf", "conventional"), results)
    assert outcomes == {"holds": [0], "undecided": [10], "reversed": [20]}


def test_a_whole_run_is_reported(tmp_path):
    jobs = plan(list(SUITES), None, 100)
    results = {job.scene: dict.fromkeys(job.methods, tally(20, 10)) for job in jobs}
    report = tables.markdown(results)
    assert all(f"`{name}`" in report for name in SUITES["table"])
    assert "| `two-spacings`: F1 | 0.842, **missed** |" in report
    assert "differ by at most 0.000" in report

    rows = [each.to_dict() for tallies in results.values() for each in tallies.values()]
    tables.write_csv(tmp_path / "results.csv", rows, seed=5)
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert len(rows) == sum(len(job.methods) for job in jobs)
    assert {(row["version"], row["f1"], row["missed"]) for row in rows} == {
        ("1", "0.842105", "0.2")
    }

    for plot in (plots.plot_paper, plots.plot_scenes, plots.plot_signals):
        assert plot(tmp_path / "plot.png", results)
        assert imread(tmp_path / "plot.png").std() > 0.05
        assert not plot(tmp_path / "plot.png", {"noise": results["noise"]})
