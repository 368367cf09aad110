import numpy as np
import pytest
from matplotlib.contour import ContourSet

from enthalpy import Ice
from enthalpy.plot.sheet import cross_section, sheet_map
from enthalpy.sheet import Mesh, NoFlow, Sheet


@pytest.fixture(scope="module")
def wedge():
    """Ice that is temperate below the plane z = (x − 450)/10."""
    mesh = Mesh.rectangle(np.linspace(0, 1000, 11), [0, 100, 200])
    result = Sheet(mesh, 100, 260, flow=NoFlow(), ice=Ice()).velocity(scheme="p2", elements=2)
    excess = 100 * ((result.x - 450) / 10 - 100 * result.zeta)
    return result.assign(enthalpy=result.melting_enthalpy + excess)


def contour(image):
    (lines,) = (item for item in image.axes.collections if isinstance(item, ContourSet))
    return lines.get_paths()[0].vertices.T


def test_a_section_draws_the_cts_where_it_is(wedge):
    distance, height = contour(cross_section(wedge, (0, 50), (1000, 50)))
    np.testing.assert_allclose(height, (distance - 450) / 10, atol=0.02)
    assert np.ptp(distance) > 540


def test_a_map_is_in_celsius_and_outlines_the_thawed_bed(wedge):
    image = sheet_map(wedge)
    np.testing.assert_allclose(image.get_array(), 260 - 273.15)
    np.testing.assert_allclose(contour(image)[0], 450)
