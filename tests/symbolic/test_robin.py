import pytest
import sympy as sp

from enthalpy.symbolic import robin
from enthalpy.symbolic.robin import P, mu, s, zeta

POINTS = [{P: 8.3, mu: 40, s: 3, zeta: 0.4}, {P: -2, mu: 7, s: 11, zeta: 0.9}]


def operator(f):
    return f.diff(zeta, 2) + 2 * P * zeta * f.diff(zeta)


@pytest.mark.parametrize("point", POINTS)
def test_solutions_satisfy_their_equations(point):
    series = robin.derive()
    for left, right in [
        (operator(series.mode), -mu * series.mode),
        (operator(series.step_transform), s * series.step_transform),
        (series.resistance.diff(zeta), sp.exp(-P * zeta**2)),
    ]:
        assert float(left.subs(point)) == pytest.approx(float(right.subs(point)), rel=1e-12)


def test_boundary_conditions():
    series = robin.derive()
    assert series.mode.diff(zeta).subs(zeta, 0) == 0
    assert series.step_transform.diff(zeta).subs(zeta, 0) == 0
    assert series.step_transform.subs(zeta, 1) == 1 / s
    assert series.resistance.subs(zeta, 0) == 0


def test_weight_makes_the_operator_self_adjoint():
    f, weight = sp.Function("f")(zeta), robin.derive().weight
    assert sp.expand((weight * f.diff(zeta)).diff(zeta) - weight * operator(f)) == 0
