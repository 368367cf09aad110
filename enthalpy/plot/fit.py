"""A fit: the readings, the fitted profile with its band, the residuals and any history."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from enthalpy.physics.constants import ZERO_CELSIUS
from enthalpy.plot.column import time_scale
from enthalpy.plot.style import BLUE, GUIDE, MEASURED, new_figure

_BAND = {"color": BLUE, "alpha": 0.25, "linewidth": 0}


def _history(axes: Axes, fit: xr.Dataset) -> None:
    """The steps of the surface temperature, each with its interval if it was fitted."""
    scale, unit = time_scale(fit["age"].values)
    edges = np.append(fit["age"], 1.3 * fit["age"][-1]) / scale
    steps = fit["surface_history"].values - ZERO_CELSIUS
    names = ["surface_temperature", *(f"past_temperature_{n}" for n in range(1, steps.size))]
    limits = (fit[["lower", "upper"]].reindex(parameter=names) - ZERO_CELSIUS).to_array().values
    shown = np.append(steps, limits[np.isfinite(limits)])
    margin = 0.1 * np.ptp(shown) + 0.1
    view = shown.min() - margin, shown.max() + margin
    lower, upper = np.clip(np.where(np.isnan(limits), steps, limits), *view)
    axes.stairs(upper, edges, baseline=lower, fill=True, **_BAND)
    axes.stairs(steps, edges, baseline=None, color=BLUE, linewidth=1.8)
    axes.set(xlim=(edges[-1], 0), ylim=view)
    axes.set(xlabel=f"Time before the measurement ({unit})", ylabel="Surface (°C)")


def plot_fit(fit: xr.Dataset) -> Figure:
    """Draw the result of `fit_borehole`."""
    transient = "age" in fit.dims
    figure, placeholder = new_figure(height=6.2 if transient else 4.4)
    placeholder.remove()
    grid = figure.add_gridspec(1 + transient, 2, height_ratios=[5, 2][: 1 + transient])
    left = figure.add_subplot(grid[0, 0])
    right = figure.add_subplot(grid[0, 1], sharey=left)
    depth, profile = fit["thickness"] - fit["z"], fit["temperature"]
    band = fit["temperature_lower"], fit["temperature_upper"]
    dots = MEASURED | {"markersize": float(np.clip(60 / fit.sizes["reading"] ** 0.5, 1.5, 7))}

    left.plot(fit["measured"] - ZERO_CELSIUS, fit["depth"], label="Measured", zorder=3, **dots)
    left.plot(profile - ZERO_CELSIUS, depth, color=BLUE, label="Fit")
    left.fill_betweenx(depth, *(edge - ZERO_CELSIUS for edge in band), label="95% band", **_BAND)
    left.plot(fit["melting_temperature"] - ZERO_CELSIUS, depth, label="Melting point", **GUIDE)
    left.set(xlabel="Temperature (°C)", ylabel="Depth (m)")
    left.set_ylim(max(fit["thickness"], fit["depth"][-1]) * 1.01, 0)
    bed = f"{fit.attrs['bed']} bed{'' if fit['bed_is_certain'] else '?'}"
    left.set_title(f"{fit.attrs['borehole'][:30]}: {bed}", parse_math=False)
    figure.legend(loc="outside upper center", ncols=4)

    right.axvline(0, **GUIDE)
    right.plot(fit["residual"], fit["depth"], **dots)
    reach = 1.3 * float(np.abs(fit["residual"]).max()) + 1e-4
    right.fill_betweenx(depth, *(edge - profile for edge in band), **_BAND)
    verdict = "" if fit["explained"] else ": not explained"
    right.set(xlim=(-reach, reach), xlabel="Fit − measured (K)")
    right.set_title(f"{float(fit['rms']):.2g} K RMS{verdict}")
    right.tick_params(labelleft=False)
    right.locator_params(axis="x", nbins=5)
    if transient:
        _history(figure.add_subplot(grid[1, :]), fit)
    return figure
