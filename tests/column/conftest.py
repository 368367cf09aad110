import numpy as np
import pytest


@pytest.fixture(params=[("fd", 60), ("p1", 60), ("p2", 20), ("p3", 10)], ids=lambda p: p[0])
def grid(request):
    """Each scheme, on a grid of moderate size."""
    return dict(zip(("scheme", "elements"), request.param, strict=True))


@pytest.fixture
def physical():
    """A check of what every result must satisfy. It returns the result."""

    def check(result):
        ice = result.sel(z=slice(0, None))
        assert np.isfinite(result.temperature).all()
        assert np.isfinite(ice.enthalpy).all()
        assert (ice.temperature <= ice.melting_temperature).all()
        assert (ice.water_content >= 0).all()
        assert not (result.basal_water < 0).any()
        cold = result.basal_temperature < ice.melting_temperature[0] - 1e-9
        assert not (cold & (result.basal_melt_rate > 0)).any()
        assert (result.energy_residual < 1e-9).all()
        return result

    return check
