# SPDX-License-Identifier: GPL-3.0-or-later
import sys

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.isac.cli import doctor, main


@pytest.fixture
def examine(capsys, monkeypatch):
    def run():
        # scripts/try-installs covers the checks that start other interpreters.
        monkeypatch.setattr(doctor, "_check_other_pythons", lambda python: [])
        return main(["doctor"]), " ".join(capsys.readouterr().out.split())

    return run


def test_this_build_is_healthy(capsys):
    assert main(["doctor"]) == 0
    assert all(line.startswith("ok") for line in capsys.readouterr().out.splitlines())


def test_a_missing_optional_package_is_no_failure(examine, monkeypatch):
    monkeypatch.setitem(sys.modules, "sigmf", None)
    status, report = examine()
    assert status == 0
    assert "note sigmf not installed mend: pip install sigmf" in report


def test_an_upgraded_gnu_radio(examine, monkeypatch):
    monkeypatch.setattr(gr, "version", lambda: "v3.10.99.0")
    status, report = examine()
    assert status == 1
    assert "BROKEN GNU Radio 3.10.99.0, but gr-isac was built for" in report


@pytest.mark.parametrize(("pybind11", "verdict"), [("2.10.3", "BROKEN"), ("2.12.0", "ok")])
def test_numpy_2_needs_a_pybind11_that_knows_it(monkeypatch, pybind11, verdict):
    monkeypatch.setattr(np, "__version__", "2.1.0")
    assert doctor._check_numpy(pybind11).verdict == verdict
