"""Builds the site from executed notebooks."""

import shutil
import subprocess
import sys
from pathlib import Path

from booktools.layout import BUILD, ROOT, SITE


def build_site() -> subprocess.CompletedProcess[str]:
    """Run Jupyter Book afresh, with warnings as errors. The result's ``stdout`` has them."""
    for folder in (SITE, BUILD / ".doctrees"):
        shutil.rmtree(folder, ignore_errors=True)
    program = shutil.which("jupyter-book", path=Path(sys.executable).parent) or "jupyter-book"
    return subprocess.run(
        [program, "build", str(ROOT), "-W", "--keep-going", "--quiet"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
