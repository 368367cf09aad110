from decimal import Decimal

import pytest
from scipy.io import loadmat

from enthalpy.io.data import find


@pytest.fixture
def printed():
    """Compares equal to any number that rounds to the digits given."""

    def approx(digits):
        return pytest.approx(float(digits), abs=0.5 * 10.0 ** Decimal(digits).as_tuple().exponent)

    return approx


@pytest.fixture
def polim_table():
    """The exact curves of Kleiner's experiment A or B, as tabulated in PoLIM (Y. Wang)."""

    def load(experiment):
        name = f"kleiner/enth{experiment}_analy_result.mat"
        return loadmat(find(name) or pytest.skip(f"{name} is missing"), squeeze_me=True)

    return load
