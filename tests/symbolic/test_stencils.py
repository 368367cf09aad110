import pytest
import sympy as sp
from sympy import Rational

from enthalpy import InputError
from enthalpy.symbolic.stencils import fitting_factor, stencil


@pytest.mark.parametrize(
    ("derivative", "offsets", "order", "error"),
    [
        (1, (0, 1), 1, Rational(1, 2)),
        (1, (-1, 0, 1), 2, Rational(1, 6)),
        (1, (0, 1, 2), 2, Rational(-1, 3)),
        (1, (-0.5, 0.5), 2, Rational(1, 24)),
        (2, (-1, 0, 1), 2, Rational(1, 12)),
        (2, range(-2, 3), 4, Rational(-1, 90)),
    ],
)
def test_textbook_stencils(derivative, offsets, order, error):
    found = stencil(derivative, offsets)
    assert list(found.weights) == sp.finite_diff_weights(derivative, found.offsets, 0)[-1][-1]
    assert (found.order, found.error) == (order, error)


def test_an_uneven_grid_loses_an_order():
    r = sp.Symbol("r", positive=True)
    found = stencil(2, (-1, 0, r))
    assert found.order == 1
    assert sp.expand(found.error - (r - 1) / 3) == 0


@pytest.mark.parametrize("offsets", [(0, 1), (0, 1, 1)])
def test_too_few_points_are_refused(offsets):
    with pytest.raises(InputError, match="offsets"):
        stencil(2, offsets)


def test_fitting_factor():
    x = sp.Symbol("x", positive=True)
    assert sp.simplify((fitting_factor(2 * x) - x * sp.coth(x)).rewrite(sp.exp)) == 0
