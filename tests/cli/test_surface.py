# SPDX-License-Identifier: GPL-3.0-or-later
"""The options are regular, and their released spellings still work."""

import re

import pytest
from gnuradio.isac.cli import COMMANDS, main, make_parser
from gnuradio.isac.cli.parser import COMMON

LINES = sorted({*COMMANDS, *COMMON} - {"link"})


@pytest.fixture
def help_of(capsys):
    def printed(line, option="--help"):
        with pytest.raises(SystemExit) as ended:
            main([*line.split(), option])
        assert ended.value.code == 0
        return capsys.readouterr().out

    return printed


def listed(text):
    return re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "released", "regular"),
    [
        ("simulate street", "--unsynchronised", "--no-synchronised"),
        ("detect a.npy", "--uncalibrated", "--no-calibrated"),
        ("replay a", "--plain-division", "--no-weighted"),
        ("demo", "--keep-far-echoes", "--no-cancel-far-echoes"),
        ("radio --args type=virtual", "--keep-iq-image", "--no-cancel-iq-image"),
        ("simulate street", "--clutter-save=a", "--save-clutter=a"),
        ("link send --args type=virtual", "--antenna=TX/RX", "--tx-antenna=TX/RX"),
        ("link send --args type=virtual", "--gain=3", "--tx-gain=3"),
        ("link receive --args type=virtual", "--antenna=RX2", "--rx-antenna=RX2"),
        ("link receive --args type=virtual", "--gain=3", "--rx-gain=3"),
    ],
)
def test_a_released_spelling_is_a_quiet_alias(line, released, regular, help_of):
    words = line.split()
    parse = make_parser(words[:1]).parse_args
    assert parse([*words, released]) == parse([*words, regular]) != parse(words)
    shown = listed(help_of(line))
    assert regular.partition("=")[0] in shown
    assert released.partition("=")[0] not in shown


@pytest.mark.parametrize("line", LINES)
def test_help_leads_with_a_screenful_and_lists_each_option_once(line, help_of, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    brief, whole = help_of(line, "-h"), help_of(line)
    assert len(brief.splitlines()) <= 32
    assert listed(whole)[: len(listed(brief))] == listed(brief)
    assert len(set(listed(whole))) == len(listed(whole))
    for on, off in re.findall(r"(--[\w-]+) +the opposite of (--[\w-]+)", whole):
        assert on == f"--no-{off[2:]}"
    assert ("--antenna" in listed(whole)) == (line == "detect")
