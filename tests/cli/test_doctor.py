# SPDX-License-Identifier: GPL-3.0-or-later
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.isac.cli import doctor, main
from gnuradio.isac.optional import install_command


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
    monkeypatch.setitem(sys.modules, "gi", None)
    monkeypatch.setitem(sys.modules, "sigmf", None)
    status, report = examine()
    assert status == 0
    assert "mend: apt install gir1.2-gtk-3.0" in report
    assert f"note sigmf not installed mend: {sys.executable} -m pip install sigmf" in report


@pytest.mark.parametrize(
    ("in_venv", "package", "command"),
    [
        (True, "distributed", "python -m pip install 'dask[distributed]'"),
        (True, "h5py", "apt install python3-h5py"),
        (False, "tqdm", "apt install python3-tqdm"),
        (False, "sigmf", "python -m pip install sigmf --user"),
    ],
)
def test_the_cure_fits_the_python(monkeypatch, in_venv, package, command):
    monkeypatch.setattr(sys, "executable", "python")
    monkeypatch.setattr(sys, "prefix", "/venv" if in_venv else sys.base_prefix)
    assert install_command(package).removesuffix(" --break-system-packages") == command


@pytest.mark.parametrize(("prefix", "verdict"), [(sys.base_prefix, "BROKEN"), ("/venv", "note")])
def test_blocks_that_grc_does_not_search(monkeypatch, tmp_path, prefix, verdict):
    blocks = tmp_path / "a prefix/share/gnuradio/grc/blocks"
    blocks.mkdir(parents=True)
    (blocks / "isac_frame.block.yml").touch()
    monkeypatch.setattr(doctor, "_PACKAGE_DIR", tmp_path / "a prefix/lib/python/gnuradio/isac")
    monkeypatch.setattr(gr, "prefs", lambda: SimpleNamespace(get_string=lambda *key: ""))
    monkeypatch.setattr(sys, "prefix", prefix)
    monkeypatch.delenv("GRC_BLOCKS_PATH")
    finding = doctor._check_block_path()
    assert (finding.verdict, finding.cure) == (verdict, f"export GRC_BLOCKS_PATH='{blocks}'")


def test_an_upgraded_gnu_radio(examine, monkeypatch):
    monkeypatch.setattr(gr, "version", lambda: "v3.10.99.0")
    status, report = examine()
    assert status == 1
    assert "BROKEN GNU Radio 3.10.99.0, but gr-isac was built for" in report


@pytest.mark.parametrize(("pybind11", "verdict"), [("2.10.3", "BROKEN"), ("2.12.0", "ok")])
def test_numpy_2_needs_a_pybind11_that_knows_it(monkeypatch, pybind11, verdict):
    monkeypatch.setattr(np, "__version__", "2.1.0")
    assert doctor._check_numpy(pybind11).verdict == verdict
