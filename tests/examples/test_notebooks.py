# SPDX-License-Identifier: GPL-3.0-or-later
"""The notebooks run in Jupyter's kernel, on fewer frames, and save their figures."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"


def executed(name, folder, frames=1):
    notebook = nbformat.read(EXAMPLES / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in cells:
        cell.source = re.sub(r"FRAMES = \d+", f"FRAMES = {frames}", cell.source)
    NotebookClient(notebook, timeout=100, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    return cells


@pytest.fixture(autouse=True)
def own_jupyter_folders(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    monkeypatch.setenv("PYDEVD_DISABLE_FILE_VALIDATION", "1")


def test_the_paper(tmp_path):
    table = executed("paper", tmp_path)[-1].outputs[0].data["text/plain"]
    assert "conventional" in table and (tmp_path / "paper-f1.pdf").stat().st_size > 5000


def test_your_own_detector_in_30_lines(tmp_path):
    cells = executed("own_detector", tmp_path, frames=5)
    assert sum(len(cell.source.splitlines()) for cell in cells) <= 30
    assert re.search(r"joint +5 .*\n.*local_maxima +5 ", cells[-1].outputs[0].data["text/plain"])
    assert (tmp_path / "roc.pdf").read_bytes().startswith(b"%PDF")


def test_a_recording_is_tracked_on_a_stand_in_that_says_so(tmp_path):
    cells = executed("recording", tmp_path)
    assert "simulated stand-in" in cells[0].outputs[0].text
    assert re.search(r"\n1 .* 3\d$", cells[2].outputs[0].data["text/plain"])
    assert (tmp_path / "tracks.pdf").exists()
