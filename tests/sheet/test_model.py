import numpy as np
import pytest
import xarray as xr

from enthalpy import YEAR, Ice, InputError
from enthalpy.experiments.eismint import dome
from enthalpy.sheet import Mesh, NoFlow, Rheology, ShallowIce, Sheet

MESH = Mesh.rectangle([0, 1e3, 2e3], [0, 1e3])
PLAIN = {"mesh": MESH, "thickness": 100, "surface_temperature": 260}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thickness": [1, 1, 1, 1, -2, 1]}, "-2 on node 4 at x = 1000 m, y = 1000 m"),
        ({"thickness": [1, 2]}, r"sheet.thickness: has shape \(2,\)"),
        ({"bed": np.ma.masked_equal([0, 9, 0, 0, 0, 0], 9)}, "sheet.bed: .* nan on node 1"),
        ({"bed": "flat"}, "sheet.bed: must be a number"),
        ({"surface_temperature": -10}, "sheet.surface_temperature: must be from 60 to 400 K"),
        ({"surface_enthalpy": 1e5}, "either it or surface_enthalpy"),
        ({"mass_balance": 0.3}, "sheet.mass_balance: .* m/s"),
        ({"geothermal_flux": 42}, "sheet.geothermal_flux"),
        ({"flow": "sia"}, "sheet.flow"),
        ({"flow": ShallowIce(drag=0)}, "flow.drag: must be above 0"),
        ({"flow": ShallowIce(drag=1000)}, "flow.drag: .* multiply by YEAR"),
        ({"surface_temperature": None, "surface_enthalpy": -1e6}, "sheet.surface_enthalpy: must"),
        ({"surface_temperature": None, "surface_enthalpy": 1e6}, "sheet.surface_enthalpy: must"),
        ({"ice": Ice(density=[900, 910])}, "ice.density"),
        ({"rheology": Rheology(lambda T: 250 - T)}, "rheology.rate_factor: .* at 260"),
        ({"pressure": 1e5}, 'sheet.pressure: needs heat="prisms"'),
        (
            {"mesh": Mesh.rectangle([0, 1], [0, 1], (True, False)), "thickness": lambda x, y: x},
            "not periodic at node 1",
        ),
    ],
)
def test_a_bad_sheet_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Sheet(**PLAIN | options).run(YEAR)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": 0}, "time.end"),
        ({"step": -1}, "time.step"),
        ({"every": 10}, "output.every"),
        ({"scheme": "fd"}, "numerics.scheme"),
        ({"elements": 0}, "numerics.elements"),
        ({"heat": "column"}, "Did you mean 'columns'"),
        ({"initial": xr.Dataset()}, "not the result of a sheet"),
    ],
)
def test_a_bad_run_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Sheet(**PLAIN).run(**{"end": YEAR} | options)


def test_a_run_in_two_parts_equals_the_whole(tmp_path):
    sheet, step = dome(125e3), 200 * YEAR
    whole = sheet.run(12e3 * YEAR, step=step, every=5e3 * YEAR)
    sheet.run(1e4 * YEAR, step=step).to_netcdf(tmp_path / "first.nc")
    second = sheet.run(12e3 * YEAR, step=step, initial=xr.load_dataset(tmp_path / "first.nc"))
    assert np.allclose(whole.time, [0, 5e3, 1e4, 12e3]) and np.allclose(second.time, [1e4, 12e3])
    for name in ("thickness", "enthalpy", "basal_water"):
        assert np.allclose(second[name][-1], whole[name][-1], rtol=1e-9), name


def test_a_result_is_evaluated_in_its_own_basis_on_other_layers():
    sheet = Sheet(**PLAIN, flow=NoFlow())
    cubic = sheet.velocity(scheme="p3", elements=1, initial=lambda x, y, z: 250 + (z / 50) ** 3)
    linear = sheet.velocity(scheme="p1", elements=7, grading=1.5, initial=cubic)
    assert np.allclose(linear.temperature, 250 + (2 * linear.zeta.values) ** 3)
    with pytest.raises(InputError, match="another mesh"):
        dome(250e3).velocity(initial=cubic)


def test_the_surface_temperature_follows_the_rising_surface():
    def air(x, y, z):
        return 260 - 0.01 * z

    result = Sheet(MESH, 0, air, mass_balance=1 / YEAR).run(500 * YEAR)
    assert np.allclose(result.temperature[-1, :, -1], 255)


def test_sides_that_no_ice_could_have_are_refused():
    with pytest.raises(InputError, match=r"sheet\.side_enthalpy: must"):
        Sheet(**PLAIN, side_enthalpy=-1e6).steady()


def test_a_rate_factor_per_year_is_refused():
    with pytest.raises(InputError, match="divide by YEAR"):
        Rheology(1e-16)


def test_a_checkpoint_may_lie_under_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    Sheet(**PLAIN).run(YEAR, step=YEAR, checkpoint="~/state")
    assert (tmp_path / "state").exists()
