# SPDX-License-Identifier: GPL-3.0-or-later
"""A limit on the size of files stands in for a full disk."""

import contextlib
import os
import resource
from pathlib import Path

import pytest
from gnuradio.isac.cli import main
from gnuradio.isac.files.creation import PendingFile, write_file

SIMULATE = "simulate drone --fft-size 128 --subcarriers 96 --symbols 140 --clutter eca-c --json"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextlib.contextmanager
def full_at(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.exists()}


def refusal(line, capsys):
    capsys.readouterr()
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert stop.value.code == 2
    return capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("before", [{}, {"a.png": b"old"}])
def test_a_failed_write_leaves_things_as_they_were(before):
    for name, content in before.items():
        Path(name).write_bytes(content)
    with pytest.raises(OSError, match=r"'a\.png'"), full_at(100):
        write_file(Path("a.png"), bytes(101), overwrite=True)
    assert contents() == before


def test_replacing_keeps_links_and_modes():
    name = "x" * 251 + ".bin"
    Path(name).write_bytes(b"old")
    os.chmod(name, 0o600)
    os.symlink(name, "link")
    with PendingFile(Path("link"), overwrite=True) as file:
        file.append(b"new")
        assert Path(name).read_bytes() == b"old"
    assert contents() == {name: b"new", "link": b"new"}
    assert os.path.islink("link") and os.stat(name).st_mode & 0o777 == 0o600


def test_a_file_that_appeared_meanwhile_is_not_replaced_unasked():
    with pytest.raises(FileExistsError), PendingFile(Path("a"), overwrite=False):
        Path("a").write_bytes(b"another's")
    assert contents() == {"a": b"another's"}


def test_a_pipe_is_written_and_not_replaced():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(Path("pipe"), b"through", overwrite=False)
    assert os.read(reader, 100) == b"through"
    os.close(reader)


@pytest.mark.parametrize(("option", "size"), [("--record a", 600_000), ("--log a.jsonl", 20_000)])
def test_a_run_that_fills_the_disk_keeps_the_old_output(option, size, capsys):
    assert main(f"{SIMULATE} --frames 1 {option}".split()) == 0
    old = contents()
    with full_at(size):
        said = refusal(f"{SIMULATE} --frames 0 --seed 1 --overwrite {option}", capsys)
    now = contents()
    assert {name: now[name] for name in old} == old
    assert "is unchanged" in said and now[Path(said.split()[-1]).name]
    if "record" in option:
        assert main(["replay", said.split()[-1]]) == 0

    assert main(f"{SIMULATE} --frames 2 --overwrite {option}".split()) == 0
    assert contents().keys() == now.keys()
    assert sum(len(contents()[name]) for name in old) > 1.5 * sum(map(len, old.values()))


def test_clutter_that_cannot_be_saved_fails_the_command(capsys):
    with full_at(500):
        line = f"{SIMULATE} --frames 4 --clutter crap --clutter-frames 2 --clutter-save a"
        assert "could not be written to a" in refusal(line, capsys)
    assert not contents()


@pytest.mark.parametrize(
    "line",
    [
        "link simulate --save a.csv --log ./a.csv",
        "link simulate --save a.sigmf-data --record a",
        "link simulate --save link.png --micro-doppler a.png",
        f"{SIMULATE} --log a.json --clutter-save a.json",
        "radio --args type=virtual --save-response a.json --log a.json",
        "radio --args type=virtual --save-response a.json --save-calibration a.json --splitter",
    ],
)
def test_two_outputs_of_one_name_are_refused(line, capsys):
    os.symlink("a.png", "link.png")
    assert "give each its own name" in refusal(f"{line} --frames 1 --overwrite", capsys)
    assert not contents()


def test_a_scenario_is_not_replaced_by_its_own_log(capsys):
    Path("a.json").write_text("{}")
    assert "is an input" in refusal("simulate a.json --frames 1 --log a.json --overwrite", capsys)
