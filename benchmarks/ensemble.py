"""Many columns: one step against LAPACK, and the memory of a million steady states."""

import ctypes
import time
from functools import partial
from typing import Any

import dask.array
import numba
import numpy as np
import xarray as xr
from numba.extending import get_cython_function_address

from benchmarks.timing import peak_megabytes, seconds, verdict
from enthalpy import YEAR, Column, Initial, VerticalVelocity

COLUMNS, NODES, STEPS = 10_000, 101, 200


def columns(thickness: Any, flux: float = 0.03) -> Column:
    return Column(thickness, 240, flux, VerticalVelocity(-0.1 / YEAR))


def cold_run(count: int, steps: int) -> xr.Dataset:
    return columns(np.linspace(500, 3000, count)).run(
        steps * 10 * YEAR,
        step=10 * YEAR,
        stepper="backward-euler",
        initial=Initial(235),
        scheme="fd",
        elements=NODES - 1,
        points=2,
    )


def lapack_seconds() -> float:
    """One ``dgtsv`` for each column, from compiled code, less the copies that refill its inputs."""
    address = get_cython_function_address("scipy.linalg.cython_lapack", "dgtsv")
    dgtsv = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 8)(address)

    @numba.njit
    def sweep(solving: bool) -> float:
        system = np.empty((4, NODES))
        size, one, info = np.full(1, NODES, np.int32), np.ones(1, np.int32), np.zeros(1, np.int32)
        below, diagonal, above, x = system[0], system[1], system[2], system[3]
        total = 0.0
        for column in range(COLUMNS):
            below[:], diagonal[:], above[:], x[:] = -1.0, 2.5, -1.0, column
            if solving:
                dgtsv(
                    size.ctypes,
                    one.ctypes,
                    below.ctypes,
                    diagonal.ctypes,
                    above.ctypes,
                    x.ctypes,
                    size.ctypes,
                    info.ctypes,
                )
            total += x[column % NODES]
        return total

    return seconds(partial(sweep, True)) - seconds(partial(sweep, False))


def million() -> None:
    thickness = xr.DataArray(dask.array.linspace(100, 4000, 10**6, chunks=20_000), dims="x")
    state = columns(thickness, 0.06).steady(scheme="p3", elements=6)
    started = time.process_time()
    summary = xr.Dataset({"mean": state.temperature.mean("x"), "failed": state.status.sum()})
    failed = int(summary.compute().failed)
    print(f"A million steady columns: {time.process_time() - started:.1f} s, {failed} failed")
    verdict("Their peak memory, MB", peak_megabytes(), most=2000)


def main() -> None:
    million()
    cold_run(40, 1)
    setup, whole = (seconds(partial(cold_run, COLUMNS, steps), 3) for steps in (1, STEPS + 1))
    step, lapack, nanoseconds = (whole - setup) / STEPS, lapack_seconds(), 1e9 / (COLUMNS * NODES)
    print(
        f"ns an unknown: our step {step * nanoseconds:.2f}, dgtsv {lapack * nanoseconds:.2f}; "
        f"assembly and output, once a run, {setup * nanoseconds:.0f}"
    )
    verdict("One step over dgtsv", step / lapack, most=0.5)


if __name__ == "__main__":
    main()
