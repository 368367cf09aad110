"""One stretch of Kleiner's experiment A, in which neither boundary condition changes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from enthalpy.exact.evaluation import evaluate, sum_modes
from enthalpy.symbolic import conduction

MODES = np.arange(1, 513)
EARLY = 2e-5
"""The κt/H² by which the modes left out have decayed by exp(−50)."""


@dataclass(frozen=True, eq=False)
class Phase:
    """A series that starts from the end of the phase before it. Times are absolute, in s.

    A series converges badly just after a jump in a boundary condition. Until `EARLY` the solution
    is therefore the previous phase, continued, plus a half-space's response to the jump.
    """

    values: dict[str, float]
    """The symbols of `symbolic.conduction`, and ``latent``, the heat that melts 1 m³ of water."""
    wet: bool
    start: float
    amplitudes: np.ndarray
    initial_water: float = 0.0
    previous: "Phase | None" = None
    surface_jump: float = 0.0
    flux_jump: float = 0.0

    @classmethod
    def isothermal(cls, values: dict[str, float]) -> "Phase":
        """The first phase: ice at the surface temperature, under which the flux is turned on."""
        rest = cls(values | {"G": 0.0}, False, 0.0, np.zeros(MODES.size))
        return rest._followed_by(replace(rest, values=values, flux_jump=values["G"]))

    def with_surface(self, time: float, temperature: float) -> "Phase":
        """The phase that follows a step in surface temperature, K."""
        water = float(self.water(np.asarray(time)))
        phase = Phase(self.values | {"T_s": temperature}, self.wet, time, self.amplitudes, water)
        return self._followed_by(replace(phase, surface_jump=temperature - self.values["T_s"]))

    def with_other_bed(self, time: float) -> "Phase":
        """The phase that follows when a dry bed starts to melt, or a wet one runs out of water."""
        # Drying cuts off the latent heat that the refreezing water gave to the ice.
        lost = float(self.melt_rate(np.asarray(time))) * self.values["latent"]
        phase = Phase(self.values, not self.wet, time, self.amplitudes, flux_jump=lost)
        return self._followed_by(phase)

    def _followed_by(self, phase: "Phase") -> "Phase":
        """Give a phase the amplitudes that continue this one."""
        carried = self.amplitudes * np.exp(-self._rates * (phase.start - self.start))
        if phase.wet != self.wet:
            carried = evaluate(phase._series.from_other, n=MODES[:, None], m=MODES) @ carried
        ends = np.array([0.0, self.values["H"]])
        bed, surface = self._steady(ends) - phase._steady(ends)
        line = phase._evaluate(phase._series.from_line, T_0=bed, g=(surface - bed) / ends[1])
        return replace(phase, amplitudes=carried + line, previous=self)

    @property
    def settled(self) -> float:
        """When the series has converged."""
        return self.start + EARLY * self.values["H"] ** 2 / self.values["kappa"]

    def temperature(self, z: np.ndarray, t: np.ndarray) -> np.ndarray:
        """K, with shape ``t.shape + z.shape``."""
        modes = self._evaluate(self._series.mode, z=z[..., None])
        series = self._steady(z) + self._sum(modes, t)
        if not self._is_early(t).any():
            return series
        assert self.previous is not None
        elapsed = (t - self.start).reshape(t.shape + (1,) * z.ndim)
        at = {"z": z, "t": np.maximum(elapsed, 1e-100)}
        early = self.previous.temperature(z, t)
        early = early + self.surface_jump * self._evaluate(conduction.surface_step(), **at)
        early = early + self.flux_jump * self._evaluate(conduction.flux_step(), **at)
        return np.where(self._is_early(t).reshape(elapsed.shape), early, series)

    def melt_rate(self, t: np.ndarray) -> np.ndarray:
        """m/s of water."""
        if not self.wet:
            return np.zeros(t.shape)
        slopes = self._evaluate(self._series.mode.diff(conduction.z), z=0.0)
        rate = self._steady_melt + self.values["k"] * self._sum(slopes, t) / self.values["latent"]
        return self._unless_early(rate, "melt_rate", t)

    def water(self, t: np.ndarray) -> np.ndarray:
        """The water layer, m. It goes negative past the end of a wet phase."""
        if not self.wet:
            return np.zeros(t.shape)
        released = self.values["k"] / self.values["kappa"] * (self._first_moment - self._moment(t))
        melted = self._steady_melt * (t - self.start) + released / self.values["latent"]
        return self._unless_early(self.initial_water + melted, "water", t)

    def _unless_early(self, series: np.ndarray, quantity: str, t: np.ndarray) -> np.ndarray:
        """At first the bed knows nothing of a jump at the surface."""
        early = self._is_early(t)
        return (
            np.where(early, getattr(self.previous, quantity)(t), series) if early.any() else series
        )

    def _is_early(self, t: np.ndarray) -> np.ndarray:
        return (t < self.settled) & bool(self.surface_jump or self.flux_jump)

    def _moment(self, t: np.ndarray) -> np.ndarray:
        steady, modes = map(self._evaluate, conduction.moment(self.wet))
        return steady + self._sum(modes, t)

    @cached_property
    def _first_moment(self) -> np.ndarray:
        assert self.previous is not None
        return self.previous._moment(np.asarray(self.start))

    @cached_property
    def _steady_melt(self) -> float:
        gradient = self._evaluate(self._series.steady.diff(conduction.z))
        return (self.values["G"] + self.values["k"] * gradient) / self.values["latent"]

    @cached_property
    def _rates(self) -> np.ndarray:
        return self._evaluate(self._series.decay_rate)

    @property
    def _series(self) -> conduction.Expansion:
        return conduction.derive(self.wet)

    def _steady(self, z: np.ndarray) -> np.ndarray:
        return self._evaluate(self._series.steady, z=z)

    def _sum(self, modes: np.ndarray, t: np.ndarray) -> np.ndarray:
        return sum_modes(self.amplitudes, self._rates, modes, np.asarray(t - self.start))

    def _evaluate(self, formula: Any, **values: Any) -> Any:
        return evaluate(formula, n=MODES, **self.values, **values)
