"""Where the book is published, for the buttons that launch Binder and open the source."""

import os
import re
import subprocess
from pathlib import Path
from typing import Any

# The theme knows these two hosts. A user name or token before the host is dropped.
_ADDRESS = re.compile(
    r"(?:\w+://)?(?:[^/@]+@)?(github\.com|gitlab\.com)(?::\d+(?=/))?[:/]([\w.-]+/[\w.-]+?)"
    r"(?:\.git)?/?"
)


def address(clone: Path) -> str | None:
    """The public address from ``ENTHALPY_REPOSITORY``, GitHub Actions or the git remote."""
    remote = os.environ.get("ENTHALPY_REPOSITORY")
    if remote is None and "GITHUB_REPOSITORY" in os.environ:
        remote = f"github.com/{os.environ['GITHUB_REPOSITORY']}"
    if remote is None:
        remote = _git(clone, "remote", "get-url", "origin")
    found = _ADDRESS.fullmatch(remote)
    return f"https://{found[1]}/{found[2]}" if found else None


def theme_options(clone: Path) -> dict[str, Any]:
    """The theme's settings for the buttons: none, where there is no public address."""
    url = address(clone)
    if url is None:
        return {}
    return {
        "repository_url": url,
        "repository_branch": _git(clone, "branch", "--show-current") or "main",
        "use_repository_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }


def _git(clone: Path, *arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=clone, capture_output=True, text=True)
    except FileNotFoundError:
        return ""
    return done.stdout.strip()
