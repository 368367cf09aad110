"""Bueler's Test K: conduction through ice (0 < z < H) on rock (−B < z < 0).

C is a heat capacity per volume, ρc. The surface is at T_s, the flux G enters the bottom of the
rock, and the start is T_s + φ (H − z).
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import sympy as sp

from enthalpy.symbolic.modes import overlap, squared_norm, squared_wavenumber

z, G, T_s, phi, gamma = sp.symbols("z G T_s phi gamma", real=True)
H, B, k_I, k_R, C_I, C_R = sp.symbols("H B k_I k_R C_I C_R", positive=True)
alpha, beta = sp.symbols("alpha beta", positive=True)


class Layers(NamedTuple):
    """A function of height, in its two pieces."""

    ice: sp.Expr
    rock: sp.Expr


@dataclass(frozen=True)
class Expansion:
    """T = steady + Σ amplitude exp(−decay_rate t) mode, over the roots α of the condition.

    Attributes
    ----------
    steady, initial, mode
        Profiles, K and 1.
    decay_rate, rock_wavenumber, rock_amplitude
        λ, β and γ for a given α.
    condition
        Zero where temperature and heat flux can both be continuous at the bed.
    norm
        The integral of C mode².
    amplitude
        The coefficient of the mode as it stands, not normalised, K.
    """

    steady: Layers
    initial: sp.Expr
    mode: Layers
    decay_rate: sp.Expr
    rock_wavenumber: sp.Expr
    rock_amplitude: sp.Expr
    condition: sp.Expr
    norm: sp.Expr
    amplitude: sp.Expr


def jumps(profile: Layers) -> list[sp.Expr]:
    """The jumps in temperature and in k T_z across the bed."""
    ice, rock = profile
    return [(ice - rock).subs(z, 0), (k_I * ice - k_R * rock).diff(z).subs(z, 0)]


def _steady() -> Layers:
    unknowns = a, b, c, d = sp.symbols("a:d")
    lines = Layers(a + b * z, c + d * z)
    ends = [lines.ice.subs(z, H) - T_s, -k_R * lines.rock.diff(z) - G]
    solution = sp.solve([*ends, *jumps(lines)], unknowns)
    return Layers(*(line.subs(solution).expand() for line in lines))


@cache
def derive() -> Expansion:
    """The eigenvalue condition, eigenfunctions, norms and coefficients."""
    steady, initial = _steady(), T_s + phi * (H - z)
    mode = Layers(sp.sin(alpha * (H - z)), gamma * sp.cos(beta * (B + z)))
    decay_rate = k_I / C_I * squared_wavenumber(mode.ice, z)

    # The two jumps are linear in γ: matrix γ = vector, two equations for one unknown.
    temperature, flux = jumps(mode)
    matrix, vector = sp.linear_eq_to_matrix([temperature, flux / (k_R * beta)], [gamma])
    condition = matrix.row_join(vector).det()
    # Either equation alone divides by a sine or cosine that can vanish; this sum never does.
    rock_amplitude = matrix.dot(vector) / sp.trigsimp(matrix.dot(matrix))

    layers = [(C_I, mode.ice, steady.ice, 0, H), (C_R, mode.rock, steady.rock, -B, 0)]
    norm = sum(C * squared_norm(f, z, *ends) for C, f, _, *ends in layers)
    projection = sum(C * overlap(f, initial - T, z, *ends) for C, f, T, *ends in layers)
    return Expansion(
        steady=steady,
        initial=initial,
        mode=mode,
        decay_rate=decay_rate,
        rock_wavenumber=sp.sqrt(decay_rate * C_R / k_R),
        rock_amplitude=rock_amplitude,
        condition=condition,
        norm=norm,
        amplitude=projection / norm,
    )
