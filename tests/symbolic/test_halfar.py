import pytest
import sympy as sp

from enthalpy.symbolic.halfar import H0, R0, Gamma, dome, n, r, t, t0


@pytest.mark.parametrize("exponent", [1, 3, sp.Rational(9, 2)])
def test_the_dome_solves_the_shallow_ice_equation(exponent):
    H = dome().thickness.subs(t0, dome().age).subs({n: exponent, H0: 2, R0: 5, Gamma: 7})
    flux = 7 * H ** (exponent + 2) * (-H.diff(r)) ** exponent
    place = {r: sp.Rational(3, 2), t: 11}
    thinning = H.diff(t).subs(place).n(30)
    assert thinning < 0
    assert abs((r * flux).diff(r).subs(place).n(30) / place[r] / thinning + 1) < 1e-20
