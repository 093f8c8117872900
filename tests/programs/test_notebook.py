"""In a real Jupyter kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

from harness import ROOT


def outputs_of(notebook):
    NotebookClient(notebook, timeout=280, kernel_name="python3").execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(outputs):
    return sum("image/png" in output.get("data", {}) for output in outputs)


def test_a_picture_shows_once_in_a_fresh_kernel_and_once_beside_pyplot():
    cells = [
        "import rondo\nd = rondo.sweep(cars=10, a=[1, 1.2], headway=2)\nrondo.plot(d)",
        "import matplotlib.pyplot as plt\nplt.close(plt.figure())\nrondo.plot(d)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    outputs_of(notebook)
    assert [pictures(cell.outputs) for cell in notebook.cells] == [1, 1]


def test_the_walkthrough_runs_to_its_figure():
    outputs = outputs_of(nbformat.read(ROOT / "examples/walkthrough.ipynb", as_version=4))
    text = str([output.get("text") or output["data"]["text/plain"] for output in outputs])
    assert "'reused': 144" in text and "'disagrees': 0" in text and text.count("fold") == 2
    assert "warning" not in text.lower()
    assert pictures(outputs) == 3
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")
