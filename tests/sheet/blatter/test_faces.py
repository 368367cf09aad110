import numpy as np
import pytest

from enthalpy import YEAR
from enthalpy.exact.halfar import Halfar
from enthalpy.sheet import BlatterPattyn, Mesh, Rheology, Sheet

GLEN = Rheology(1e-16 / YEAR)


def test_halfars_dome_spreads_as_it_should_and_stays_smooth():
    exact = Halfar(3600.0, 750e3, GLEN.rate_factor)
    errors = []
    for cells in (12, 24):
        lines = np.linspace(-1e6, 1e6, cells + 1)
        mesh = Mesh.rectangle(lines, lines)
        radius = np.hypot(mesh.x, mesh.y)
        start = exact.thickness(radius, exact.age)
        sheet = Sheet(mesh, start, 260.0, flow=BlatterPattyn(degree=2), rheology=GLEN)
        result = sheet.run(exact.age, step=exact.age / 10, elements=2, heat="fixed")
        error = result.thickness.values[-1] - exact.thickness(radius, 2 * exact.age)
        errors.append(np.abs(error[radius < 550e3]).max())
        assert float(result.volume[-1]) == pytest.approx(float(result.volume[0]), rel=1e-12)
    assert errors[1] < errors[0] / 2
    assert errors[1] < 0.005 * 3600


def test_a_zigzag_that_no_node_feels_dies_away():
    mesh = Mesh.rectangle(np.arange(9) * 20e3, [0, 20e3], periodic=(True, True))
    zigzag = 2 * np.cos(np.pi * mesh.x / 20e3)
    sheet = Sheet(
        mesh, 2000 + zigzag, 260.0, bed=-0.004 * mesh.x, flow=BlatterPattyn(), rheology=GLEN
    )
    result = sheet.run(30 * YEAR, scheme="p1", elements=4, heat="fixed")
    # Upwinding alone, at about 30 m/a, would take off less than a fifth.
    assert np.ptp(result.thickness.values[-1]) < 0.1 * np.ptp(zigzag)
