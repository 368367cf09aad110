import json
import sys

import netCDF4
import numpy as np
import pytest

from enthalpy.cli.app import main
from enthalpy.experiments.registry import CATALOGUE, Outcome
from enthalpy.experiments.study import run_rows, write_study
from enthalpy.io.meshes import read_mesh
from enthalpy.io.vtk import save_vtk
from enthalpy.sheet import Mesh, Sheet


@pytest.fixture
def glacier(tmp_path):
    """The arguments that solve a small glacier of the user's, whose upper end is temperate."""
    mesh = Mesh.rectangle(np.linspace(0, 400, 6), [0, 50, 100])
    save_vtk(Sheet(mesh, 40, 260, bed=3100 + 0.4 * mesh.x).velocity(), tmp_path / "mesh.vtu")
    file = f"mesh.file={tmp_path / 'mesh.vtu'}"
    return ["experiment", "tete-rousse", "--set", file, "--set", "flow.model=none"]


def test_without_a_name_it_lists_the_names(capsys):
    assert main(["experiment"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(CATALOGUE)


@pytest.mark.parametrize("name", CATALOGUE)
def test_every_experiment_explains_its_settings(name, capsys):
    assert main(["experiment", name, "--settings", "--json"]) == 0
    assert all(about["meaning"] for about in json.loads(capsys.readouterr().out).values())


def test_times_are_listed_in_years_under_the_keys_of_a_case_file(capsys):
    assert main(["experiment", "eismint2-a", "--settings"]) == 0
    listing = " ".join(capsys.readouterr().out.split())
    assert "time.end 200000 a" in listing and "climate.accumulation 0.5 m/a" in listing


def test_one_run_gives_json_ugrid_vtk_and_a_picture(glacier, tmp_path, capsys):
    netcdf, vtk, picture = (str(tmp_path / f"out.{ending}") for ending in ("nc", "vtu", "png"))
    assert main([*glacier, "--json", "-o", netcdf, "-o", vtk, "--plot", picture]) == 0
    report = json.loads(capsys.readouterr().out)
    enthalpy = read_mesh(vtk).point_data["enthalpy"]
    assert report["enthalpy_rms"] == pytest.approx(np.sqrt(np.mean(enthalpy**2)))
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    with netCDF4.Dataset(netcdf) as file:
        assert "UGRID" in file.Conventions and json.loads(file.settings) == report["settings"]
        topology = file[file["enthalpy"].mesh]
        assert topology.cf_role == "mesh_topology" and file["enthalpy"].location == "node"
        faces = file[topology.face_node_connectivity]
        x, y = (file[name][:] for name in topology.node_coordinates.split())
        assert Mesh(x, y, faces[:] - faces.start_index).areas.sum() == pytest.approx(4e4)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--set", "flow.modle=sia"], 'did you mean "model"'),
        (["--set", "numerics.elements=0"], "numerics.elements"),
        (["--set", "surface.elevation=9 km"], "to suit the mesh"),
        (["-o", "{}/out.txt"], "must end in"),
        (["-o", "{}/mesh.vtu"], "is also an input"),
        (["-o", "{}/a.nc", "-o", "{}/a.nc"], "another output"),
        (["--checkpoint", "{}/state"], "no state to save"),
    ],
)
def test_bad_input_writes_nothing(glacier, tmp_path, capsys, more, message):
    assert main([*glacier, *(word.format(tmp_path) for word in more)]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["mesh.vtu"]


def test_an_unknown_name_gets_a_suggestion(capsys):
    assert main(["experiment", "tete-rouse"]) == 2
    assert 'did you mean "tete-rousse"' in capsys.readouterr().err


def test_vtk_without_the_extra_is_refused_before_the_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    assert main(["experiment", "greenland", "-o", str(tmp_path / "out.vtu")]) == 2
    assert 'pip install ".[mesh]"' in capsys.readouterr().err


@pytest.mark.parametrize("workers", [1, 2])
def test_a_study_keeps_its_cases_in_order_with_its_settings(tmp_path, workers):
    done = []
    rows = run_rows(dict, [{"layers": count} for count in (3, 5, 7)], workers, done.append)
    write_study("name", Outcome({}, rows=rows, settings={"a": {"b": 1}}), tmp_path / "study.json")
    study = json.loads((tmp_path / "study.json").read_text())
    assert study["rows"] == [{"layers": 3}, {"layers": 5}, {"layers": 7}]
    assert study["settings"] == {"a": {"b": 1}} and done[-1] == 1
