"""The example notebook, executed by a real kernel."""

import json
import sys

import nbformat
from nbclient import NotebookClient

from support import SAMPLES

NOTEBOOK = SAMPLES / "colouring.ipynb"


def test_it_is_stored_without_outputs():
    cells = [cell for cell in nbformat.read(NOTEBOOK, 4).cells if cell.cell_type == "code"]
    assert [cell for cell in cells if cell.outputs or cell.execution_count] == []


def test_it_runs_and_shows_tables_and_figures(tmp_path, monkeypatch):
    # The kernel is this Python, whatever others the user has installed.
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "test"}))
    for name in ("JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("%%dqir\nvar x: 0..2\nminimize y"))
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, timeout=300, allow_errors=True, resources=resources).execute()
    *outputs, error = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    assert [output for output in outputs if "data" not in output] == []
    assert sum("<table>" in output.data.get("text/html", "") for output in outputs) == 5
    assert sum("image/png" in output.data for output in outputs) == 4
    assert error.traceback[0].startswith("<cell>:3:10: error:")
    assert len(error.traceback) == 4
