"""Downloads are tested against a server on this machine."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from enthalpy.io import data

NAME = "boreholes/GRIP/data.csv"
CONTENT = b"d,t\n0,-30\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            self.send_response(host.status)
            self.end_headers()
            self.wfile.write(host.content)

        def log_message(self, *details):
            pass

    host = HTTPServer(("127.0.0.1", 0), Handler)
    host.requests, host.status, host.content = [], 200, CONTENT
    threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setattr(data, "HOST", f"http://127.0.0.1:{host.server_port}")
    monkeypatch.setattr(data, "checksums", lambda: {NAME: hashlib.sha256(CONTENT).hexdigest()})
    monkeypatch.setattr(data.platformdirs, "user_cache_path", lambda name: tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("ENTHALPY_DATA", raising=False)
    yield host
    host.shutdown()
    host.server_close()


def test_a_file_is_downloaded_once_from_its_pinned_commit(server):
    assert data.find(NAME) is None
    assert data.fetch(NAME).read_bytes() == CONTENT
    assert data.fetch(NAME) == data.find(NAME)
    (request,) = server.requests
    assert request.endswith("/9ee9adf12b7d0dc83e52ea42dbffadf80245e1ff/boreholes/GRIP/data.csv")


@pytest.mark.parametrize(
    ("status", "content", "words"), [(404, b"", "could not be downloaded"), (200, b"x", "SHA-256")]
)
def test_a_bad_download_is_not_kept(server, status, content, words):
    server.status, server.content = status, content
    with pytest.raises(data.MissingDataError, match=f"{NAME}: .*{words}.*ENTHALPY_DATA"):
        data.fetch(NAME)
    assert data.find(NAME) is None


def test_a_named_folder_keeps_off_the_network(server, tmp_path, monkeypatch):
    monkeypatch.setenv("ENTHALPY_DATA", str(tmp_path / "mine"))
    with pytest.raises(data.MissingDataError) as error:
        data.fetch(NAME)
    assert data.address(NAME) in str(error.value)
    (tmp_path / "mine" / NAME).parent.mkdir(parents=True)
    (tmp_path / "mine" / NAME).write_bytes(CONTENT)
    assert data.fetch(NAME) == tmp_path / "mine" / NAME
    assert not server.requests


@pytest.mark.skipif(not os.environ.get("ENTHALPY_DATA"), reason="ENTHALPY_DATA is not set")
def test_the_pinned_checksums_are_those_of_the_files():
    folder = Path(os.environ["ENTHALPY_DATA"])
    for name, checksum in data.checksums().items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == checksum, name
