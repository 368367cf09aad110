import numpy as np
import pytest
from scipy.integrate import simpson

from enthalpy import YEAR, Ice, InputError
from enthalpy.exact import KleinerA

KA, MM = 1e3 * YEAR, 1e-3 / YEAR
OTHERS = {
    "paper": KleinerA(),
    "thin": KleinerA(thickness=300, geothermal_flux=0.09),
    "thick, still warming": KleinerA(thickness=2500, geothermal_flux=0.03, cold_temperature=245),
    "never melts": KleinerA(geothermal_flux=0.005),
    "never dries": KleinerA(geothermal_flux=0.08),
    "cooled first": KleinerA(geothermal_flux=0.05, cold_temperature=250, warm_temperature=220),
    "negative flux": KleinerA(geothermal_flux=-0.02),
}
others = pytest.mark.parametrize("exact", OTHERS.values(), ids=OTHERS)


@pytest.mark.parametrize(
    ("warm", "melting", "rate", "turn", "peak", "gone"),
    [
        (268.15, "107886.06", "3.116105", "4684.70", "133.9965", "230152.4"),
        # Quadrature gave 204 035.1 for the last. The solver, on 24 and 48 cubic elements with a
        # step tolerance of 1e-4 and 1e-5 J/kg, gives 204 035.187 on both.
        (263.15, "109686.04", "2.124045", "4042.65", "86.9898", "204035.187"),
    ],
)
def test_values_found_by_quadrature(printed, warm, melting, rate, turn, peak, gone):
    exact = KleinerA(warm_temperature=warm)
    assert exact.basal_temperature(100 * KA) == printed("263.147884")
    assert exact.melting_starts / YEAR == printed(melting)
    assert exact.basal_melt_rate(150 * KA) / MM == printed(rate)
    assert exact.freezing_starts / YEAR - 150e3 == printed(turn)
    assert exact.peak_water == printed(peak)
    assert exact.water_gone / YEAR == printed(gone)
    assert exact.basal_melt_rate(exact.water_gone) / MM == printed("-1.844190")


def test_polim_table(polim_table):
    rate, years = polim_table("A")["basalMelt"]
    # The table starts from the steady warm state, which the bed misses by 1e-6 mm/a at 150 ka,
    # and its first rows have too few terms.
    found = KleinerA().basal_melt_rate(years * YEAR) / MM
    np.testing.assert_allclose(found[:2], rate[:2], atol=1e-4, rtol=0)
    np.testing.assert_allclose(found[2:], rate[2:], atol=1e-6, rtol=0)


@others
def test_equation_and_boundary_conditions(exact):
    ice, height = exact.ice, exact.thickness
    times = np.array([3, 60, 103, 120, 152, 200, 290]) * KA
    z, dz, dt = np.linspace(0.1, 0.9, 5) * height, 1e-3 * height, YEAR
    at = exact.temperature
    rate = (at(z, times + dt) - at(z, times - dt)) / (2 * dt)
    curvature = (at(z + dz, times) - 2 * at(z, times) + at(z - dz, times)) / dz**2
    diffusion = ice.cold_diffusivity / ice.density * curvature
    np.testing.assert_allclose(rate * KA, diffusion * KA, atol=1e-4, rtol=1e-4)

    warm = (times > exact.warming_time) & (times < exact.cooling_time)
    surface = np.where(warm, exact.warm_temperature, exact.cold_temperature)
    np.testing.assert_allclose(at(height, times), surface, atol=1e-10, rtol=0)

    conducted = ice.conductivity * at([0, dz, 2 * dz], times) @ [3, -4, 1] / (2 * dz)
    latent = exact.basal_melt_rate(times) * ice.water_density * ice.latent_heat
    np.testing.assert_allclose(conducted + latent, exact.geothermal_flux, atol=1e-6)


@others
def test_the_bed_is_wet_only_at_its_melting_point(exact):
    times = np.linspace(0, exact.end, 601)
    melting = exact.ice.melting_temperature(exact.ice.pressure(exact.thickness))
    cold, water = melting - exact.basal_temperature(times), exact.basal_water(times)
    assert cold.min() > -1e-9
    assert np.abs(cold * water).max() < 1e-9
    between_samples = exact.basal_melt_rate(times).max() * times[1]
    assert water.max() <= exact.peak_water <= water.max() + between_samples


def test_water_is_the_integral_of_the_melt_rate():
    exact = KleinerA()
    times = np.linspace(110, 220, 2201) * KA
    gained = np.diff(exact.basal_water(times[[0, -1]]))[0]
    assert gained == pytest.approx(simpson(exact.basal_melt_rate(times), x=times), rel=1e-6)


def test_jumps_leave_no_ripples():
    exact, z = KleinerA(), np.linspace(0, 900, 19)
    np.testing.assert_allclose(exact.temperature(z, 0), 243.15, atol=1e-12, rtol=0)
    # From a second to ten years, across the change from the half-space to the series.
    after = np.geomspace(1, 10 * YEAR, 40)
    for step in exact.warming_time, exact.cooling_time:
        assert np.ptp(exact.temperature(z, step + after), axis=0).max() < 0.01
        assert np.ptp(exact.basal_melt_rate(step + after)) < 1e-6 * MM
        assert np.all(np.diff(exact.basal_water(step + after)) >= 0)
    assert np.all(np.diff(exact.basal_temperature(after)) > 0)
    assert np.all(np.diff(exact.basal_temperature(exact.water_gone + after)) < 0)


def test_events_that_never_happen_are_none():
    dry, wet = OTHERS["never melts"], OTHERS["never dries"]
    assert (dry.melting_starts, dry.freezing_starts, dry.water_gone) == (None, None, None)
    assert dry.peak_water == 0
    assert wet.melting_starts < wet.warming_time
    assert (wet.freezing_starts, wet.water_gone) == (None, None)
    assert wet.peak_water == wet.basal_water(wet.end)
    assert KleinerA(end=200 * KA).water_gone is None
    assert KleinerA(end=50 * KA).melting_starts is None


def test_a_bed_that_only_tends_to_melting_stays_dry():
    ice = Ice(clausius_clapeyron=0)
    exact = KleinerA(100, 0.42, cold_temperature=253.15, warm_temperature=253.15, ice=ice)
    assert exact.melting_starts is None


@pytest.mark.parametrize(
    "bad",
    [{"cold_temperature": 273.0}, {"warm_temperature": 274.0}, {"cooling_time": 50 * KA}],
)
def test_refuses_what_it_does_not_describe(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}"):
        KleinerA(**bad)
