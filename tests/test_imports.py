"""Imports point one way, so that no solver can see an exact solution."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent / "enthalpy"
ORDER = ["physics", "column", "sheet", "analysis", "experiments", "cli"]
SOLVERS = ORDER[:3]


def packages_imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("enthalpy."))


@pytest.mark.parametrize("package", ORDER[:-1])
def test_no_package_imports_from_above(package):
    forbidden = set(ORDER[ORDER.index(package) + 1 :])
    if package in SOLVERS:
        forbidden |= {"exact", "io", "plot"}
    paths = list((ROOT / package).rglob("*.py"))
    assert paths
    assert not [(p.name, name) for p in paths for name in packages_imported(p) if name in forbidden]


def test_nothing_advises_installing_by_name():
    """The name may belong to a stranger on a package index."""
    pages = [ROOT.parent / "README.md", *(ROOT.parent / "book").rglob("*.*"), *ROOT.rglob("*.py")]
    texts = {p.name: p.read_text("utf-8") for p in pages if p.suffix in (".md", ".ipynb", ".py")}
    assert not [
        name for name, text in texts.items() if re.search(r"pip install \S?\S?enthalpy", text)
    ]
