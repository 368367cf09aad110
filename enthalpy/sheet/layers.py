"""The vertical elements that every column of a sheet shares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from enthalpy.sheet.mesh import Floats


@dataclass(frozen=True)
class Layers:
    """Elements in ζ = (z − bed)/thickness, with edges at (i/elements)**grading.

    Element ``e`` holds the levels ``e * degree`` to ``(e + 1) * degree``, at its Gauss–Lobatto
    nodes. Level 0 is the bed.
    """

    degree: int
    elements: int
    grading: float = 1.0

    @property
    def size(self) -> int:
        """The number of levels."""
        return self.degree * self.elements + 1

    @cached_property
    def edges(self) -> Floats:
        """ζ of the element edges."""
        return np.linspace(0, 1, self.elements + 1) ** self.grading

    @cached_property
    def levels(self) -> Floats:
        """ζ of the levels."""
        return np.append(self._spread(self._nodes[:-1]), 1.0)

    @cached_property
    def weights(self) -> Floats:
        """The integral of each level's shape function over ζ. They add up to 1."""
        points, weights = self.quadrature(self.degree + 1)
        return weights @ self.interpolation(points)

    def quadrature(self, count: int) -> tuple[Floats, Floats]:
        """ζ and weights of ``count`` Gauss points in each element, from the bed up."""
        points, weights = legendre.leggauss(count)
        return self._spread((points + 1) / 2), np.outer(np.diff(self.edges), weights / 2).ravel()

    def interpolation(self, zeta: ArrayLike, derivative: int = 0) -> Floats:
        """The matrix (point, level) that evaluates a field, or a derivative in ζ, at ``zeta``."""
        zeta = np.atleast_1d(np.asarray(zeta, dtype=float))
        element = np.clip(np.searchsorted(self.edges, zeta, "right") - 1, 0, self.elements - 1)
        width = np.diff(self.edges)[element]
        shapes = np.linalg.inv(np.vander(self._nodes, increasing=True))
        shapes = np.polynomial.polynomial.polyder(shapes, derivative)
        values = np.polynomial.polynomial.polyval((zeta - self.edges[element]) / width, shapes)
        matrix = np.zeros((zeta.size, self.size))
        levels = element * self.degree + np.arange(self.degree + 1)[:, None]
        matrix[np.arange(zeta.size), levels] = values / width**derivative
        return matrix

    @property
    def _nodes(self) -> Floats:
        inner = legendre.Legendre.basis(self.degree).deriv().roots()
        return (np.concatenate([[-1.0], inner, [1.0]]) + 1) / 2

    def _spread(self, local: Floats) -> Floats:
        return (self.edges[:-1, None] + np.outer(np.diff(self.edges), local)).ravel()
