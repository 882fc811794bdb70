import sys
from pathlib import Path

import nbclient
import nbformat

from tests.examples import enter_scratch_folder


def test_the_notebook_of_five_calculations_runs(shared, tmp_path, monkeypatch):
    enter_scratch_folder(tmp_path, monkeypatch)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    notebook = nbformat.read(tmp_path / "examples" / "algebra.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("text/latex" in output.get("data", {}) for output in outputs) >= 6
    assert not [output for output in outputs if output.get("name") == "stderr"]
