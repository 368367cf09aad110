"""Manufactured solutions of the heat equation in three dimensions.

Choose the enthalpy, and the equation says which source and which flux at the bed would make it.
"""

from typing import NamedTuple

import sympy as sp

x, y, z = sp.symbols("x y z", real=True)
density, diffusivity = sp.symbols("rho K_c", positive=True)


class Solution(NamedTuple):
    """Steady cold ice, in SI, as expressions of x, y and z."""

    bed: sp.Expr
    thickness: sp.Expr
    velocity: tuple[sp.Expr, sp.Expr, sp.Expr]
    enthalpy: sp.Expr


def gradient(field: sp.Expr) -> sp.Matrix:
    return sp.Matrix([sp.diff(field, axis) for axis in (x, y, z)])


def heat_source(solution: Solution) -> sp.Expr:
    """Ψ = ρ u·∇E − K_c ∇²E, in W/m³."""
    enthalpy = solution.enthalpy
    change = sp.Matrix(solution.velocity).dot(gradient(enthalpy))
    return density * change - diffusivity * sum(enthalpy.diff(axis, 2) for axis in (x, y, z))


def geothermal_flux(solution: Solution) -> sp.Expr:
    """The heat conducted into the ice across its sloping bed, W/m²."""
    normal = gradient(z - solution.bed)
    flux = -diffusivity * gradient(solution.enthalpy).dot(normal) / sp.sqrt(normal.dot(normal))
    return flux.subs(z, solution.bed)


def tilted_slab(thickness: float = 100.0, slope: float = 0.3, speed: float = 1e-8) -> Solution:
    """A solution that is linear along the slab, so that only the vertical elements err."""
    thickness, slope = sp.nsimplify(thickness), sp.nsimplify(slope)
    bed = slope * (y / 2 - x)
    zeta = (z - bed) / thickness
    u, v = speed * (1 - (1 - zeta) ** 4), speed * zeta / 2
    w = u * bed.diff(x) + v * bed.diff(y) - speed * zeta**2
    along = (x * sp.cos(2 * zeta) + y * sp.sin(3 * zeta)) / thickness
    return Solution(bed, thickness, (u, v, w), 60_000 + 5000 * sp.exp(-3 * zeta) + 500 * along)


def wavy_glacier(length: float = 200.0, speed: float = 1e-8) -> Solution:
    """A solution in which everything curves, under a flow that conserves mass."""
    east, north = x / length, y / length
    bed = length * (sp.sin(3 * east) * sp.cos(2 * north) / 10 - east / 5)
    thickness = length * (4 + sp.cos(2 * east + north)) / 10
    zeta = (z - bed) / thickness
    below = speed * length * zeta**2 * sp.Matrix([1 + sp.sin(2 * east) / 2, east * north]) / 4
    velocity = below[0].diff(z), below[1].diff(z), -below[0].diff(x) - below[1].diff(y)
    enthalpy = 60_000 + 4000 * sp.exp(-2 * zeta) * (1 + sp.sin(2 * east) * sp.cos(3 * north) / 2)
    return Solution(bed, thickness, velocity, enthalpy)
