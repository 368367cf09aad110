"""Equations and tables from computed values."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from IPython.display import Markdown, Math, display

_LEADING_HYPHEN = re.compile(r"(?<![\w)])-(?=\d)")


def signed(text: str) -> str:
    """Text with a true minus sign before each negative number."""
    return _LEADING_HYPHEN.sub("−", text)


def equation(*sides: Any) -> None:
    """Show ``a = b = ...``, where each side is a SymPy expression or a string of TeX."""
    import sympy

    display(Math(" = ".join(s if isinstance(s, str) else sympy.latex(s) for s in sides)))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Show a table. A cell is Markdown, or a number, which is written to four figures."""

    def line(cells: Iterable[Any]) -> str:
        texts = (signed(f"{cell:.4g}") if isinstance(cell, float) else str(cell) for cell in cells)
        return "| " + " | ".join(text.replace("|", r"\|") for text in texts) + " |"

    display(Markdown("\n".join(map(line, [header, ["---"] * len(header), *rows]))))
