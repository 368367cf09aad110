"""Installs the two things that pip cannot: MathJax and Chromium."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from booktools.layout import MATHJAX, ROOT

_MATHJAX_RELEASE = "mathjax@3.2.2"
_BROWSERS = ["chromium", "google-chrome", "chromium-browser"]


def install_mathjax() -> bool:
    """Whether there is a copy of MathJax for the site to carry, fetching one if need be."""
    if not (MATHJAX / "tex-chtml.js").is_file():
        options = ["--no-save", "--no-audit", "--no-fund", "--fetch-retries=0"]
        _run("npm", "install", "--prefix", str(ROOT), *options, _MATHJAX_RELEASE)
    return (MATHJAX / "tex-chtml.js").is_file()


def find_chromium() -> str | None:
    """The browser named by ``ENTHALPY_CHROMIUM`` or on the path. None means Playwright's own."""
    names = [os.environ["ENTHALPY_CHROMIUM"]] if os.environ.get("ENTHALPY_CHROMIUM") else _BROWSERS
    return next(filter(None, map(shutil.which, names)), None)


def install_chromium() -> bool:
    """Whether there is a browser: the system's, else apt's if we are root, else Playwright's."""
    if find_chromium() or os.environ.get("ENTHALPY_CHROMIUM"):
        return find_chromium() is not None
    if os.geteuid() == 0 and Path("/etc/debian_version").exists():
        _run("apt-get", "update", "-qq")
        _run("apt-get", "install", "-qq", "--no-install-recommends", "chromium")
    return bool(find_chromium()) or _run(sys.executable, "-m", "playwright", "install", "chromium")


def _run(*command: str) -> bool:
    if not shutil.which(command[0]):
        return False
    print(" ".join(command), flush=True)
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    done = subprocess.run(command, env=environment, input="", capture_output=True, text=True)
    if done.returncode:
        print(done.stdout[-2000:] + done.stderr[-2000:], file=sys.stderr)
    return done.returncode == 0
