import numpy as np
import pytest
from scipy.integrate import quad

from enthalpy import YEAR, InputError
from enthalpy.exact import Halfar


def test_the_default_dome_has_the_published_age():
    # Test B of Bueler et al. (2005).
    assert Halfar().age / YEAR == pytest.approx(422.45, abs=0.005)


@pytest.mark.parametrize("dome", [Halfar(), Halfar(500, 2e4, 1e-30, exponent=4)])
def test_it_starts_at_its_size_and_keeps_its_volume(dome):
    def volume(t):
        return quad(lambda r: r * dome.thickness(r, t), 0, dome.margin(t))[0]

    assert dome.thickness(0, dome.age) == pytest.approx(dome.height)
    assert dome.margin(dome.age) == pytest.approx(dome.radius)
    assert volume(50 * dome.age) == pytest.approx(volume(dome.age), rel=1e-7)


def test_the_ground_beyond_the_margin_is_bare():
    dome = Halfar()
    thickness = dome.thickness([0, 760e3, 2e6], dome.age * np.array([1, 10]))
    assert (thickness > 0).tolist() == [[True, False, False], [True, True, False]]


def test_times_before_the_spike_are_refused():
    with pytest.raises(InputError, match="above 0"):
        Halfar().thickness(0, 0)
