"""Compiled loops over the prisms: strain rates, nodal forces and the stiffness matrix.

The strain rate is the vector ``e = (√3 (u_x + v_y), u_x - v_y, u_y + v_x, u_z, v_z) / 2``, whose
length is the effective strain rate. The quadrature points lie on a prism's three vertical edges,
at Gauss heights. Fields there have the shape (triangle, corner, element, point).
"""

from typing import NamedTuple

import numpy as np

from enthalpy.compiled import inner_kernel, kernel

_ROOT3 = np.sqrt(3.0)


class Prisms(NamedTuple):
    """The ice-covered prisms, in the form that the kernels read."""

    corners: np.ndarray  # (triangle, 3): the column at each corner
    gradient: np.ndarray  # (triangle, 3, 2): of each corner's hat function, 1/m
    bed_slope: np.ndarray  # (triangle, 2)
    thickness_slope: np.ndarray  # (triangle, 2)
    thickness: np.ndarray  # (column,), m
    height: np.ndarray  # (element, point): fraction of the thickness
    shape: np.ndarray  # (point, degree + 1): vertical shape functions
    shape_slope: np.ndarray  # (element, point, degree + 1): their derivatives by `height`


@inner_kernel
def _level_slope(prisms: Prisms, t: int, height: float) -> tuple[float, float]:
    """The slope of the surface that lies at a fixed fraction of the thickness."""
    return (
        prisms.bed_slope[t, 0] + height * prisms.thickness_slope[t, 0],
        prisms.bed_slope[t, 1] + height * prisms.thickness_slope[t, 1],
    )


@kernel
def strain_rate(prisms: Prisms, velocity: np.ndarray) -> np.ndarray:
    """Strain rates (triangle, corner, element, point, 5) of a velocity (column, level, 2)."""
    elements, points, size = prisms.shape_slope.shape
    strain = np.empty((len(prisms.corners), 3, elements, points, 5))
    for t in range(len(prisms.corners)):
        for e in range(elements):
            first = e * (size - 1)
            for q in range(points):
                ux = uy = vx = vy = 0.0
                for c in range(3):
                    u = v = 0.0
                    for a in range(size):
                        u += prisms.shape[q, a] * velocity[prisms.corners[t, c], first + a, 0]
                        v += prisms.shape[q, a] * velocity[prisms.corners[t, c], first + a, 1]
                    ux += prisms.gradient[t, c, 0] * u
                    uy += prisms.gradient[t, c, 1] * u
                    vx += prisms.gradient[t, c, 0] * v
                    vy += prisms.gradient[t, c, 1] * v
                sx, sy = _level_slope(prisms, t, prisms.height[e, q])
                for c in range(3):
                    column = prisms.corners[t, c]
                    uz = vz = 0.0
                    for a in range(size):
                        uz += prisms.shape_slope[e, q, a] * velocity[column, first + a, 0]
                        vz += prisms.shape_slope[e, q, a] * velocity[column, first + a, 1]
                    uz /= prisms.thickness[column]
                    vz /= prisms.thickness[column]
                    strain[t, c, e, q, 0] = 0.5 * _ROOT3 * (ux - sx * uz + vy - sy * vz)
                    strain[t, c, e, q, 1] = 0.5 * (ux - sx * uz - vy + sy * vz)
                    strain[t, c, e, q, 2] = 0.5 * (uy - sy * uz + vx - sx * vz)
                    strain[t, c, e, q, 3] = 0.5 * uz
                    strain[t, c, e, q, 4] = 0.5 * vz
    return strain


@kernel
def nodal_forces(prisms: Prisms, strain: np.ndarray, secant: np.ndarray) -> np.ndarray:
    """The transpose of `strain_rate`, applied to ``secant * strain``: (column, level, 2), in N."""
    elements, points, size = prisms.shape_slope.shape
    force = np.zeros((len(prisms.thickness), elements * (size - 1) + 1, 2))
    for t in range(len(prisms.corners)):
        for e in range(elements):
            first = e * (size - 1)
            for q in range(points):
                sx, sy = _level_slope(prisms, t, prisms.height[e, q])
                sum_xx = sum_yy = sum_xy = 0.0
                for c in range(3):
                    column = prisms.corners[t, c]
                    half = 0.5 * secant[t, c, e, q]
                    xx = half * (_ROOT3 * strain[t, c, e, q, 0] + strain[t, c, e, q, 1])
                    yy = half * (_ROOT3 * strain[t, c, e, q, 0] - strain[t, c, e, q, 1])
                    xy = half * strain[t, c, e, q, 2]
                    xz = half * strain[t, c, e, q, 3] - sx * xx - sy * xy
                    yz = half * strain[t, c, e, q, 4] - sx * xy - sy * yy
                    xz /= prisms.thickness[column]
                    yz /= prisms.thickness[column]
                    sum_xx, sum_yy, sum_xy = sum_xx + xx, sum_yy + yy, sum_xy + xy
                    for a in range(size):
                        force[column, first + a, 0] += prisms.shape_slope[e, q, a] * xz
                        force[column, first + a, 1] += prisms.shape_slope[e, q, a] * yz
                for c in range(3):
                    gx, gy = prisms.gradient[t, c, 0], prisms.gradient[t, c, 1]
                    fx, fy = gx * sum_xx + gy * sum_xy, gx * sum_xy + gy * sum_yy
                    for a in range(size):
                        force[prisms.corners[t, c], first + a, 0] += prisms.shape[q, a] * fx
                        force[prisms.corners[t, c], first + a, 1] += prisms.shape[q, a] * fy
    return force


