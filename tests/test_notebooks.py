from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"

# What each notebook must have shown when it has run.
SHOWN = {
    "1-first-plan": ["<iframe srcdoc=", "missions/drone-1/sortie-01"],
    "2-methods": ["construct-strike", "True"],
    "3-what-if-and-replanning": ["Makespan (min)", "re-planned"],
}


def test_every_notebook_is_tested_and_stored_without_outputs():
    paths = sorted(NOTEBOOKS.glob("*.ipynb"))
    assert [path.stem for path in paths] == list(SHOWN)
    for path in paths:
        assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


@pytest.mark.parametrize("name", SHOWN)
def test_a_notebook_runs_from_an_empty_folder(name, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = "".join(text for output in outputs for text in output.get("data", {}).values())
    assert [words for words in SHOWN[name] if words not in shown] == []
