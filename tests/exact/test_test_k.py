import numpy as np
import pytest
from scipy.integrate import simpson

from enthalpy import YEAR, Bedrock
from enthalpy.exact import TestK

COLUMNS = [
    TestK(),
    TestK(thickness=700, geothermal_flux=0.08, bedrock=Bedrock(2000, 2000, 700, 1.2), modes=12),
]


def test_buelers_wavenumbers():
    published = [3.350087528822397e-04, 1.114576827617396e-03, 1.106421822502108e-02]
    found = TestK().wavenumbers
    np.testing.assert_allclose(found[[0, 1, 14]], published, rtol=1e-12)
    assert found[29] == pytest.approx(2.245631776169424e-02, rel=1e-12)


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        (0, ["273.1845756", "260.7050066", "241.9004854"]),
        (10e3, ["274.3632755", "262.1743501", "241.9558076"]),
        (100e3, ["281.6200718", "268.7128885", "244.9261164"]),
    ],
)
def test_temperatures_found_by_quadrature(printed, years, expected):
    assert list(TestK().temperature([-1000, 0, 1500], years * YEAR)) == [*map(printed, expected)]


def test_melting_time(printed):
    assert TestK().melting_time / YEAR == printed("133464.93")
    assert TestK(geothermal_flux=0.03).melting_time is None
    assert TestK(initial_gradient=0.02).melting_time == 0


def test_truncation_moves_the_start_most_at_the_bed(printed):
    exact, z = TestK(), np.linspace(-1000, 3000, 801)
    change = np.abs(exact.temperature(z, 0) - exact.initial_temperature(z))
    assert (change.max(), z[change.argmax()]) == (printed("0.055"), 0)


@pytest.mark.parametrize("exact", COLUMNS)
def test_modes_are_orthogonal_and_their_amplitudes_are_projections(exact):
    products = 0
    for material, end in (exact.ice, exact.thickness), (exact.bedrock, -exact.bedrock.thickness):
        z = np.linspace(min(end, 0), max(end, 0), 2001)
        start = exact.initial_temperature(z) - exact.steady_temperature(z)
        modes = exact.eigenfunctions(z)
        integrand = modes[:, :, None] * np.column_stack([modes, start])[:, None]
        products += material.density * material.heat_capacity * simpson(integrand, x=z, axis=0)
    products /= np.diag(products)[:, None]
    expected = np.column_stack([np.eye(exact.modes), exact.amplitudes])
    np.testing.assert_allclose(products, expected, atol=1e-6)


@pytest.mark.parametrize("exact", COLUMNS)
def test_temperature_and_flux_are_continuous_at_the_bed(exact):
    dz = 0.01
    below, bed, above = exact.temperature([-dz, 0, dz], 2000 * YEAR)
    from_rock = exact.bedrock.conductivity * (below - bed) / dz
    assert exact.ice.conductivity * (bed - above) / dz == pytest.approx(from_rock, rel=1e-4)


def test_rock_like_ice_gives_the_modes_of_one_layer():
    # With B = H/2 some modes have a node on the bed, where γ = sin αH / cos βB would be 0/0.
    exact = TestK(thickness=2000, bedrock=Bedrock(1000, 910, 2009, 2.1))
    wavenumbers, z = (np.arange(30) + 0.5) * np.pi / 3000, np.linspace(-1000, 2000, 31)
    np.testing.assert_allclose(exact.wavenumbers, wavenumbers, rtol=1e-13)
    expected = np.sin(np.outer(2000 - z, wavenumbers))
    np.testing.assert_allclose(exact.eigenfunctions(z), expected, atol=1e-11)
