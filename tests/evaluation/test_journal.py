# SPDX-License-Identifier: GPL-3.0-or-later
import math

import pytest
from gnuradio.isac.evaluation.campaign import missing_batches
from gnuradio.isac.evaluation.journal import open_journal
from gnuradio.isac.evaluation.scoring import FrameScore
from gnuradio.isac.evaluation.suites import Job

SCORE = FrameScore(1, 0, 2, 0, 0.1 + 0.2, 1e-300, math.inf, 4.0)


@pytest.fixture
def path(tmp_path):
    with open_journal(tmp_path / "journal.jsonl", seed=3) as journal:
        journal.add("crowd", "psf", [0, 1], [SCORE, SCORE])
        journal.add("crowd", "joint", [0], [SCORE])
    return tmp_path / "journal.jsonl"


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines_and_can_go_on(path):
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with open_journal(path, seed=3) as journal:
            journal.add("noise", "csi", [7], [SCORE])
        with open_journal(path, seed=3) as journal:
            assert len(journal.scores) == max(1, whole[:size].count(b"\n"))
            assert journal.scores["noise", "csi"] == {7: SCORE}


def test_only_what_is_missing_is_played(path):
    with open_journal(path, seed=3) as journal:
        assert not list(missing_batches([Job("crowd", ("psf",), 2)], journal))
        (batch,) = missing_batches([Job("crowd", ("psf", "joint"), 2)], journal)
    assert batch == ("crowd", ("joint",), 3, [1])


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
