"""Locate the top of the temperate basal layer between the nodes of a fixed mesh."""

from enthalpy.column.layer import Layer
from enthalpy.column.operator import WET
from enthalpy.column.variants import SPLIT
from enthalpy.compiled import inner_kernel


@inner_kernel
def _excess(ice: Layer, i: int) -> float:
    return ice.enthalpy[i] - ice.melting[i]


@inner_kernel
def _fraction_of_gap(ice: Layer, k: int) -> float:
    """How far the CTS lies from the last temperate node, k, toward the first cold one.

    The enthalpy has a kink at the CTS, so a straight line across it would cling to the nodes. Each
    side is extrapolated on its own instead: `behind` estimates the temperate part of the gap and
    `ahead` the cold part. The first vanishes as node k freezes and the second as node k + 1
    melts, so the CTS passes each node without a jump.
    """
    state, material, z = ice.state[0], ice.material[0], ice.z
    top = state.degree * state.elements
    gap, water, deficit = z[k + 1] - z[k], max(_excess(ice, k), 0.0), -_excess(ice, k + 1)
    if state.variant != SPLIT:  # as the published models do
        return water / (water + deficit)

    ahead, tangent = 1.0, 1 / 3
    if k + 2 <= top:
        further = z[k + 2] - z[k + 1]
        slope = (-_excess(ice, k + 2) - deficit) / further
        ahead = deficit / max(slope * gap, deficit / 4)
        tangent = gap / (2 * gap + further)  # `ahead` for a parabola that touches melting at k
    # Where K₀ carries the heat, K₀ W continues the cold side's profile smoothly.
    diffused = water * material.temperate_diffusivity * material.heat_capacity
    smooth = diffused / (diffused + deficit * material.conductivity)
    if k == 0:
        return max(1 - ahead / tangent, smooth)

    fall = (_excess(ice, k - 1) - water) * gap / (z[k] - z[k - 1])
    behind = water / max(fall, 1e-3 * water + WET)
    # Cold ice that meets the melting point at a tangent says little about where it does.
    steep = min(max((ahead / tangent - 1.2) / 1.2, 0.0), 1.0)
    ahead = min(4 * ahead, (1 - steep) * max(1 - behind, 0.0) + steep * ahead)
    return max(behind / (behind + ahead), smooth)


@inner_kernel
def locate_cts(ice: Layer) -> tuple[float, int]:
    """The height of the CTS, and the last temperate node under it, or -1 without a layer."""
    state = ice.state[0]
    if state.fitted_node > 0:
        return ice.z[state.fitted_node], state.fitted_node
    top, k = state.degree * state.elements, -1
    while k < top and _excess(ice, k + 1) >= -WET:
        k += 1
    if k == top:
        return ice.z[top], k
    if k < 0 or (k == 0 and _excess(ice, k) <= WET):
        return 0.0, -1
    return ice.z[k] + _fraction_of_gap(ice, k) * (ice.z[k + 1] - ice.z[k]), k
