"""Studies: many runs made in parallel, and kept as a small table with its settings."""

import json
import threading
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import Any

from enthalpy.errors import missing_extra
from enthalpy.experiments.registry import Outcome, Row
from enthalpy.io.files import PathLike, atomic
from enthalpy.io.settings import Count
from enthalpy.version import __version__

WORKERS = Count(1, 256, default=1, doc="Runs made at once. More than one needs Dask.")


def run_rows(
    function: Callable[..., Row],
    cases: Sequence[Row],
    workers: int = 1,
    progress: Callable[[float], None] | None = None,
) -> list[Row]:
    """Each case joined with ``function(**case)``. With several workers, Dask's processes run them.

    Processes, not threads, so that a run can measure its own CPU time.
    """
    finished = 0
    lock = threading.Lock()

    def count(*_: Any) -> None:
        nonlocal finished
        with lock:
            finished += 1
            if progress:
                progress(min(finished / len(cases), 1.0))

    if workers == 1:
        found = []
        for case in cases:
            found.append(function(**case))
            count()
    else:
        try:
            import dask
            from dask.callbacks import Callback
        except ImportError:
            raise missing_extra("study.workers", "Dask", "dask") from None
        tasks = [dask.delayed(function, traverse=False)(**case) for case in cases]
        with Callback(posttask=count):
            found = list(
                dask.compute(*tasks, scheduler="processes", num_workers=workers, chunksize=1)
            )
    return [case | row for case, row in zip(cases, found, strict=True)]


def write_study(name: str, outcome: Outcome, path: PathLike) -> None:
    """Write a study as JSON, with one line for each run."""
    head = {
        "experiment": name,
        "enthalpy_version": __version__,
        "settings": outcome.settings,
        "figures": outcome.figures,
        "units": dict(outcome.units),
    }
    lines = [f' "{key}": {_encode(value)},' for key, value in head.items()]
    rows = ",\n".join(f"  {_encode(row)}" for row in outcome.rows)
    with atomic(path) as scratch:
        scratch.write_text("\n".join(["{", *lines, ' "rows": [', rows, " ]", "}\n"]), "utf-8")


def stored_study(name: str) -> Outcome:
    """The study that ships with the package, as ``enthalpy experiment NAME -o FILE`` made it."""
    text = files("enthalpy.experiments").joinpath("studies", f"{name}.json").read_text("utf-8")
    study = json.loads(text)
    return Outcome(study["figures"], study["units"], None, study["rows"], study["settings"])


def _encode(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda array: array.tolist())
