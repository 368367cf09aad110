"""The cost of ISMIP-HOM A at 80 km on 101 × 101 × 5 nodes, and at ten times that size.

Run it on one core: ``OMP_NUM_THREADS=1 python benchmarks/blatter_pattyn.py``.
"""

import time

from enthalpy.experiments.ismip_hom import ismip_hom
from enthalpy.sheet import inputs
from enthalpy.sheet.blatter.model import flow_of, set_up
from enthalpy.sheet.layers import Layers

# Cells along a side, and elements: the base, then ten times its unknowns across and upwards.
GRIDS = ((100, 4), (316, 4), (100, 40))
PISM_SECONDS = 14.5  # PISM 2.3.2 on the first grid, on one core of a similar machine


def solve(cells: int, elements: int) -> tuple[float, int, int]:
    """CPU seconds from the mesh to the flow, Newton steps and conjugate-gradient iterations."""
    started = time.process_time()
    sheet = ismip_hom("a", 80e3, cells)
    newton = set_up(sheet.flow, inputs.initial_state(sheet, Layers(1, elements)), sheet.rheology)
    flow_of(newton, newton.solve(None, sheet.flow.tolerance))
    return time.process_time() - started, newton.steps, newton.linear.iterations


def main() -> None:
    solve(40, 4)  # loads the kernels and PyAMG
    print("nodes            unknowns  Newton   CG  CPU s  cost per unknown")
    times = []
    for cells, elements in GRIDS:
        seconds, steps, iterations = solve(cells, elements)
        unknowns = 2 * cells**2 * elements
        times.append((seconds, seconds / unknowns))
        nodes = f"{cells + 1} x {cells + 1} x {elements + 1}"
        print(
            f"{nodes:<15} {unknowns:>9,} {steps:>7} {iterations:>4} {seconds:>6.1f} "
            f"{times[-1][1] / times[0][1]:>17.2f}"
        )
    print(
        f"PISM's {PISM_SECONDS} s for the first grid are {PISM_SECONDS / times[0][0]:.1f} × ours."
    )


if __name__ == "__main__":
    main()
