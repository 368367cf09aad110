import numpy as np
import pytest

from enthalpy.physics.rheology import arrhenius, cuffey_paterson, water_softening


def test_arrhenius_has_eismints_two_branches():
    expected = [3.61e-13 * np.exp(-60e3 / 8.314 / 243.15), 1.73e3 * np.exp(-139e3 / 8.314 / 270)]
    np.testing.assert_allclose(arrhenius(np.array([243.15, 270])), expected, rtol=1e-12)
    assert arrhenius(263.149) / arrhenius(263.15) == pytest.approx(1, abs=0.01)


def test_cuffey_paterson_passes_through_its_table_and_never_turns_back():
    celsius = np.array([0, -2, -10, -30, -50])
    expected = 1e-25 * np.array([24, 17, 3.5, 0.37, 0.026])
    np.testing.assert_allclose(cuffey_paterson(273.15 + celsius), expected, rtol=1e-9)
    assert (np.diff(cuffey_paterson(np.linspace(150, 273.15, 500))) > 0).all()


def test_water_softens_ice_up_to_one_per_cent():
    np.testing.assert_allclose(water_softening(np.array([0, 0.004, 0.03])), [1, 1.725, 2.8125])
