"""Every notebook runs under papermill, and its numbers are what they should be."""

import nbformat
import pytest

from booktools.baselines import faults
from booktools.execute import execute, messages, settings
from booktools.layout import ROOT, notebooks, page_name

DERIVATIONS = [
    path for path in notebooks() if "other_parameters" in settings(nbformat.read(path, 4))
]


@pytest.mark.parametrize("path", notebooks(), ids=page_name)
def test_notebook(path):
    assert faults(path) == []
    notebook = execute(path)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            assert output.text.startswith("Compiling the solver"), output.text
        assert str(ROOT) not in output.get("text", "")
        types = output.get("data", {}).keys()
        assert "application/vnd.jupyter.widget-view+json" not in types, "use explore()"
        assert "image/png" not in types, "use show()"
    for figure in messages(notebook, "figure"):
        assert figure["caption"] and figure["alt"]


@pytest.mark.parametrize("path", DERIVATIONS, ids=page_name)
def test_notebook_with_other_parameters(path):
    assert faults(path, other_parameters=True) == []
