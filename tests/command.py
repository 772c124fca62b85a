# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the gr_isac command in this process, which spares each test the start-up."""

import contextlib
import io
import json
import re

from gnuradio.isac.cli import main


def gr_isac(*words):
    """The exit status, stdout and stderr."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


def json_lines(*words):
    status, out, err = gr_isac(*words, "--json")
    assert status == 0, err
    return [json.loads(line) for line in out.splitlines()]


def refusal(cause, *words):
    status, out, err = gr_isac(*words)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    assert re.search(cause, err), err
