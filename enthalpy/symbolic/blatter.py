"""The Blatter–Pattyn equations in their strong form, a slab that solves them, and a flow made to.

With the stress S (2 × 3) of `stress`, the balance is div S = ρ g ∇s in the ice, S·n = 0 at the
surface and S·n = −β² u at the bed.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

x, y, z = sp.symbols("x y z", real=True)
A, n, H, L, U, rho, g, drag = sp.symbols("A n H L U rho g beta2", positive=True)
slope = sp.Symbol("alpha", positive=True)  # the tangent of the surface's dip along x
zeta = sp.Symbol("zeta", nonnegative=True)


def strain_rate_squared(gradient: sp.Matrix) -> sp.Expr:
    """The second invariant for the gradient (2 × 3) of u and v, without w_x and w_y."""
    (ux, uy, uz), (vx, vy, vz) = gradient.tolist()
    full = sp.Matrix([[ux, uy, uz], [vx, vy, vz], [0, 0, -ux - vy]])
    return sum(rate**2 for rate in (full + full.T) / 2) / 2


def stress(gradient: sp.Matrix, hardness: sp.Expr, exponent: sp.Expr = n) -> sp.Matrix:
    """The stress less the overburden, in the rows of the x and the y balance."""
    (ux, uy, uz), (vx, vy, vz) = gradient.tolist()
    viscosity = hardness / 2 * strain_rate_squared(gradient) ** ((1 - exponent) / (2 * exponent))
    return viscosity * sp.Matrix([[4 * ux + 2 * vy, uy + vx, uz], [uy + vx, 2 * ux + 4 * vy, vz]])


@cache
def slab() -> sp.Expr:
    """The speed at the height ζ in a parallel slab of vertical thickness H on a linear drag."""
    shear = sp.Symbol("q", positive=True)
    # The speed depends on z + αx alone, so its slope along x is α times its shear.
    tensor = stress(sp.Matrix([[slope * shear, 0, shear], [0, 0, 0]]), A ** (-1 / n))
    on_planes = sp.factor(slope * tensor[0, 0] + tensor[0, 2])
    # A plane parallel to the bed carries the ice above it, and that stress goes as shear^(1/n).
    at_bed = (rho * g * slope * H / on_planes.subs(shear, 1)) ** n
    depth = sp.Symbol("d", positive=True)
    above = sp.integrate(depth**n, (depth, 0, depth))
    creep = H * sp.simplify(at_bed) * (above.subs(depth, 1) - above.subs(depth, 1 - zeta))
    return rho * g * slope * H / drag + creep


class Manufactured(NamedTuple):
    """A periodic flow, and the forces besides gravity that make it a solution.

    All are in x, y, z and this module's symbols. The tractions are per unit of map area.
    """

    bed: sp.Expr
    thickness: sp.Expr
    softness: sp.Expr
    drag: sp.Expr
    velocity: sp.Matrix
    body_force: sp.Matrix
    surface_traction: sp.Matrix
    basal_traction: sp.Matrix


@cache
def manufactured() -> Manufactured:
    """A flow in which every term of the balance matters, over a bumpy bed and under a wavy top."""
    east, north = 2 * sp.pi * x / L, 2 * sp.pi * y / L
    surface = H * sp.cos(east + north) / 20 - x / 100
    thickness = H * (1 + sp.sin(east) * sp.cos(north) / 4)
    bed = surface - thickness
    height = (z - bed) / thickness
    softness = A * sp.exp(-2 * height)
    friction = drag * (1 + sp.sin(north) / 2)
    # The shear vanishes nowhere, so the viscosity is smooth.
    velocity = U * sp.Matrix(
        [
            sp.sin(height) + (2 + sp.sin(east) * sp.sin(north)) / 4,
            sp.exp(-height) * sp.cos(east - north) / 3,
        ]
    )
    tensor = stress(velocity.jacobian([x, y, z]), softness ** (-1 / n))
    divergence = tensor[:, 0].diff(x) + tensor[:, 1].diff(y) + tensor[:, 2].diff(z)

    def upward(level: sp.Expr) -> sp.Matrix:
        return sp.Matrix([-level.diff(x), -level.diff(y), 1])

    return Manufactured(
        bed,
        thickness,
        softness,
        friction,
        velocity,
        -rho * g * upward(surface)[:2, :] - divergence,
        tensor * upward(surface),
        friction * velocity - tensor * upward(bed),
    )
