import numpy as np
import pytest
from scipy.spatial import Delaunay

from enthalpy import InputError
from enthalpy.sheet import Mesh

X, Y = [0, 1, 1, 0], [0, 0, 1, 1]


def corners(mesh, x, y):
    return {frozenset(zip(x[nodes], y[nodes], strict=True)) for nodes in mesh.triangles}


def test_a_square_grid_looks_the_same_mirrored_and_turned():
    mesh = Mesh.rectangle(range(-3, 4), range(-3, 4))
    original = corners(mesh, mesh.x, mesh.y)
    assert corners(mesh, -mesh.x, mesh.y) == original == corners(mesh, -mesh.y, mesh.x)


@pytest.mark.parametrize(
    ("periodic", "open_edges"), [((False, False), 8), ((True, False), 6), ((True, True), 0)]
)
def test_periodic_sides_are_no_boundary(periodic, open_edges):
    assert len(Mesh.rectangle(range(4), range(2), periodic).boundary_edges) == open_edges


def test_cells_tile_an_irregular_mesh_and_their_faces_close():
    points = np.vstack([np.transpose([X, Y]), np.random.default_rng(1).uniform(size=(60, 2))])
    mesh = Mesh(*points.T, Delaunay(points).simplices)
    dual, plane = mesh.dual, 2 * mesh.x - 3 * mesh.y
    assert dual.areas.min() > 0
    assert dual.areas.sum() == pytest.approx(1)
    assert np.allclose(dual.gradient(plane).T, [2, -3])
    flux = dual.conductances * np.diff(plane[dual.edges])[:, 0]
    net = dual.collect(dual.edges[:, 0], flux) - dual.collect(dual.edges[:, 1], flux)
    assert np.abs(net[4:]).max() < 1e-10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, Y, [[0, 1, 2], [0, 3, 2]]), r"triangle 1 \(nodes 0, 3, 2\) near x = 0.33.* inverted"),
        (([0, 1, 2, 0], [0, 0, 0, 1], [[0, 1, 3], [0, 1, 2]]), "triangle 1 .* degenerate"),
        ((X, Y, [[0, 1, 2], [0, 2, 4]]), "triangle 1 names the missing node 4"),
        ((X, Y, [[0, 1, 2], [0, 2, -1]]), "missing node -1"),
        ((X, Y, [[0, 1, 2]]), "node 3 at x = 0 m, y = 1 m belongs to no triangle"),
        ((X, Y, [[0, 1, 2], [0, 1, 3]]), "triangle 0 .* overlaps"),
        ((X, Y, [[0, 1, 2, 3]]), "rows of three"),
        ((X, Y, [[0, 1, 2.5]]), "whole numbers"),
        ((X, [0, 0, np.nan, 1], [[0, 1, 2], [0, 2, 3]]), "mesh.y: value 2 is nan"),
        ((X, Y[:3], [[0, 1, 2]]), "has 3 values"),
        ((X, Y, [[0, 1, 2], [0, 2, 3]], [1, 2, 2, 3]), "node 0 .* repeats a node that is a copy"),
    ],
)
def test_a_broken_mesh_is_refused_with_the_place_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Mesh(*arguments)
