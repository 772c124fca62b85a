# SPDX-License-Identifier: GPL-3.0-or-later
"""Screens for tests that open windows."""

import contextlib
import os
import shutil
import subprocess
from functools import cache

import pytest


@cache
def offscreen_application():
    widgets = pytest.importorskip("PyQt5.QtWidgets")
    return widgets.QApplication.instance() or widgets.QApplication(["", "-platform", "offscreen"])


@contextlib.contextmanager
def xvfb():
    """Yields the environment for a program whose windows go to an X server of its own."""
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "1920x1200x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            number = int(server.stdout.readline())
            yield os.environ | {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()
