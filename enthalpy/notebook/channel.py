"""How a running notebook and the tools that build the book talk to each other."""

import os
from typing import Any

from IPython.display import display

#: The tools read outputs of this type. Jupyter ignores it and shows the type beside it.
MIME_TYPE = "application/vnd.enthalpy+json"

#: Unset in Jupyter. The tools set it to "site" to have frames drawn, or "check" for none.
MODE_VARIABLE = "ENTHALPY_NOTEBOOK"


def mode() -> str:
    """Who is running the notebook: "live", "site" or "check"."""
    return os.environ.get(MODE_VARIABLE, "live")


def send(kind: str, content: dict[str, Any], html: str = "") -> None:
    """Add an output to the current cell: ``content`` for the tools, or ``html`` for a reader."""
    if mode() == "live":
        display({"text/html": html}, raw=True)
    else:
        display({MIME_TYPE: {"kind": kind, **content}}, raw=True)
