"""Robin's column: ice that sinks at w = −a z/H, with no heating.

With ζ = z/H, τ = κt/H² and P = aH/2κ, the temperature obeys T_τ = T_ζζ + 2Pζ T_ζ.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

zeta, P, mu, s = sp.symbols("zeta P mu s", real=True)


@dataclass(frozen=True)
class Expansion:
    """The steady profile and the modes that decay toward it.

    Attributes
    ----------
    weight
        The integrating factor, under which the modes are orthogonal.
    resistance
        The integral of 1/weight from the bed: a steady T is T(0) + T_ζ(0) resistance.
        It is an error function, written in the form that also holds for P ≤ 0.
    mode
        Decays as exp(−μτ), is 1 and level at the bed, and is 0 at ζ = 1 for an eigenvalue μ.
    step_transform
        The Laplace transform in τ of the response to a unit step in surface temperature.
    """

    weight: sp.Expr
    resistance: sp.Expr
    mode: sp.Expr
    step_transform: sp.Expr


def tendency(temperature: sp.Expr) -> sp.Expr:
    """The right-hand side of the equation."""
    return temperature.diff(zeta, 2) + 2 * P * zeta * temperature.diff(zeta)


def _kummer_series(operator: sp.Expr, term: sp.Expr, j: sp.Symbol) -> sp.Expr:
    """The solution Σ cⱼ term(j) with c₀ = 1, given what the equation does to term(j).

    The equation keeps a power of ζ or lowers it by two, which ties each coefficient to the last.
    Their ratio is (j + a) x / ((j + b)(j + 1)), and that defines Kummer's function M(a, b, x).
    """
    powers = sp.expand(sp.powsimp(sp.expand(operator / term)))
    kept, lowered = powers.coeff(zeta, 0), powers.coeff(zeta, -2)
    numerator = sp.Poly(-kept, j)
    denominator = sp.Poly(sp.cancel(lowered.subs(j, j + 1) / (j + 1)), j)
    a, b = (factor.monic().TC() for factor in (numerator, denominator))
    x = numerator.LC() / denominator.LC() * zeta**2
    return term.subs(j, 0) * sp.hyper([a], [b], x)


@cache
def derive() -> Expansion:
    """Solve the steady equation in odd powers of ζ, and the eigenvalue problem in even ones."""
    j = sp.Symbol("j", integer=True)
    even, odd = zeta ** (2 * j), zeta ** (2 * j + 1)
    mode = _kummer_series(tendency(even) + mu * even, even, j)
    transformed = mode.subs(mu, -s)
    return Expansion(
        weight=sp.exp(sp.integrate(tendency(zeta), zeta)),
        resistance=_kummer_series(tendency(odd), odd, j),
        mode=mode,
        step_transform=transformed / (s * transformed.subs(zeta, 1)),
    )
