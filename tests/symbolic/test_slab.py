import sympy as sp

from enthalpy.symbolic import slab
from enthalpy.symbolic.slab import D, K, M, S, zeta


def left_over(excess):
    return sp.expand(D * excess.diff(zeta, 2) + M * excess.diff(zeta) + K * (1 - zeta) ** 4 + S)


def general(solutions):
    c1, c2 = sp.symbols("c1 c2")
    return solutions.particular + c1 * solutions.homogeneous + c2


def test_closed_form_solves_the_equation():
    assert left_over(general(slab.derive())) == 0


def test_without_diffusion_it_is_the_papers_a25():
    polynomial = slab.derive().particular.subs({D: 0, S: 0})
    assert sp.expand(polynomial - K / (5 * M) * ((1 - zeta) ** 5 - 1)) == 0


def test_slow_series_solves_it_to_its_last_power():
    powers = sp.Poly(left_over(general(slab.derive_slow())), M).monoms()
    assert powers == [(slab.SLOW_TERMS,)]
