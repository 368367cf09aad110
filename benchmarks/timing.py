"""Measure CPU time and peak memory, and print a ratio beside its target."""

import itertools
import resource
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The least CPU time of several calls, since a busy machine only ever adds to it."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def cheapest(
    error: Callable[[int, Any], float], grids: Sequence[int], steps: Sequence[Any], allowed: float
) -> list[tuple[int, Any]]:
    """Each grid that can meet an error, with the longest step that does.

    Both lists run from coarse to fine. The next finer grid and the next shorter step must meet the
    error too, so that errors in space and time which happen to cancel do not count.
    """
    found = []
    for grid, finer in itertools.pairwise(grids):
        for step, shorter in itertools.pairwise(steps):
            trials = (grid, step), (finer, step), (grid, shorter)
            if all(error(*trial) <= allowed for trial in trials):
                found.append((grid, step))
                break
    return found


def verdict(work: str, value: float, *, least: float = 0, most: float = float("inf")) -> None:
    """One line: what was measured, its value, and whether that meets the target."""
    target = f"at least {least:g}" if least else f"at most {most:g}"
    print(f"{work}: {value:.3g} ({target}: {'met' if least <= value <= most else 'MISSED'})")
