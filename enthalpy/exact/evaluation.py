"""From a derived formula to numbers."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np


def _kummer(a: Any, b: float, x: Any) -> Any:
    """M(a, b, x), by Kummer's transformation where x < 0.

    SciPy's own is wrong by many orders of magnitude for a above about 100 and −1 < x < 0.
    """
    from scipy.special import hyp1f1

    return np.exp(np.minimum(x, 0)) * hyp1f1(np.where(x < 0, b - a, a), b, np.abs(x))


@cache
def _lambdified(formula: Any, precise: bool) -> tuple[list[str], Callable[..., Any]]:
    import sympy as sp

    symbols = sorted(formula.free_symbols, key=str)
    formula = formula.replace(sp.hyper, lambda a, b, x: sp.Function("hyp1f1")(*a, *b, x))
    modules: list[Any] = [{"hyp1f1": _kummer}, "scipy", "numpy"]
    if precise:
        import mpmath

        modules = [{"hyp1f1": partial(mpmath.hyp1f1, maxterms=10**6, maxprec=10**5)}, "mpmath"]
    function = sp.lambdify(symbols, formula, modules, docstring_limit=0)
    return [symbol.name for symbol in symbols], function


def evaluate(formula: Any, /, **values: Any) -> Any:
    """A SymPy formula at values given by its symbols' names. Those it lacks are ignored."""
    names, function = _lambdified(formula, False)
    return function(*(values[name] for name in names))


def evaluate_precisely(formula: Any, /, **values: Any) -> Any:
    """As `evaluate`, for single numbers, in mpmath's working precision."""
    names, function = _lambdified(formula, True)
    return function(*(values[name] for name in names))


def sum_modes(amplitudes: np.ndarray, rates: np.ndarray, modes: np.ndarray, t: np.ndarray) -> Any:
    """Σ amplitude exp(−rate t) mode, over the last axis of `modes`, as ``t.shape + z.shape``."""
    return np.tensordot(amplitudes * np.exp(-rates * t[..., None]), modes, (-1, -1))


def root(function: Callable[[float], Any], low: float, high: float) -> float:
    """The root in a bracket, to rounding error however small it is."""
    from scipy.optimize import brentq

    return brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=2000)


def first_rise(function: Callable[[np.ndarray], Any], times: np.ndarray) -> float | None:
    """When a function first turns positive, among times close enough not to step over that."""
    (positive,) = np.nonzero(function(times) > 0)
    if positive.size == 0:
        return None
    if positive[0] == 0:
        return float(times[0])
    low, high = times[positive[0] - 1 : positive[0] + 1]
    # A sum taken alone can round differently from the same sum among many.
    if not function(np.asarray(low)) < 0 < function(np.asarray(high)):
        return float(high if function(np.asarray(low)) < 0 else low)
    return root(lambda t: function(np.asarray(t)), low, high)
