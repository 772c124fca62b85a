# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
from pathlib import Path

RUN = Path(__file__).parents[2] / "scripts/run"


def test_the_command_keeps_the_callers_directory_streams_words_and_status(tmp_path):
    script = 'pwd; cat; echo "$1"; exit 7'
    done = subprocess.run(
        [RUN, "sh", "-c", script, "sh", "two  words *"],
        cwd=tmp_path,
        input="fed\n",
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (7, f"{tmp_path}\nfed\ntwo  words *\n")


def test_concurrent_calls_through_a_link_all_see_the_module(tmp_path):
    (tmp_path / "link").symlink_to(RUN)
    command = [tmp_path / "link", "python3", "-c", "from gnuradio import isac; isac.Grid"]
    calls = [subprocess.Popen(command, cwd=tmp_path) for _ in range(3)]
    assert [call.wait() for call in calls] == [0, 0, 0]
