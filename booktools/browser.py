"""Headless Chromium, served the site and MathJax from this machine alone."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from playwright.sync_api import Browser, Page, Route, sync_playwright

from booktools.layout import ROOT

MATHJAX = ROOT / "node_modules" / "mathjax"

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on a free local port, and yield its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser: Browser, width: int = 1280, theme: str = "light") -> Page:
    """A tab that takes MathJax from the local copy and reaches no other host."""

    def answer(route: Route) -> None:
        _, found, file = route.request.url.partition("/npm/mathjax@3/")
        if found:
            route.fulfill(path=MATHJAX / file, headers={"Access-Control-Allow-Origin": "*"})
        else:
            route.abort()

    page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=theme)
    page.route(lambda url: not url.startswith("http://127.0.0.1:"), answer)
    page.set_default_timeout(120_000)
    return page


def visit(page: Page, address: str) -> None:
    """Open a page, unfold all of it, and wait until its mathematics is typeset."""
    page.goto(address)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
