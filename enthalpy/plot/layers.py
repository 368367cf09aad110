"""The error of a sheet's vertical elements against what they cost."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from enthalpy.plot.style import GUIDE, SCHEMES

_COSTS = {"levels": "Unknowns in a column", "seconds": "CPU time (s)"}


def draw_errors(
    axes: Sequence[Axes],
    runs: Mapping[tuple[str, int], Mapping[str, Any]],
    converged: tuple[str, int],
) -> None:
    """Draw each run's error in volume against its unknowns, and against its time."""
    best = runs[converged]["volume"]
    for panel, (cost, label) in zip(axes, _COSTS.items(), strict=True):
        for scheme in sorted({scheme for scheme, _ in runs}):
            rows = [runs[run] for run in sorted(runs) if run[0] == scheme and run != converged]
            errors = [100 * abs(row["volume"] / best - 1) for row in rows]
            line = {"linestyle": "none"} if cost == "seconds" else {}
            costs = [row[cost] for row in rows]
            panel.loglog(costs, errors, label=scheme.upper(), **SCHEMES[scheme] | line)
        panel.axhline(1, **GUIDE)
        panel.set_xlabel(label)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes[0].set_ylabel("Error in volume (%)")
    axes[0].legend()
