import subprocess
import sys

import numpy as np
import pytest

import enthalpy
from enthalpy import (
    YEAR,
    Bedrock,
    Column,
    HeatCapacity,
    History,
    Ice,
    Initial,
    InputError,
    Ocean,
    Profile,
    StrainHeating,
    VerticalVelocity,
)

GOOD = Column(1000, 243.15, 0.04)


@pytest.mark.parametrize(
    ("attempt", "key", "words"),
    [
        (lambda: Column(-1, 250), "column.thickness", "not -1 m"),
        (lambda: Column(np.nan, 250), "column.thickness", "finite"),
        (lambda: Column("1 km", 250), "column.thickness", "must be a number in m"),
        (lambda: Column(10, -30), "column.surface_temperature", '"-30 degC"'),
        (lambda: Column(10, History([0], [-30])), "column.surface_temperature", '"-30 degC"'),
        (lambda: Column(10, 280), "column.surface_temperature", "above the melting point"),
        (lambda: Column(10, 250, 51.3), "column.geothermal_flux", '"51.3 mW/m^2"'),
        (lambda: Column(10, 250, 0, -0.2), "column.vertical_velocity", '"-0.2 m/a"'),
        (lambda: Column(10, 250, 0.04, ocean=Ocean()), "column.geothermal_flux", "floating"),
        (lambda: Column(10, 250, bedrock=Bedrock(5), ocean=Ocean()), "bedrock", "floating"),
        (lambda: VerticalVelocity(0, "lliboutri"), "column.vertical_velocity.profile", "mean"),
        (lambda: StrainHeating(4, 5e-24), "column.strain_heating.slope", '"4 deg"'),
        (lambda: Ice(latent_heat=334), "ice.latent_heat", '"334 kJ/kg"'),
        (lambda: History([1, 0], [250, 250]), "time", "must increase"),
        (lambda: History([0, 1], [250]), "value", "1 entries for 2 times"),
        (lambda: Profile(value=[1]), "height", "either height or depth"),
        (lambda: GOOD.steady(scheme="p4"), "numerics.scheme", "choose from fd, p1, p2, p3"),
        (lambda: GOOD.steady(elements=10**12), "numerics.elements", "limit of 1,000,000"),
        (lambda: GOOD.steady(elements=2.5), "numerics.elements", "whole number"),
        (lambda: GOOD.steady(elements=4, tolerance=1), "numerics.tolerance", "give one"),
        (lambda: GOOD.steady(variant="issm"), "numerics.variant", "needs scheme 'p1'"),
        (lambda: GOOD.steady(points=10**12), "output.points", "limit"),
        (lambda: GOOD.steady(points=[0, 1001]), "output.points", "1001 m is outside"),
        (lambda: GOOD.run(-1), "time.end", "after the start"),
        (lambda: GOOD.run(1e5 * YEAR, step=10), "time.step", "in seconds"),
        (lambda: GOOD.run(1e5 * YEAR, every=100), "output.every", "limit"),
        (lambda: GOOD.run(1e5 * YEAR, every=YEAR, points=10**5), "output", "limit"),
        (lambda: GOOD.run(YEAR, initial=250), "initial", "an Initial or a result"),
        (lambda: GOOD.run(YEAR, initial=Initial(250, -1)), "initial.gradient", "every depth"),
        (lambda: GOOD.run(YEAR, initial=Column(9, 250).steady()), "initial", "from 0 to 9 m"),
        (lambda: Column(9, History([0], [250])).steady(), "column.surface_temperature", "in time"),
        (
            lambda: Column(9, 250, heat_source=lambda z: z * np.nan).steady(),
            "column.heat_source",
            "finite",
        ),
        (
            lambda: Column(9, 250, ice=Ice(heat_capacity=HeatCapacity())).steady(
                scheme="p1", variant="issm"
            ),
            "numerics.variant",
            "constant heat capacity",
        ),
    ],
)
def test_the_message_names_the_key_and_the_cause(attempt, key, words):
    with pytest.raises(InputError) as caught:
        attempt()
    assert caught.value.key == key
    assert words in caught.value.problem


def test_importing_the_package_loads_nothing_heavy():
    heavy = {"sympy", "matplotlib", "pint", "dask", "numba", "xarray", "scipy"}
    program = f"import sys, enthalpy; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_every_public_name_exists():
    assert all(getattr(enthalpy, name) is not None for name in enthalpy.__all__)
