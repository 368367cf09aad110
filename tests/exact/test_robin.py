import mpmath
import numpy as np
import pytest
from scipy.special import erf

from enthalpy import YEAR, InputError
from enthalpy.exact import Robin, kummer


def test_values_found_by_shooting(printed):
    exact = Robin()
    decay_times, bed = (
        exact.decay_times(3),
        exact.temperature(0, np.array([10, 30, 100]) * 1e3 * YEAR),
    )
    assert list(decay_times / YEAR) == [*map(printed, ["14988.48", "4891.57", "2666.01"])]
    assert exact.steady_temperature(0) == printed("251.632527")
    assert list(bed) == [*map(printed, ["251.827257", "257.673888", "261.594293"])]


def test_steady_profile_is_robins_error_function():
    exact, z = Robin(thickness=1700, accumulation=0.6 / YEAR), np.linspace(0, 1700, 18)
    scale = np.sqrt(2 * 2.1 / (910 * 2009) * 1700 / exact.accumulation)
    rise = 0.042 / 2.1 * scale * np.sqrt(np.pi) / 2 * (erf(1700 / scale) - erf(z / scale))
    np.testing.assert_allclose(exact.steady_temperature(z), 233.15 + rise, rtol=1e-14)


@pytest.mark.parametrize("accumulation", [-0.05, 0, 1e-9, 0.02, 0.5])
def test_equation_and_boundary_conditions(accumulation):
    exact = Robin(thickness=1000, geothermal_flux=0.03, accumulation=accumulation / YEAR)
    at, times = exact.temperature, np.array([300, 2000, 9000]) * YEAR
    z, dz, dt = np.linspace(100, 900, 5), 0.5, 0.1 * YEAR
    below, here, above = at([z - dz, z, z + dz], times).transpose(1, 0, 2)
    rate = (at(z, times + dt) - at(z, times - dt)) / (2 * dt)
    advection = exact.accumulation * z / 1000 * (above - below) / (2 * dz)
    diffusion = 2.1 / (910 * 2009) * (above - 2 * here + below) / dz**2
    np.testing.assert_allclose(rate * YEAR, (advection + diffusion) * YEAR, atol=1e-7)
    np.testing.assert_allclose(at(1000, times), 243.15, rtol=1e-14)
    np.testing.assert_allclose(2.1 * at([0, dz, 2 * dz], times) @ [3, -4, 1], 0.03, rtol=1e-4)
    np.testing.assert_array_equal(at(z, 0), exact.steady_temperature(z))


def test_a_melting_bed_passes_only_what_the_ice_conducts():
    exact = Robin(accumulation=0, geothermal_flux=0.06)
    melting = exact.ice.melting_temperature(exact.ice.pressure(3000))
    conducted = 2.1 * (melting - 233.15) / 3000
    assert exact.steady_temperature(0) == pytest.approx(melting)
    assert exact.basal_melt_rate == pytest.approx((0.06 - conducted) / 3.34e8, rel=1e-12, abs=0)
    with pytest.raises(InputError, match=r"^geothermal_flux: melts the bed"):
        exact.temperature(0, YEAR)


def test_a_warming_that_would_melt_the_bed_is_refused():
    with pytest.raises(InputError, match=r"^warming"):
        Robin(warming=25).temperature(0, YEAR)


@pytest.mark.parametrize("peclet", [-120, -1e-9, 1e-3, 1, 8.3, 60, 120])
@pytest.mark.parametrize("zeta", [0.07, 0.9])
def test_modes_agree_with_extended_precision(peclet, zeta):
    mu, x = np.geomspace(0.3, 300, 12) ** 2, -peclet * zeta**2
    expected = [float(mpmath.hyp1f1(each / (4 * peclet), 0.5, x)) for each in mu]
    np.testing.assert_allclose(kummer.mode(peclet, mu, zeta), expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("peclet", "zeta", "tau"), [(0, 0.9, 3e-3), (8.3, 0.98, 3e-4), (-4, 0, 0.1)]
)
def test_series_agrees_with_the_laplace_transform(peclet, zeta, tau):
    series = kummer.step_response(peclet, np.array(zeta), np.array(tau))
    assert series == pytest.approx(kummer.inverse_transform(peclet, zeta, tau), abs=1e-10)


def test_a_front_in_fast_flow_is_monotonic():
    response = kummer.step_response(100.0, np.linspace(0, 1, 11), np.array(3e-3))
    assert response[0] == pytest.approx(0, abs=1e-8)
    assert np.diff(response).min() > -1e-8
    # The surface ice has sunk to exp(−2Pτ) = 0.55.
    assert response[4] < 0.5 < response[6]
