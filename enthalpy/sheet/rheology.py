"""Glen's law on a sheet: the rate factor anywhere between the levels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from enthalpy.physics.rheology import arrhenius, water_softening
from enthalpy.sheet.fields import State
from enthalpy.sheet.mesh import Floats


@dataclass(frozen=True)
class Rheology:
    """Glen's flow law.

    Parameters
    ----------
    rate_factor
        A, in Pa⁻ⁿ s⁻¹: a number, or a function of an array of temperatures in kelvin.
    exponent
        Glen's n.
    pressure_corrected
        Whether the function is given the temperature plus the fall of the melting point.
    water_softening
        Whether water multiplies the function's value by 1 + 181.25 min(ω, 0.01).
    """

    rate_factor: float | Callable[[Floats], Floats] = arrhenius
    exponent: float = 3.0
    pressure_corrected: bool = True
    water_softening: bool = True

    def softness(
        self, state: State, zeta: Floats, nodes: np.ndarray | slice = slice(None)
    ) -> Floats:
        """A at the heights ``zeta`` above the chosen nodes, as (node, point).

        Enthalpy is interpolated in the layers' own basis, and A follows from it. A is too steep a
        function to be interpolated itself.
        """
        to_points = state.geometry.layers.interpolation(zeta).T
        enthalpy, ice = state.enthalpy[nodes] @ to_points, state.ice
        if not callable(self.rate_factor):
            return np.full(enthalpy.shape, float(self.rate_factor))
        pressure = state.pressure[nodes] @ to_points
        temperature = ice.temperature(enthalpy, pressure)
        if self.pressure_corrected:
            temperature = temperature + ice.clausius_clapeyron * pressure
        softness = self.rate_factor(temperature)
        if self.water_softening:
            softness = softness * water_softening(ice.water_content(enthalpy, pressure))
        return softness
