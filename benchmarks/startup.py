"""How long it takes to import the package, to ask for help, and to compile the column's kernels."""

import os
import resource
import subprocess
import sys
import tempfile

from benchmarks.timing import verdict

COLUMN = "import enthalpy; enthalpy.Column(1000, 240, 0.05)"


def child_seconds(*arguments: str, repeats: int = 5, **environment: str) -> float:
    """The least CPU time of a fresh interpreter."""
    times = []
    for _ in range(repeats):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, *arguments]
        subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def main() -> None:
    xarray = child_seconds("-c", "import xarray")
    for name, arguments in (
        ("import enthalpy", ("-c", "import enthalpy")),
        ("enthalpy --help", ("-m", "enthalpy", "--help")),
    ):
        verdict(f"{name} over import xarray", child_seconds(*arguments) / xarray, most=1.5)
    with tempfile.TemporaryDirectory() as cache:
        for name, call in ("steady state", ".steady()"), ("run, after that", ".run(1e9)"):
            cold, warm = (
                child_seconds("-c", COLUMN + call, repeats=1, NUMBA_CACHE_DIR=cache)
                for _ in range(2)
            )
            print(f"A program's first {name}: {cold:.1f} s cold, {warm:.1f} s from the cache")


if __name__ == "__main__":
    main()
