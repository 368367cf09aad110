"""Halfar's dome: the similarity solution of isothermal shallow ice on a flat bed.

It solves ∂H/∂t = (1/r) ∂/∂r (r Γ H^(n+2) |∂H/∂r|^(n−1) ∂H/∂r) with no mass balance.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

r, t, n = sp.symbols("r t n", positive=True)
H0, R0, t0, Gamma = sp.symbols("H_0 R_0 t_0 Gamma", positive=True)
A, rho, g = sp.symbols("A rho g", positive=True)


class Dome(NamedTuple):
    """Expressions in this module's symbols."""

    flux_factor: sp.Expr  # Γ, from A, ρ and g
    age: sp.Expr  # the time t₀ at which the dome has the height H₀ and the radius R₀
    radius: sp.Expr
    thickness: sp.Expr  # inside the radius


@cache
def dome() -> Dome:
    """Derive the dome for any exponent n."""
    depth, xi, f = sp.symbols("d xi f", positive=True)
    # Glen's law shears the ice at depth d, and each layer carries the ice above it along.
    flux_factor = sp.integrate(2 * A * (rho * g) ** n * depth ** (n + 1), (depth, 0, 1))

    # Try H = H₀ (t/t₀)^−α f(ξ) with ξ = (r/R₀)(t/t₀)^−β. The volume must stay, and t must cancel.
    alpha, beta = sp.symbols("alpha beta")
    powers = sp.solve([alpha - 2 * beta, (2 * n + 1) * alpha + (n + 1) * beta - 1], [alpha, beta])

    # No ice crosses a circle of constant ξ, so the mean speed there is β r/t. That separates:
    # f^((n+1)/n) df = −c ξ^(1/n) dξ, where c^n is as below and f falls from 1 to 0.
    fallen = sp.integrate(f ** ((n + 1) / n), (f, 0, 1))
    crossed = sp.integrate(xi ** (1 / n), (xi, 0, 1))
    c = sp.factor(fallen / crossed)
    age = powers[beta] * R0 ** (n + 1) / (Gamma * H0 ** (2 * n + 1) * c**n)
    shape = (1 - xi ** (1 + 1 / n)) ** (1 / (1 + (n + 1) / n))

    radius = R0 * (t / t0) ** powers[beta]
    thickness = H0 * (t / t0) ** -powers[alpha] * shape.subs(xi, r / radius)
    return Dome(sp.factor(flux_factor), age, radius, thickness)
