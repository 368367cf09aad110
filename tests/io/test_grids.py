import numpy as np
import pytest
import xarray as xr

from enthalpy import YEAR, InputError
from enthalpy.io import grids
from enthalpy.io.grids import read_grid

X, Y = np.arange(0, 9e3, 1e3), np.arange(-2e3, 4e3, 1e3)
PLANE = 1 + 1e-4 * X + 2e-4 * Y[:, None]
AT, EXPECTED = (2500.0, 700.0), 1.39


def dataset(name, values, units=None, **attrs):
    attrs |= {"units": units} if units else {}
    return xr.Dataset({name: (("y", "x"), values, attrs)}, {"x": X, "y": Y})


def saved(folder, data, **options):
    data.to_netcdf(folder / "data.nc", **options)
    return folder / "data.nc"


@pytest.mark.parametrize(
    "arrange",
    [
        lambda data: data.isel(y=slice(None, None, -1)),
        lambda data: data.isel(x=slice(None, None, -1)).transpose("x", "y"),
        lambda data: data.expand_dims("time").rename(x="x1", y="y1", thickness="thk"),
        lambda data: data.assign_coords(
            {a: (a, data[a].values / 1e3, {"units": "km"}) for a in "xy"}
        ),
        lambda data: data.assign_coords(x=X.astype("i4")).isel(x=[0, 1, 4, 5, 8]),
        lambda data: data.rename_dims(x="nx", y="ny").drop_indexes(["x", "y"]),
    ],
    ids=["descending y", "transposed", "PISM names", "km", "uneven", "bare dimensions"],
)
def test_the_arrangement_of_the_axes_does_not_matter(tmp_path, arrange):
    path = saved(tmp_path, arrange(dataset("thickness", 100 * PLANE, "meters")))
    assert read_grid(path, "thickness")(*AT) == pytest.approx(100 * EXPECTED)


@pytest.mark.parametrize(
    ("field", "name", "units", "scale", "offset"),
    [
        ("bed", "bed", "km", 1e3, 0),
        ("bed", "bed", "m a.s.l.", 1, 0),
        ("bed", "bed", "masl", 1, 0),
        ("bed", "topg", "Meters above sea level", 1, 0),
        ("surface_temperature", "ice_surface_temp", "degrees_C", 1, 273.15),
        ("surface_temperature", "Ts", None, 1, 273.15),
        ("geothermal_flux", "GHF", "mW m-2", 1e-3, 0),
        ("mass_balance", "smb", "kg m-2 year-1", 1 / 910 / YEAR, 0),
        ("mass_balance", "smb", "mm w.e. yr-1", 1 / 910 / YEAR, 0),
        ("mass_balance", "smb", "mmWE/yr", 1 / 910 / YEAR, 0),
        ("mass_balance", "smb", "m/a water equivalent", 1000 / 910 / YEAR, 0),
        ("mass_balance", "acab", "m ice/yr", 1 / YEAR, 0),
        ("mass_balance", "acab", "meter/year", 1 / YEAR, 0),
        ("speed", "vv", "m/day", 1 / 86400, 0),
    ],
)
def test_units(tmp_path, field, name, units, scale, offset):
    grid = read_grid(saved(tmp_path, dataset(name, PLANE, units)), field)
    assert grid(*AT) == pytest.approx(EXPECTED * scale + offset, rel=1e-9, abs=0)


def test_speed_comes_from_its_components(tmp_path):
    data = xr.merge([dataset("VX", -3 * PLANE, "m/y"), dataset("VY", 4 * PLANE, "m/y")])
    assert read_grid(saved(tmp_path, data), "speed")(*AT) * YEAR == pytest.approx(5 * EXPECTED)


@pytest.mark.parametrize("fill", [{"_FillValue": -1.0}, -9999.0, 9.96921e36])
def test_fill_values_are_gaps_and_never_numbers(tmp_path, fill):
    declared = isinstance(fill, dict)
    values = np.where(X < 5500, PLANE, np.nan if declared else fill)
    data = xr.merge([dataset("bed", values), dataset("thickness", values)])
    path = saved(tmp_path, data, encoding=dict.fromkeys(data, fill) if declared else None)
    assert read_grid(path, "thickness")(7000, 0) == 0
    bed = read_grid(path, "bed")
    assert bed(5500, 0) == pytest.approx(1.5)
    with pytest.raises(InputError, match=r"bed: has only fill values .* x = 7 km, y = 0 km"):
        bed([0, 7000], 0)


def test_floating_ice_in_bedmachines_mask_is_left_out(tmp_path):
    mask = dataset("mask", np.where(X > 5500, 3, 2) + 0 * PLANE, flag_meanings="ocean floating_ice")
    grid = read_grid(saved(tmp_path, xr.merge([dataset("thickness", PLANE), mask])), "thickness")
    assert grid([5000, 6000], 0) == pytest.approx([1.5, 0])


def test_times_are_averaged_aloud_and_a_huge_grid_is_thinned(tmp_path, monkeypatch):
    monkeypatch.setattr(grids, "_MOST_CELLS", 20)
    data = xr.concat([dataset("artm", PLANE + offset, "K") for offset in (240, 260)], "time")
    with pytest.warns(UserWarning, match="mean of its 2 times"):
        grid = read_grid(saved(tmp_path, data), "surface_temperature")
    assert grid.values.shape == (3, 5) and grid(*AT) == pytest.approx(250 + EXPECTED)


@pytest.mark.parametrize(
    ("data", "field", "message"),
    [
        (dataset("ghf", PLANE), "geothermal_flux", 'no "units"'),
        (dataset("ghf", 50 * PLANE, "W m-2"), "geothermal_flux", "Is its unit wrong"),
        (dataset("artm", -PLANE, "K"), "surface_temperature", "Is its unit wrong"),
        (dataset("bed", PLANE, "kg"), "bed", "wrong kind of unit"),
        (dataset("thickness", PLANE - 1), "thickness", "is -0.4 m at x = 0 km, y = -2 km"),
        (dataset("bed", PLANE * np.nan), "bed", "only fill values"),
        (dataset("depth", PLANE), "bed", "no bed under a known name.*depth"),
        (dataset("bed", PLANE).rename(x="lon", y="lat"), "bed", "longitudes and latitudes"),
        (dataset("bed", PLANE).drop_vars("x"), "bed", 'no coordinates for "x"'),
        (dataset("bed", PLANE).isel(x=[0, 2, 1]), "bed", "rise or fall throughout"),
        (dataset("bed", PLANE).expand_dims(z=3), "bed", '3 values along "z"'),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, data, field, message):
    with pytest.raises(InputError, match=message):
        read_grid(saved(tmp_path, data), field)


def test_a_name_and_a_unit_can_be_given(tmp_path):
    path = saved(tmp_path, dataset("Q", 50 * PLANE))
    grid = read_grid(path, "geothermal_flux", "Q", "mW/m^2")
    assert grid(*AT) == pytest.approx(0.05 * EXPECTED)
    with pytest.raises(InputError, match=r"does not overlap .* x = 0 to 8 km .* x = 50 to 60 km"):
        grid([5e4, 6e4], 0)
    with pytest.raises(InputError, match="covers only part"):
        grid([5e3, 6e4], 0)