@kernel
def add_stiffness(
    prisms: Prisms,
    strain: np.ndarray,
    direction: np.ndarray,
    secant: np.ndarray,
    softening: np.ndarray,
    links: np.ndarray,
    blocks: np.ndarray,
) -> None:
    """Add ``secant * (I - softening * sym(direction ⊗ strain))`` to a `ColumnMatrix`'s blocks."""
    elements, points, size = prisms.shape_slope.shape
    degree, count = size - 1, 3 * size
    local = np.empty((count, count, 2, 2))
    basis = np.empty((count, 7))
    for t in range(len(prisms.corners)):
        for e in range(elements):
            local[:] = 0.0
            for q in range(points):
                sx, sy = _level_slope(prisms, t, prisms.height[e, q])
                for c in range(3):
                    inverse = 1.0 / prisms.thickness[prisms.corners[t, c]]
                    s_xx, s_yy, s_xy, s_xz, s_yz = _tensor(strain, t, c, e, q)
                    d_xx, d_yy, d_xy, d_xz, d_yz = _tensor(direction, t, c, e, q)
                    half = 0.5 * softening[t, c, e, q]
                    for k in range(3):
                        for a in range(size):
                            i = k * size + a
                            z = prisms.shape_slope[e, q, a] * inverse if k == c else 0.0
                            x = prisms.gradient[t, k, 0] * prisms.shape[q, a] - sx * z
                            y = prisms.gradient[t, k, 1] * prisms.shape[q, a] - sy * z
                            basis[i, 0], basis[i, 1], basis[i, 2] = x, y, z
                            basis[i, 3] = x * s_xx + y * s_xy + z * s_xz
                            basis[i, 4] = x * s_xy + y * s_yy + z * s_yz
                            basis[i, 5] = half * (x * d_xx + y * d_xy + z * d_xz)
                            basis[i, 6] = half * (x * d_xy + y * d_yy + z * d_yz)
                    _add_point(basis, 0.25 * secant[t, c, e, q], local)
            for k in range(3):
                for m in range(3):
                    link = links[t, k, m]
                    for a in range(size):
                        for b in range(size):
                            i, j = k * size + a, m * size + b
                            level, band = e * degree + a, degree + b - a
                            for r in range(2):
                                for s in range(2):
                                    entry = local[i, j, r, s] if j <= i else local[j, i, s, r]
                                    blocks[link, level, band, r, s] += entry


@inner_kernel
def _tensor(
    field: np.ndarray, t: int, c: int, e: int, q: int
) -> tuple[float, float, float, float, float]:
    """The components xx, yy, xy, xz and yz that multiply a test function's gradient."""
    spread, stretch = _ROOT3 * field[t, c, e, q, 0], field[t, c, e, q, 1]
    return (
        spread + stretch,
        spread - stretch,
        field[t, c, e, q, 2],
        field[t, c, e, q, 3],
        field[t, c, e, q, 4],
    )


@inner_kernel
def _add_point(basis: np.ndarray, weight: float, local: np.ndarray) -> None:
    """Add one quadrature point to the lower triangle of a prism's matrix."""
    for i in range(len(basis)):
        x, y, z = weight * basis[i, 0], weight * basis[i, 1], weight * basis[i, 2]
        su, sv = weight * basis[i, 3], weight * basis[i, 4]
        du, dv = weight * basis[i, 5], weight * basis[i, 6]
        for j in range(i + 1):
            xx, yy, zz = x * basis[j, 0], y * basis[j, 1], z * basis[j, 2]
            xy, yx = x * basis[j, 1], y * basis[j, 0]
            tu, tv, eu, ev = basis[j, 3], basis[j, 4], basis[j, 5], basis[j, 6]
            local[i, j, 0, 0] += 4 * xx + yy + zz - su * eu - du * tu
            local[i, j, 0, 1] += 2 * xy + yx - su * ev - du * tv
            local[i, j, 1, 0] += 2 * yx + xy - sv * eu - dv * tu
            local[i, j, 1, 1] += xx + 4 * yy + zz - sv * ev - dv * tv
