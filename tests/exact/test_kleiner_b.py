from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson

from enthalpy import YEAR, ConvergenceError, Ice
from enthalpy.exact import KleinerB

FREEZING = KleinerB(surface_temperature=263.15, vertical_velocity=0.2 / YEAR)


def heating(slab, z):
    stress = slab.ice.pressure(slab.thickness - z) * np.sin(slab.slope)
    return 2 * slab.rate_factor * stress**4


@pytest.mark.parametrize(
    ("ratio", "cts", "bed"),
    [
        (0, "18.94685", "107384.430"),
        (1e-5, "18.94866", "107384.430"),
        (1e-4, "18.96498", "107384.430"),
        (1e-3, "19.12840", "107384.414"),
        (1e-2, "20.79081", "107382.807"),
        (1e-1, "35.69872", "107250.843"),
    ],
)
def test_values_found_by_shooting(printed, ratio, cts, bed):
    slab = KleinerB().with_conductivity_ratio(ratio)
    assert slab.cts_height == printed(cts)
    assert slab.enthalpy(0) == printed(bed)


def test_polim_table(polim_table):
    table, slab = polim_table("B"), KleinerB()
    z = table["enthB_analy_z"] * slab.thickness
    np.testing.assert_allclose(slab.enthalpy(z), table["enthB_analy_E"], atol=1e-6, rtol=0)
    np.testing.assert_allclose(slab.temperature(z), table["enthB_analy_T"], atol=1e-9, rtol=0)
    np.testing.assert_allclose(slab.water_content(z), table["enthB_analy_omega"], atol=1e-11)


slabs = st.builds(
    KleinerB,
    thickness=st.floats(100, 300),
    surface_temperature=st.floats(250, 273),
    vertical_velocity=st.sampled_from([-1, -0.2, -0.02, 0.02, 0.2, 1]).map(lambda w: w / YEAR),
    geothermal_flux=st.sampled_from([0, 0.06]),
    ice=st.builds(
        Ice,
        clausius_clapeyron=st.sampled_from([0, 7.9e-8]),
        conductivity_ratio=st.sampled_from([0, 0.01, 0.1, 1]),
    ),
)


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(slabs)
def test_flux_balances_the_heating_in_any_slab(slab):
    """The integrated equation, which holds across the CTS, and the conditions at both ends."""
    ice, height, cts = slab.ice, slab.thickness, slab.cts_height
    mass_flux, dz = ice.density * slab.vertical_velocity, 1e-7 * height

    def upward_flux(z):
        at, weights = z + dz * np.arange(3), np.array([-3, 4, -1]) / (2 * dz)
        sensible = -ice.conductivity * slab.temperature(at) @ weights
        latent = -ice.temperate_diffusivity * ice.latent_heat * slab.water_content(at) @ weights
        return np.array([mass_flux * slab.enthalpy(z), sensible, latent])

    for top in 0.5 * cts, 0.99 * cts, cts + 0.01, 0.99 * height:
        z = np.linspace(0, top, 401)
        gained = sum(upward_flux(top)) - sum(upward_flux(0))
        assert gained == pytest.approx(simpson(heating(slab, z), x=z), abs=1e-6, rel=1e-6)

    assert slab.temperature(height) == pytest.approx(slab.surface_temperature, abs=1e-9)
    _, sensible, latent = upward_flux(0)
    melting = slab.basal_melt_rate * ice.water_density * ice.latent_heat
    assert sensible + melting == pytest.approx(slab.geothermal_flux, abs=1e-6)
    brought = max(mass_flux, 0) * ice.latent_heat * slab.water_content(0)
    assert latent + brought == pytest.approx(0, abs=1e-6)
    z = np.linspace(0, height, 201)[1:]
    assert np.array_equal(slab.water_content(z) > 0, z < cts)


def test_water_content_jumps_at_a_freezing_cts():
    cts, ice = FREEZING.cts_height, FREEZING.ice
    z = np.linspace(0, cts, 401)
    carried = ice.density * FREEZING.vertical_velocity * ice.latent_heat
    below, at = FREEZING.water_content([cts - 1e-9, cts])
    assert below == pytest.approx(simpson(heating(FREEZING, z), x=z) / carried)
    assert at == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("slab", [KleinerB(), FREEZING], ids=["melting", "freezing"])
@pytest.mark.parametrize("ratio", [1e-12, 1e-25, 1e-320])
def test_tiny_diffusivity_tends_to_none(slab, ratio):
    z, nearly = np.linspace(0, 200, 101), slab.with_conductivity_ratio(ratio)
    assert nearly.cts_height == pytest.approx(slab.cts_height, abs=1e-8)
    np.testing.assert_allclose(nearly.enthalpy(z), slab.enthalpy(z), atol=1e-6, rtol=0)


@pytest.mark.parametrize("speed", [-3000, 3000])
def test_high_peclet_numbers_do_not_overflow(speed):
    slab = KleinerB(vertical_velocity=speed / YEAR).with_conductivity_ratio(1e-3)
    upstream = slab.enthalpy(200) if speed < 0 else slab.ice.melting_enthalpy()
    with np.errstate(over="raise", invalid="raise"):
        # The ice passes too quickly to gain more than about 1 J/kg.
        np.testing.assert_allclose(slab.enthalpy(np.linspace(0, 190, 50)), upstream, atol=2)


def test_slow_flow_tends_to_none():
    still = replace(KleinerB().with_conductivity_ratio(0.1), vertical_velocity=0.0)
    z = np.linspace(0, 200, 51)
    for speed in -1e-12, 1e-12:
        slow = replace(still, vertical_velocity=speed / YEAR)
        np.testing.assert_allclose(slow.enthalpy(z), still.enthalpy(z), atol=1e-4, rtol=0)


def test_still_ice_without_diffusion_has_no_steady_water():
    with pytest.raises(ConvergenceError, match="no steady state"):
        KleinerB(vertical_velocity=0).enthalpy(0)


def test_a_surface_at_the_melting_point_leaves_no_cold_ice():
    slab = KleinerB(surface_temperature=273.15)
    assert slab.cts_height == pytest.approx(slab.thickness, rel=2e-3)
    z = np.linspace(0, 200, 401)
    carried = -slab.ice.density * slab.vertical_velocity * slab.ice.latent_heat
    assert slab.water_content(0) == pytest.approx(simpson(heating(slab, z), x=z) / carried)
