import json

import numpy as np
import pytest
import xarray as xr

from enthalpy import YEAR
from enthalpy.cli.app import main
from enthalpy.exact import Robin

LINEAR = ["--thickness", "2 km", "--set", "column.vertical_velocity.profile=linear"]


def write(path, flux):
    depth = np.linspace(20, 2000, 40)
    celsius = Robin(2000, 245, flux, 0.15 / YEAR).steady_temperature(2000 - depth) - 273.15
    np.savetxt(path, np.c_[[*depth, 700], [*celsius, -999]], header="depth temperature")
    return str(path)


@pytest.fixture
def hole(tmp_path):
    return write(tmp_path / "[bold]$x^$.txt", 0.05)


def test_json(hole, capsys):
    assert main(["fit", hole, *LINEAR, "--json"]) == 0
    printed = capsys.readouterr()
    fit = json.loads(printed.out)
    found = fit["geothermal_flux"], fit["surface_temperature"], fit["accumulation"]
    assert found == pytest.approx((0.05, 245, 0.15), rel=1e-4)
    assert fit["rms"] < 1e-4 and fit["bed"] == "frozen" and fit["warnings"] == []
    assert fit["units"]["accumulation"] == "m/a of ice"
    assert 0 < fit["uncertainty"]["geothermal_flux"] < 1e-4
    assert fit["correlation"]["geothermal_flux"]["accumulation"] > 0.5
    assert "Dropped 1 row with a gap or a fill value (line 42)" in printed.err


def test_a_thawed_bed_in_words_and_in_json(tmp_path, capsys):
    hole = write(tmp_path / "thawed.txt", 0.12)
    assert main(["fit", hole, *LINEAR]) == 0
    text = capsys.readouterr().out
    assert ">= " in text and "The bed is thawed" in text and "only a lower bound" in text
    assert main(["fit", hole, *LINEAR, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["interval"]["geothermal_flux"][1] is None


@pytest.mark.parametrize(
    ("flags", "fitted"),
    [
        (["--hold", "accumulation=15 cm/a"], "geothermal_flux surface_temperature"),
        (
            ["--set", "column.vertical_velocity.surface=-0.15 m/a"],
            "geothermal_flux surface_temperature",
        ),
        (["--set", "column.geothermal_flux=50 mW/m²"], "surface_temperature accumulation"),
        (
            ["--set", "column.geothermal_flux=0.07", "--free", "column.geothermal_flux"],
            "geothermal_flux surface_temperature accumulation",
        ),
    ],
)
def test_what_is_held(hole, capsys, flags, fitted):
    assert main(["fit", hole, *LINEAR, *flags, "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert list(fit["fitted"]) == fitted.split()
    assert (fit["geothermal_flux"], fit["accumulation"]) == pytest.approx((0.05, 0.15), rel=1e-4)


def test_a_transient_fit_writes_its_plot_and_result(hole, tmp_path, capsys):
    plot, result = tmp_path / "fit.png", tmp_path / "fit.nc"
    flags = ["--ages", "0.5, 3 ka", "--plot", str(plot), "-o", str(result)]
    assert main(["fit", hole, *LINEAR, *flags]) == 0
    assert "past_temperature_2 (before 3000 a)" in capsys.readouterr().out
    assert plot.read_bytes().startswith(b"\x89PNG")
    with xr.open_dataset(result) as fit:
        assert fit.surface_history.values == pytest.approx(245, abs=0.005)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ([], "--thickness"),
        (["--thickness", "nan"], "--thickness"),
        ([*LINEAR, "--hold", "accumulation"], "needs a value"),
        ([*LINEAR, "--hold", "geothermal_flux=51.3"], "51.3 mW/m^2"),
        ([*LINEAR, "--set", "time.end=1 ka"], "--transient"),
        ([*LINEAR, "--set", "column.geothermal_flx=1"], "geothermal_flux"),
        ([*LINEAR, "--set", "numerics.scheme=p9"], "numerics.scheme"),
        ([*LINEAR, "--ages", "11,700 a"], "--ages"),
        ([*LINEAR, "--where", "site"], "--where"),
    ],
)
def test_bad_input_writes_nothing(hole, tmp_path, capsys, flags, named):
    assert main(["fit", hole, *flags, "--plot", str(tmp_path / "fit.png")]) == 2
    printed = capsys.readouterr()
    assert named in printed.err and not printed.out and not (tmp_path / "fit.png").exists()
