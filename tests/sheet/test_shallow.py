import numpy as np
import pytest
from scipy.integrate import quad

from enthalpy import YEAR
from enthalpy.analysis.convergence import observed_order
from enthalpy.physics.rheology import arrhenius
from enthalpy.sheet import Mesh, Rheology, ShallowIce, Sheet

WEIGHT, H, SLOPE = 910 * 9.81, 1000.0, 0.01
STRESS = WEIGHT * H * SLOPE


def slab(**options):
    mesh = Mesh.rectangle([0, 1e4, 3e4], [0, 2e4, 3e4], periodic=(True, True))
    return Sheet(mesh, H, 250, bed=lambda x, y: -SLOPE * (0.6 * x + 0.8 * y), **options)


@pytest.mark.parametrize(("A", "n"), [(2e-24, 3), (1e-15, 1), (3e-29, 4)])
def test_a_tilted_slab_shears_slides_and_heats_as_glen_says(A, n):
    drag = 1e11
    result = slab(rheology=Rheology(A, n), flow=ShallowIce(drag)).velocity(scheme="p3")
    depth = 1 - result.zeta.values
    speed = YEAR * (STRESS / drag + 2 * A * STRESS**n * H * (1 - depth ** (n + 1)) / (n + 1))
    assert np.allclose(result.velocity_x, 0.6 * speed)
    assert np.allclose(result.velocity_y, 0.8 * speed)
    assert np.allclose(result.velocity_z, -SLOPE * speed)
    assert np.allclose(result.strain_heating, 2 * A * (STRESS * depth) ** (n + 1), atol=0)
    assert np.allclose(result.frictional_heating, STRESS**2 / drag)


@pytest.mark.parametrize(
    ("scheme", "order", "last"), [("p1", 2, 5e-3), ("p2", 4, 3e-6), ("p3", 6, 2e-9)]
)
def test_the_rate_factor_is_integrated_through_the_higher_order_temperature(scheme, order, last):
    def temperature(zeta):
        return 235 + 25 * np.exp(-4 * zeta)

    def initial(x, y, z):
        return temperature((z + SLOPE * (0.6 * x + 0.8 * y)) / H)

    shear = quad(lambda zeta: 1e25 * arrhenius(temperature(zeta)) * (1 - zeta) ** 3, 0, 1)[0]
    exact = 0.6 * YEAR * 2e-25 * STRESS**3 * H * shear
    sheet, counts = slab(rheology=Rheology(pressure_corrected=False)), [8, 16, 32]
    speeds = [sheet.velocity(scheme=scheme, elements=n, initial=initial).velocity_x for n in counts]
    errors = [abs(float(speed[0, -1]) / exact - 1) for speed in speeds]
    assert observed_order(counts, errors) > order - 0.3
    assert errors[-1] < last
