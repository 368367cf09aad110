"""Compiles the kernels ahead of the notebooks and tests, which would each compile them at once."""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from enthalpy import YEAR, Column
from enthalpy.sheet import BlatterPattyn, Mesh, Sheet


def _column() -> Column:
    return Column(thickness=100.0, surface_temperature=260.0, geothermal_flux=0.05)


def _sheet() -> Sheet:
    lines = np.linspace(0, 4000, 4)
    return Sheet(Mesh.rectangle(lines, lines), 100.0, 260.0, bed=lambda x, y: -0.01 * x)


def _steady_column() -> None:
    _column().steady()


def _flow() -> None:
    replace(_sheet(), flow=BlatterPattyn()).velocity()
    _sheet().run(YEAR, heat="fixed")


def _columns_in_time() -> None:
    _column().run(YEAR)
    many = replace(_column(), thickness=np.linspace(100, 200, 64))
    many.run(YEAR, step=YEAR, scheme="fd", elements=10)


def _sheet_heat() -> None:
    _sheet().run(YEAR)
    _sheet().run(YEAR, heat="prisms")
    _sheet().steady()


def warm_up() -> None:
    """Solve one tiny problem of each kind. Tasks that run together share no large kernel."""
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 2)) as pool:
        flow = pool.submit(_flow)
        # The rest call the kernels that this one leaves in the cache.
        pool.submit(_steady_column).result()
        for task in [flow, pool.submit(_columns_in_time), pool.submit(_sheet_heat)]:
            task.result()
