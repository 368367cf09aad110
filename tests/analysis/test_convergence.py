import numpy as np
import pytest

from enthalpy import InputError
from enthalpy.analysis.convergence import local_orders, observed_order


def test_orders_of_a_power_law():
    elements = np.array([10, 30, 40])
    assert observed_order(elements, 7 * elements**-2.5) == pytest.approx(2.5)


def test_local_orders_show_a_floor():
    assert local_orders([1, 2, 4], [8, 1, 1]) == pytest.approx([3, 0])


@pytest.mark.parametrize(
    ("elements", "errors", "key"),
    [
        ([4], [1], "elements"),
        ([4, 4], [1, 2], "elements"),
        ([4, 8], [1], "errors"),
        ([4, 8], [1, 0], "errors"),
        ([4, 8], [1, np.nan], "errors"),
    ],
)
def test_refuses_what_has_no_order(elements, errors, key):
    with pytest.raises(InputError, match=f"^{key}"):
        observed_order(elements, errors)
