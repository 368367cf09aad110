"""The steps behind the Makefile's targets: ``python -m booktools --help``."""

import multiprocessing
import os
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Annotated

import typer
from papermill import PapermillExecutionError

from booktools.baselines import refresh
from booktools.execute import execute, messages, settings
from booktools.install import install_chromium, install_mathjax
from booktools.layout import SITE, notebooks, page_name
from booktools.site import build_site
from booktools.warm import warm_up

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.command()
def build() -> None:
    """Execute the notebooks that have changed, on every core, and build the site."""
    if not install_mathjax():
        print("npm could not fetch MathJax, so the pages will load it from the network.")
    warm_up()
    _for_each(execute, notebooks())
    print("Writing the pages", flush=True)
    done = build_site()
    if done.returncode:
        raise SystemExit(done.stdout)
    print(f"The book is built. Open {(SITE / 'index.html').as_uri()}")


@app.command()
def baselines(paths: Annotated[list[Path] | None, typer.Argument(exists=True)] = None) -> None:
    """Rewrite the baseline files of the given notebooks, or of all of them."""
    chosen = [path.resolve() for path in paths or notebooks()]
    for path in set(chosen) - set(notebooks()):
        raise typer.BadParameter(f"{path} is not a notebook of the book")
    warm_up()
    _for_each(refresh, chosen)
    print("The baselines are refreshed. Read `git diff` before you commit them.")


@app.command()
def timings() -> None:
    """List how long each notebook took, and the median time of a frame of each explorer."""
    for path in notebooks():
        notebook = execute(path)
        explorers = [figure for figure in messages(notebook, "figure") if "sliders" in figure]
        frames = ", ".join(f"{statistics.median(e['seconds']):.2f} s" for e in explorers)
        print(f"{page_name(path):40}{settings(notebook)['seconds']:6.1f} s   {frames}")


@app.command()
def warm() -> None:
    """Compile the kernels, so that no reader or test waits for them."""
    warm_up()


@app.command()
def browser() -> None:
    """Install MathJax and Chromium for the browser tests, if they are absent."""
    if not install_mathjax():
        raise SystemExit("The browser tests need MathJax from npm. Install Node.js and try again.")
    if not install_chromium():
        raise SystemExit(
            "The browser tests need Chromium or Chrome. Install one, and if it is not on the PATH"
            " set ENTHALPY_CHROMIUM to the program's path."
        )


def _attempt(action: Callable[[Path], object], path: Path) -> str | None:
    try:
        action(path)
    except PapermillExecutionError as error:
        return str(error)
    return None


def _for_each(action: Callable[[Path], object], paths: Sequence[Path]) -> None:
    failures = []
    # The sheets come last in the book and take longest, so starting there evens out the load.
    workers = min(os.cpu_count() or 1, 8)
    with ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("fork")) as pool:
        running = {pool.submit(_attempt, action, path): path for path in reversed(paths)}
        for count, future in enumerate(as_completed(running), 1):
            name, failure = page_name(running[future]), future.result()
            print(f"[{count}/{len(paths)}] {name}{' FAILED' if failure else ''}", flush=True)
            if failure:
                failures.append(f"{name}: {failure}")
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    app()
