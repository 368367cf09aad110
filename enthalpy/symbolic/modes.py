"""What every expansion in sines and cosines needs."""

import sympy as sp


def squared_wavenumber(function: sp.Expr, z: sp.Symbol) -> sp.Expr:
    """The a² in f″ = −a² f, for a sinusoid f. It is zero for a straight line."""
    return sp.cancel(-function.diff(z, 2) / function)


def overlap(mode: sp.Expr, other: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The integral of a sinusoid times a straight line, or times a sinusoid of another period.

    Integrating by parts twice (Green's identity) leaves only values at the ends. That is many
    times quicker than `sympy.integrate`, and has no special cases to discard.
    """
    ends = mode * other.diff(z) - mode.diff(z) * other
    difference = squared_wavenumber(mode, z) - squared_wavenumber(other, z)
    return (ends.subs(z, high) - ends.subs(z, low)) / sp.factor(difference)


def squared_norm(mode: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The integral of a sinusoid squared."""
    a2, slope = squared_wavenumber(mode, z), mode.diff(z)
    # f² + f′²/a² is the squared amplitude, and the integrals of its two terms differ by f f′/a².
    amplitude = sp.trigsimp(mode**2 + slope**2 / a2)
    ends = mode * slope / a2
    return (amplitude * (high - low) - ends.subs(z, high) + ends.subs(z, low)) / 2
