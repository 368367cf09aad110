"""How often the 95% intervals of ``fit_borehole`` hold the truth, over noisy twins.

The twins are Robin's exact profile plus noise. Usage: python benchmarks/fit_coverage.py [TWINS]
"""

import sys

import numpy as np

from enthalpy import YEAR, Borehole, Column, VerticalVelocity, fit_borehole
from enthalpy.exact import Robin

THICKNESS, SURFACE, ACCUMULATION, NOISE = 2000.0, 245.0, 0.15, 0.05

# Flux (W/m²), depth of the hole (m), readings, correlation length of the errors (m)
CASES = {
    "Frozen bed, 50 readings": (0.05, 2000, 50, 0),
    "Frozen bed, 10 readings": (0.05, 2000, 10, 0),
    "Errors correlated over 200 m": (0.05, 2000, 200, 200),
    "Errors correlated over 1 km": (0.05, 2000, 200, 1000),
    "Thawed bed": (0.12, 2000, 50, 0),
    "Hole of 500 m": (0.05, 500, 50, 0),
}


def coverage(flux: float, reach: float, readings: int, length: float, twins: int) -> np.ndarray:
    """The share of twins whose interval holds the flux, surface temperature and accumulation."""
    depth = np.linspace(20, reach, readings)
    exact = Robin(THICKNESS, SURFACE, flux, ACCUMULATION / YEAR).steady_temperature(
        THICKNESS - depth
    )
    root = np.linalg.cholesky(np.exp(-np.abs(depth[:, None] - depth) / (length or 1e-9)))
    column = Column(THICKNESS, SURFACE, vertical_velocity=VerticalVelocity(0, "linear"))
    truth, random = np.array([flux, SURFACE, ACCUMULATION]), np.random.default_rng(0)
    inside = []
    for _ in range(twins):
        hole = Borehole(depth, exact + NOISE * root @ random.normal(size=readings))
        fit = fit_borehole(hole, column)
        inside.append((fit["lower"].values <= truth) & (truth <= fit["upper"].values))
    return np.mean(inside, axis=0)


if __name__ == "__main__":
    print(f"{'':30} flux  surface  accumulation")
    for name, case in CASES.items():
        shares = coverage(*case, twins=int(sys.argv[1]) if sys.argv[1:] else 200)
        print(f"{name:30}" + "    ".join(f"{share:5.1%}" for share in shares), flush=True)
