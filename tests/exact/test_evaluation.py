"""What holds for all four exact columns."""

import numpy as np
import pytest
import sympy as sp

from enthalpy import YEAR, HeatCapacity, Ice, InputError
from enthalpy.exact import KleinerA, KleinerB, Robin, TestK

kinds = pytest.mark.parametrize("kind", [KleinerA, KleinerB, Robin, TestK])


def temperature(exact, z, t=120e3 * YEAR):
    return exact.temperature(z) if isinstance(exact, KleinerB) else exact.temperature(z, t)


@kinds
def test_a_second_call_repeats_no_symbolic_work(kind, monkeypatch):
    first = temperature(kind(), 50.0)

    def forbidden(*args, **options):
        raise AssertionError("symbolic work was repeated")

    for name in "solve", "linsolve", "integrate", "factor", "lambdify", "Poly":
        monkeypatch.setattr(sp, name, forbidden)
    monkeypatch.setattr(sp.Basic, "subs", forbidden)
    assert temperature(kind(thickness=1.01 * kind().thickness), 50.0) != first


@pytest.mark.parametrize("kind", [KleinerA, Robin, TestK])
def test_shape_is_times_then_heights(kind):
    z, t = np.array([[0, 10, 20], [30, 40, 900]]), np.array([0, 5, 110, 200]) * 1e3 * YEAR
    table = kind().temperature(z, t)
    assert table.shape == (4, 2, 3)
    single = kind().temperature(900, t[2])
    assert isinstance(single, float)
    assert table[2, 1, 2] == pytest.approx(single, abs=1e-9)


@kinds
@pytest.mark.parametrize(
    ("bad", "key"),
    [
        ({"thickness": -1}, "thickness"),
        ({"thickness": np.nan}, "thickness"),
        ({"thickness": np.ones(2)}, "thickness"),
        ({"geothermal_flux": 51.3}, "geothermal_flux"),
        ({"ice": Ice(heat_capacity=HeatCapacity())}, "ice.heat_capacity"),
    ],
)
def test_bad_parameters_are_named(kind, bad, key):
    with pytest.raises(InputError) as caught:
        kind(**bad)
    assert caught.value.key == key


@kinds
@pytest.mark.parametrize("z", [-5000, 5000, np.nan, "bed"])
def test_heights_outside_the_column_are_refused(kind, z):
    with pytest.raises(InputError, match=r"^z"):
        temperature(kind(), z)


@pytest.mark.parametrize("kind", [KleinerA, Robin, TestK])
def test_times_before_the_start_are_refused(kind):
    with pytest.raises(InputError, match=r"^t"):
        kind().temperature(0, -YEAR)
