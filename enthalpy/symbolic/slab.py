"""Kleiner's experiment B: a steady slab, heated by shear and crossed by a uniform vertical flow.

In each layer the enthalpy above the melting point, W(ζ) with ζ = z/H, obeys

    D W″ + M W′ = −K (1 − ζ)⁴ − S.

The first three constants are the paper's: D is the layer's diffusivity over ρ, M = −wH, and K is
the heating at the bed times H²/ρ. S = M dE_pmp/dζ comes from the slope of the melting point.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

zeta, zeta_0, M, K, S = sp.symbols("zeta zeta_0 M K S", real=True)
D = sp.Symbol("D", nonnegative=True)
SOURCE = K * (1 - zeta) ** 4 + S

SLOW_TERMS = 19
"""Enough powers of M/D for double precision while |M| ≤ D, since 1/19! < 1e-17."""


@dataclass(frozen=True)
class Solutions:
    """W = particular + c₁ homogeneous + c₂."""

    particular: sp.Expr
    homogeneous: sp.Expr


def residual(excess: sp.Expr) -> sp.Expr:
    """What is left of the equation when `excess` is put in for W."""
    return D * excess.diff(zeta, 2) + M * excess.diff(zeta) + SOURCE


@cache
def coefficients() -> tuple[sp.Expr, ...]:
    """a₁ … a₅ of the particular solution Σ aₖ ζᵏ, by balancing powers. D may be zero; M not."""
    unknowns = sp.symbols("a1:6")
    polynomial = sum(a * zeta**power for power, a in enumerate(unknowns, 1))
    (solution,) = sp.linsolve(sp.Poly(residual(polynomial), zeta).coeffs(), unknowns)
    return tuple(a.expand() for a in solution)


@cache
def derive() -> Solutions:
    """The closed form. The exponential is 1 at ζ₀: put that where it peaks, and none overflows."""
    polynomial = sum(a * zeta**power for power, a in enumerate(coefficients(), 1))
    return Solutions(polynomial, sp.exp(-M * (zeta - zeta_0) / D))


@cache
def derive_slow() -> Solutions:
    """The same family as series in M/D, for slow flow, where the aₖ grow huge and cancel."""

    def series(gradient: sp.Expr) -> sp.Expr:
        # Each term's advection is the source that drives the next.
        term, terms = sp.Poly(gradient, zeta), []
        for power in range(SLOW_TERMS):
            term = term.integrate()
            terms.append((-M / D) ** power * term.as_expr())
        return sp.Add(*terms)

    def driven_by(source: sp.Expr) -> sp.Expr:
        return series(-sp.Poly(source, zeta).integrate().as_expr()) / D

    particular = sum(factor * driven_by(SOURCE.diff(factor)) for factor in (K, S))
    return Solutions(particular, series(sp.S.One))
