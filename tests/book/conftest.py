import json

import pytest
from filelock import FileLock

from booktools.browser import chromium
from booktools.layout import BUILD, SITE
from booktools.site import build_site


@pytest.fixture(scope="session")
def site(testrun_uid):
    """The built site. One worker builds it, from the executions that the notebook tests left."""
    BUILD.mkdir(exist_ok=True)
    note = BUILD / "last-test-build.json"
    with FileLock(BUILD / "site.lock"):
        if not note.exists() or json.loads(note.read_text())["run"] != testrun_uid:
            done = build_site()
            failure = done.stdout if done.returncode else None
            note.write_text(json.dumps({"run": testrun_uid, "failure": failure}))
        failure = json.loads(note.read_text())["failure"]
    if failure is not None:
        pytest.fail(f"The site did not build:\n{failure[-4000:]}", pytrace=False)
    return SITE


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
