"""The modes of Robin's column, and its response to a unit step in surface temperature.

Everything is without dimension, in the symbols of `symbolic.robin`.
"""

from functools import lru_cache

import mpmath
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import spherical_jn

from enthalpy.errors import InputError
from enthalpy.exact.evaluation import evaluate, evaluate_precisely, sum_modes
from enthalpy.symbolic import robin
from enthalpy.symbolic.stencils import stencil

MOST_MODES = 2048
TOLERANCE = 1e-8
EARLIEST = 1e-6
"""The τ from which that many modes are enough."""
_MODE_ACCURACY = 1e-12


def mode(peclet: float, mu: ArrayLike, zeta: ArrayLike) -> np.ndarray:
    """Kummer's M(μ/4P, ½, −Pζ²)."""
    mu, zeta = np.broadcast_arrays(np.asarray(mu, float), np.asarray(zeta, float))
    values = np.ones(mu.shape)
    # SciPy's function turns slow as its first argument grows, and P = 0 makes that infinite.
    large = mu > max(4000 * abs(peclet), peclet**4 / 100)
    if large.any():
        values[large] = _bessel_series(peclet, mu[large], zeta[large])
    if peclet:
        values[~large] = evaluate(robin.derive().mode, P=peclet, mu=mu[~large], zeta=zeta[~large])
    return values


def _bessel_series(peclet: float, mu: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """Tricomi's expansion of the mode about a cosine, which converges quickly for μ ≫ |P|."""
    wavenumber = np.sqrt(mu - peclet)
    angle, ratio = wavenumber * zeta, peclet * zeta / wavenumber
    cubic = -(peclet**2) * zeta**3 / (2 * wavenumber)
    recent, total = [np.ones(mu.shape), np.zeros(mu.shape), ratio**2 / 4], np.cos(angle)
    for n in range(2, 200):
        total += recent[2] * angle * spherical_jn(n - 1, angle)
        following = ((n - 0.5) * ratio**2 * recent[1] + cubic * recent[0]) / (n + 1)
        recent = [*recent[1:], following]
        if max(np.abs(term).max() for term in recent) < 1e-17:
            break
    return np.exp(-peclet * zeta**2 / 2) * total


@lru_cache(maxsize=64)
def eigenvalues(peclet: float, count: int) -> np.ndarray:
    """The smallest μ at which the mode vanishes at the surface."""
    # The roots in √μ lie more than 1 apart, and μₙ < (nπ)² + P² + |P|.
    grid = np.arange(0, count * np.pi + abs(peclet) + 2, 0.5) ** 2
    (changes,) = np.nonzero(np.diff(mode(peclet, grid, 1.0) > 0))
    brackets = grid[changes[:count]], grid[changes[:count] + 1]
    return find_root(lambda mu: mode(peclet, mu, 1.0), brackets).x


@lru_cache(maxsize=64)
def amplitudes(peclet: float, count: int) -> np.ndarray:
    """The coefficients of the constant 1 in the modes: −1/(μ ∂f/∂μ), at the surface."""
    mu = eigenvalues(peclet, count)
    # The derivative in Kummer's first argument has no closed form.
    offsets, step = np.arange(-4, 5), 0.04 * np.sqrt(np.maximum(mu, 1.0))
    weights = np.array(stencil(1, offsets.tolist()).weights, float)
    slope = weights @ mode(peclet, mu + offsets[:, None] * step, 1.0) / step
    return -1 / (mu * slope)


def step_response(peclet: float, zeta: np.ndarray, tau: np.ndarray) -> np.ndarray:
    """From 0 at τ = 0 to 1 at last, to `TOLERANCE`, with shape ``tau.shape + zeta.shape``."""
    earliest = tau[tau > 0].min(initial=np.inf)
    needed = np.sqrt((25 + abs(peclet) / 2) / earliest) / np.pi
    count = int(min(2 ** np.ceil(np.log2(needed + 8)), MOST_MODES))
    mu, coefficients = eigenvalues(peclet, count), amplitudes(peclet, count)
    modes = mode(peclet, mu, zeta[..., None])
    response = np.array(1 - sum_modes(coefficients, mu, modes, tau))

    # In fast flow the sum fails until the change has sunk in: terms up to exp(P/2) must cancel.
    shares = np.append(np.full(count - 4, _MODE_ACCURACY), np.ones(4))
    doubt = sum_modes(shares * np.abs(coefficients), mu, np.abs(modes), tau)
    tau, zeta = np.broadcast_arrays(tau.reshape(tau.shape + (1,) * zeta.ndim), zeta)
    reach = 1 - np.exp(-2 * max(peclet, 0) * tau) + 10 * np.sqrt(tau)
    untouched, surface = (1 - zeta > reach) | (tau == 0), zeta == 1
    response[surface], response[untouched] = 1.0, 0.0
    inverted = (doubt > TOLERANCE) & ~untouched & ~surface
    if np.any(tau[inverted] < EARLIEST):
        raise InputError("t", f"must be 0 or at least {EARLIEST:g} H²/κ, so close to the surface")
    points = zip(zeta[inverted], tau[inverted], strict=True)
    response[inverted] = [inverse_transform(peclet, *point) for point in points]
    return response


def inverse_transform(peclet: float, zeta: float, tau: float) -> float:
    """The step response at one point, from its Laplace transform in extended precision."""

    def transform(s: mpmath.mpc) -> mpmath.mpc:
        if peclet == 0:
            return mpmath.cosh(mpmath.sqrt(s) * zeta) / (s * mpmath.cosh(mpmath.sqrt(s)))
        values = {"P": mpmath.mpf(peclet), "zeta": mpmath.mpf(zeta), "s": s}
        return evaluate_precisely(robin.derive().step_transform, **values)

    degree = 20 + int(abs(peclet) / 2)
    return float(mpmath.invertlaplace(transform, tau, method="talbot", degree=degree))
