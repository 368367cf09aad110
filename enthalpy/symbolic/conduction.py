"""Kleiner's experiment A: conduction through a slab at rest, over a dry or a wet bed.

The temperature obeys T_t = κ T_zz, with T = T_s at the surface z = H. A dry bed receives the
geothermal flux, −k T_z = G. A wet bed stays at its melting point, T = T_m.
"""

from dataclasses import dataclass
from functools import cache

import sympy as sp

from enthalpy.symbolic.modes import overlap, squared_norm, squared_wavenumber

z, G, T_s, T_m, T_0, g = sp.symbols("z G T_s T_m T_0 g", real=True)
t, H, k, kappa = sp.symbols("t H k kappa", positive=True)
m, n = sp.symbols("m n", integer=True, positive=True)


@dataclass(frozen=True)
class Expansion:
    """T = steady + Σ Aₙ exp(−decay_rate t) mode, for n = 1, 2, …

    Attributes
    ----------
    steady, mode, decay_rate
        The parts of the series.
    from_line
        The Aₙ of the straight line T_0 + g z.
    from_other
        The Aₙ of mode m of the other kind of bed.
    """

    steady: sp.Expr
    mode: sp.Expr
    decay_rate: sp.Expr
    from_line: sp.Expr
    from_other: sp.Expr


def _mode(wet: bool) -> sp.Expr:
    return sp.sin(n * sp.pi * z / H) if wet else sp.cos((n - sp.S.Half) * sp.pi * z / H)


@cache
def derive(wet: bool) -> Expansion:
    """The series for a wet bed, or for a dry one."""
    line, mode = T_0 + g * z, _mode(wet)
    bed = line - T_m if wet else -k * line.diff(z) - G
    steady = line.subs(sp.solve([bed.subs(z, 0), line.subs(z, H) - T_s], [T_0, g]))

    def coefficient(function: sp.Expr) -> sp.Expr:
        ratio = overlap(mode, function, z, 0, H) / squared_norm(mode, z, 0, H)
        return sp.factor(ratio.replace(sp.cos, _expanded_cos).replace(sp.sin, _expanded_sin))

    return Expansion(
        steady=steady,
        mode=mode,
        decay_rate=kappa * sp.factor(squared_wavenumber(mode, z)),
        from_line=coefficient(line),
        from_other=coefficient(_mode(not wet).subs(n, m)),
    )


def _expanded_cos(angle: sp.Expr) -> sp.Expr:
    return sp.cos(angle.expand())


def _expanded_sin(angle: sp.Expr) -> sp.Expr:
    return sp.sin(angle.expand())


@cache
def moment(wet: bool) -> tuple[sp.Expr, sp.Expr]:
    """The integral of (1 − z/H) T over the slab: for the steady profile, and for one mode.

    The heat equation makes ρc times its rate of change equal to the heat drawn from the bed, less
    k (T(0) − T_s)/H. So it gives the water melted with no integration in time.
    """
    expansion, weight = derive(wet), 1 - z / H
    steady = sp.integrate(sp.expand(weight * expansion.steady), (z, 0, H))
    return steady, overlap(expansion.mode, weight, z, 0, H)


@cache
def surface_step() -> sp.Expr:
    """The response to a unit step in surface temperature, until it is felt at the bed."""
    return sp.erfc((H - z) / (2 * sp.sqrt(kappa * t)))


@cache
def flux_step() -> sp.Expr:
    """The response to a unit step in the flux at the bed, until it is felt at the surface."""
    # The flux obeys the heat equation too, so it is the step above, turned over: −k T_z = flux.
    flux = surface_step().subs(z, H - z)
    by_parts = -z * flux + sp.integrate(z * flux.diff(z), z)
    return by_parts / k
