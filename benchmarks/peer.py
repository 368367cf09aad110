"""A cold column in time, to 0.01 K, against iceotherm (B. Hills). It needs the ``bench`` extra.

The column is Robin's, 10 ka after its surface warms by 10 K, and errors are measured between the
nodes too. iceotherm's advection is first order, so it is also given a column with no flow: the
first 10 ka of Kleiner A.
"""

import importlib.util
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate

from benchmarks.timing import cheapest, seconds, verdict
from enthalpy import YEAR, Column, Initial, VerticalVelocity
from enthalpy.exact import KleinerA, Robin

END, ALLOWED, LEVELS = 1e4 * YEAR, 0.01, 201


@cache
def peer_model() -> type:
    """iceotherm 1.0.1 needs its own folder on the path, and a name that SciPy 1.14 dropped."""
    package = importlib.util.find_spec("iceotherm")
    if package is None:
        sys.exit("iceotherm is not installed. `make bench` installs it.")
    sys.path.append(str(Path(package.origin).parent / "lib"))
    scipy.integrate.cumtrapz = scipy.integrate.cumulative_trapezoid
    return importlib.import_module("numerical_model").ice_temperature


def iceotherm(column: Column, start: Callable, elements: int, fourier: float) -> np.ndarray:
    """Its explicit steps are stable up to a Fourier number of ½."""
    ice, celsius = column.ice, column.surface_temperature - 273.15
    model = peer_model()(celsius, column.thickness, 0.0, column.geothermal_flux, nz=elements + 1)
    model.rho[:], model.Cp[:], model.k[:] = ice.density, ice.heat_capacity, ice.conductivity
    model.p, model.gamma = 0.0, 1.0  # a linear velocity
    longest = fourier * model.dz**2 * ice.density * ice.heat_capacity / ice.conductivity
    count = max(int(np.ceil(END / longest)), 2)
    model.flags, model.ts = [], np.arange(count) * END / count
    model.T, model.v_z = start(model.z) - 273.15, np.zeros(elements + 1)
    model.Ts_s = np.full(count, celsius)
    model.adot_s = np.full(count, -column.vertical_velocity.surface)
    model.source_terms()
    model.stencil(END / count)
    model.numerical_transient()
    return np.interp(np.linspace(0, column.thickness, LEVELS), model.z, model.T + 273.15)


def ours(column: Column, start: Callable, elements: int, steps: int) -> np.ndarray:
    options = {"initial": Initial(start), "elements": elements, "points": LEVELS}
    return column.run(END, step=END / steps, **options).temperature.values[-1]


def best(solver: partial, expected: np.ndarray, grids: list[int], steps: list[Any]) -> float:
    """The least time to meet the error or, failing that, the time on the finest grid."""
    error = cache(lambda *settings: abs(solver(*settings) - expected).max())
    found = cheapest(error, grids, steps, ALLOWED) or [(grids[-1], steps[0])]
    time, settings = min((seconds(partial(solver, *each), 3), each) for each in found)
    print(f"  {solver.func.__name__}{settings}: {1e3 * time:.2f} ms, {error(*settings):.2g} K off")
    return time


def main() -> None:
    robin, still = Robin(), KleinerA()
    warmed, sinking = robin.surface_temperature + robin.warming, -robin.accumulation
    for name, exact, surface, velocity, start in (
        ("Robin's column", robin, warmed, sinking, robin.steady_temperature),
        ("With no flow", still, 243.15, 0.0, lambda z: np.full_like(z, 243.15)),
    ):
        print(name)
        column = Column(exact.thickness, surface, exact.geothermal_flux, VerticalVelocity(velocity))
        expected = exact.temperature(np.linspace(0, exact.thickness, LEVELS), END)
        own = best(partial(ours, column, start), expected, [2, 3, 4, 6, 8], [4, 8, 16, 32])
        grids = [8, 10, 12, 16, 20, 24, 32, 64, 128]
        peer = best(partial(iceotherm, column, start), expected, grids, [0.4, 0.25, 0.17])
        verdict("  times faster", peer / own, least=100)


if __name__ == "__main__":
    main()
