import pytest
import sympy as sp

from enthalpy.symbolic import blatter as s


def test_the_stress_is_the_gradient_of_the_energy():
    gradient = sp.Matrix(2, 3, sp.symbols("g:6", real=True))
    energy = 2 * s.n / (s.n + 1) * s.strain_rate_squared(gradient) ** ((s.n + 1) / (2 * s.n))
    point = dict(zip(gradient, (1, -2, 3, 5, 7, -4), strict=True)) | {s.n: 2.7}
    for rate, stress in zip(gradient, s.stress(gradient, 1), strict=True):
        assert float(energy.diff(rate).subs(point)) == pytest.approx(float(stress.subs(point)))


@pytest.mark.parametrize("exponent", [1, 3, 4.5])
def test_the_slab_solves_the_strong_form(exponent):
    constants = {s.A: 2, s.n: exponent, s.H: 3, s.slope: 0.4, s.rho: 0.5, s.g: 1.5, s.drag: 7}
    u = s.slab().subs(s.zeta, (s.z + s.slope * s.x) / s.H).subs(constants)
    stress = s.stress(sp.Matrix([u, 0]).jacobian([s.x, s.y, s.z]), 2 ** (-1 / exponent), exponent)
    divergence = stress[0, 0].diff(s.x) + stress[0, 2].diff(s.z)
    assert float(divergence.subs({s.x: 1, s.z: 1})) == pytest.approx(-0.5 * 1.5 * 0.4)
    traction, bed = 0.4 * stress[0, 0] + stress[0, 2], {s.x: 0, s.z: 0}
    assert float(traction.subs(bed)) == pytest.approx(float(7 * u.subs(bed)))
    assert float(traction.subs({s.x: 0, s.z: 2.99})) == pytest.approx(0.5 * 1.5 * 0.4 * 0.01)
