"""One layer of Kleiner's experiment B, cold or temperate, with its two boundary conditions."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from enthalpy.exact.evaluation import evaluate
from enthalpy.symbolic import slab


class Condition(NamedTuple):
    """on_value W + on_gradient W′ = target."""

    on_value: float
    on_gradient: float
    target: float = 0.0


@cache
def _formulas(slow: bool, derivative: int) -> tuple[Any, Any]:
    solutions = slab.derive_slow() if slow else slab.derive()
    parts = solutions.particular, solutions.homogeneous
    return parts[0].diff(slab.zeta, derivative), parts[1].diff(slab.zeta, derivative)


@dataclass(frozen=True)
class Layer:
    """W(ζ), the enthalpy above the melting point, between two heights ζ.

    With no diffusion the equation is of first order, and holds to one condition, upstream: the
    top's if the ice sinks, and dry ice at the bottom if it rises.
    """

    values: dict[str, float]
    """D, M, K and S of `symbolic.slab`."""
    bottom: float
    top: float
    bottom_condition: Condition
    top_value: float

    def excess(self, zeta: Any) -> Any:
        """W, J/kg."""
        if self.values["D"] == 0 and self.values["M"] < 0:
            return self._parts(zeta)[0] - self._parts(self.bottom)[0]
        particular, homogeneous = self._from_top(zeta)
        return particular + self._constant * homogeneous

    def gradient(self, zeta: Any) -> Any:
        """dW/dζ, J/kg."""
        particular, homogeneous = self._parts(zeta, derivative=1)
        return particular + self._constant * homogeneous

    def downward_flux(self, zeta: float) -> float:
        """M W + D W′: advection and diffusion together, which is continuous across the CTS."""
        return self.values["M"] * self.excess(zeta) + self.values["D"] * self.gradient(zeta)

    @cached_property
    def _constant(self) -> float:
        if self.values["D"] == 0:
            return 0.0
        on_value, on_gradient, target = self.bottom_condition
        values, gradients = self._from_top(self.bottom), self._parts(self.bottom, derivative=1)
        particular, homogeneous = (
            on_value * value + on_gradient * gradient
            for value, gradient in zip(values, gradients, strict=True)
        )
        return (target - particular) / homogeneous

    def _from_top(self, zeta: Any) -> tuple[Any, Any]:
        """Two solutions such that the first, plus any multiple of the second, fits the top."""
        here, top = self._parts(zeta), self._parts(self.top)
        return self.top_value + (here[0] - top[0]), here[1] - top[1]

    def _parts(self, zeta: Any, derivative: int = 0) -> tuple[Any, Any]:
        diffusion, advection = self.values["D"], self.values["M"]
        particular, homogeneous = _formulas(abs(advection) < diffusion, derivative)
        values = self.values | {"zeta": zeta, "zeta_0": self.bottom if advection > 0 else self.top}
        return evaluate(particular, **values), evaluate(homogeneous, **values) if diffusion else 0.0
