"""Numbers in prose: ``{eval}`` roles, evaluated where their Markdown cell stands.

JupyterLab does the same through jupyterlab-myst. MyST-NB could only by executing each notebook
itself, one after another.
"""

import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from enthalpy.notebook.channel import MIME_TYPE
from enthalpy.notebook.text import signed

# Code is matched too, so that a role quoted inside it is left alone.
_ROLE = re.compile(r"(?<!`)(`{2,}).*?\1|\{eval\}`(?P<expression>[^`]+)`", re.DOTALL)
_MARKUP = re.compile(r"([\\`*_\[\]<>$|])")
_TAG = "evaluates-prose"


def add_evaluations(notebook: NotebookNode) -> None:
    """Follow each Markdown cell that has roles by a code cell that evaluates them."""
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        found = _ROLE.finditer(cell.source) if cell.cell_type == "markdown" else ()
        values = ", ".join(f"str({role['expression']})" for role in found if role["expression"])
        if values:
            source = f"display({{{MIME_TYPE!r}: {{'values': [{values}]}}}}, raw=True)"
            cells.append(new_code_cell(source, metadata={"tags": [_TAG]}))
    notebook.cells = cells


def substitute_evaluations(notebook: NotebookNode) -> None:
    """Put the values in place of the roles, and drop the cells that computed them."""
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if _TAG in cell.metadata.get("tags", []):
            values = cell.outputs[-1].data[MIME_TYPE]["values"]
            cells[-1].source = _substitute(cells[-1].source, list(values))
        else:
            cells.append(cell)
    notebook.cells = cells


def _substitute(text: str, values: list[str]) -> str:
    def replace(found: re.Match[str]) -> str:
        if not found["expression"]:
            return found[0]
        return _MARKUP.sub(r"\\\1", signed(values.pop(0)))

    return _ROLE.sub(replace, text)
