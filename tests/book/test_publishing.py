"""The workflows, and the buttons that lead from the site to the repository."""

import subprocess
import sys

import pytest

from booktools.layout import ROOT
from booktools.repository import address, theme_options


def test_workflows_follow_githubs_schema():
    workflows = sorted((ROOT / ".github" / "workflows").glob("*.yml"))
    assert workflows
    command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"]
    done = subprocess.run([sys.executable, *command, *workflows], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def clone(tmp_path, monkeypatch):
    monkeypatch.delenv("ENTHALPY_REPOSITORY", raising=False)
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    subprocess.run(["git", "init", "-q", "-b", "draft", tmp_path], check=True)
    return tmp_path


@pytest.mark.parametrize(
    ("remote", "expected"),
    [
        ("https://github.com/owner/name.git", "https://github.com/owner/name"),
        ("https://user:secret@github.com/owner/name/", "https://github.com/owner/name"),
        ("git@github.com:owner/name.js.git", "https://github.com/owner/name.js"),
        ("ssh://git@gitlab.com:22/owner/name", "https://gitlab.com/owner/name"),
        ("https://example.org/github.com/owner/name", None),
        ("/srv/git/name.git", None),
    ],
)
def test_address_comes_from_the_remote(clone, remote, expected):
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=clone, check=True)
    assert address(clone) == expected


def test_buttons_need_an_address(clone, monkeypatch):
    assert theme_options(clone) == {}
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    options = theme_options(clone)
    assert options["repository_url"] == "https://github.com/owner/name"
    assert options["repository_branch"] == "draft"
    assert options["launch_buttons"]["binderhub_url"]
    monkeypatch.setenv("ENTHALPY_REPOSITORY", "https://gitlab.com/other/name")
    assert address(clone) == "https://gitlab.com/other/name"
