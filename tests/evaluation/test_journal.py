# SPDX-License-Identifier: GPL-3.0-or-later
import math

import pytest
from gnuradio import isac
from gnuradio.isac.evaluation.campaign import missing_batches
from gnuradio.isac.evaluation.experiment import plan_tasks
from gnuradio.isac.evaluation.journal import open_journal
from gnuradio.isac.evaluation.scoring import FrameScore, Levels
from gnuradio.isac.evaluation.statistics import Outcome

SCORE = FrameScore(1, 0, 2, 0, 0.1 + 0.2, 1e-300, math.inf, 4.0)
OUTCOME = Outcome(SCORE, Levels([20.0], [9.5, 11.0]))


@pytest.fixture
def path(tmp_path):
    with open_journal(tmp_path / "journal.jsonl", seed=3) as journal:
        journal.add("crowd", "psf", {0: OUTCOME, 1: OUTCOME})
        journal.add("crowd", "joint", {0: OUTCOME})
    return tmp_path / "journal.jsonl"


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_can_go_on(path):
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with open_journal(path, seed=3) as journal:
            journal.add("noise", "csi", {7: OUTCOME})
        with open_journal(path, seed=3) as journal:
            assert len(journal.outcomes) == max(1, whole[:size].count(b"\n"))
            assert journal.outcomes["noise", "csi"] == {7: OUTCOME}


def test_only_what_is_missing_is_played(path):
    def missing(*methods):
        return list(missing_batches(plan_tasks("crowd", methods, {}, {}, 2, False), journal))

    with open_journal(path, seed=3) as journal:
        assert not missing("psf")
        (batch,) = missing("psf", "joint")
    assert ([method.key for method in batch.methods], *batch[2:]) == (["joint"], 3, [1])


def test_a_released_journal_is_resumed_and_gives_a_point_of_the_roc(tmp_path):
    (tmp_path / "journal.jsonl").write_text(
        '{"format": "gr-isac evaluation", "version": 1, "seed": 0}\n'
        '{"scene": "lone-40", "method": "psf", "frames": [0], '
        '"scores": [[0, 1, 77, 0, 0, 0, 0, 0]]}\n'
    )
    result = isac.evaluate("lone-40", "psf", frames=2, output=tmp_path)
    tally = result["psf"]
    assert (tally.count("false_alarms"), tally.roc().pd.tolist()) == (77, [0.5])
    assert result.plot_roc().axes[0].lines[0].get_ydata().tolist() == [0.5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"seed": 3', b'"seed": 4', "--seed 4, not 3"),
        (b'"version": 1', b'"version": 2', "'version': 2"),
        (b"[0, 1]", b"[0]", "line 2 .* is damaged"),
        (b'"joint"', b"\xff", "line 3 .* is damaged"),
        (b"\n", b" ", "not an evaluation's journal"),
    ],
)
def test_a_foreign_or_damaged_journal_is_refused_and_left_as_it_is(path, old, new, message):
    changed = path.read_bytes().replace(old, new)
    path.write_bytes(changed)
    with pytest.raises(ValueError, match=message), open_journal(path, seed=3):
        pass
    assert path.read_bytes() == changed


def test_two_runs_cannot_share_a_journal(path):
    with (
        open_journal(path, 3),
        pytest.raises(ValueError, match="another run"),
        open_journal(path, 3),
    ):
        pass
