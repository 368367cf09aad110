"""The Sphinx extension that ``_config.yml`` loads."""

from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from booktools.baselines import read_baseline
from booktools.execute import execute
from booktools.layout import ROOT, notebooks, page_name, sources
from booktools.page import prepare


def _configure(app: Sphinx, config: Config) -> None:
    config.bibtex_bibfiles = [str(path) for path in sources(".bib")]


def _reread_notebooks(app: Sphinx, env: BuildEnvironment, *_: object) -> list[str]:
    # A page depends on the solvers too, which Sphinx does not watch.
    return [name for name in map(page_name, notebooks()) if name in env.found_docs]


def _read_executed(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        original = ROOT / f"{name}.ipynb"
        notebook = execute(original)
        prepare(notebook, read_baseline(original), path.parent, Path(app.outdir) / "_images")
        source[0] = nbformat.writes(notebook)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _configure, priority=100)
    app.connect("env-get-outdated", _reread_notebooks)
    app.connect("source-read", _read_executed)
    return {"parallel_read_safe": True}
