import pytest

from enthalpy.experiments import cuzzone, run_experiment
from enthalpy.experiments.study import stored_study


@pytest.mark.parametrize(("name", "run"), [("cuzzone", ("p2", 5)), ("cuzzone-dry", ("p3", 3))])
def test_a_stored_row_is_what_the_model_gives(name, run):
    study = stored_study(name)
    settings, runs = study.settings, cuzzone.by_run(study.rows)
    assert runs.keys() == {*cuzzone.PUBLISHED, ("p3", settings["study"]["converged_layers"])}
    physics = {table: settings[table] for table in ("flow", "rheology")}
    row = cuzzone.measure(*run, **settings["domain"], **settings["time"], **physics)
    for key in row.keys() - {"seconds"}:
        assert row[key] == pytest.approx(runs[run][key], rel=2e-5), key


def test_the_papers_table_2_follows_from_its_table_1():
    runs, benchmark = cuzzone.PUBLISHED, cuzzone.PUBLISHED[cuzzone.BENCHMARK]
    found = [cuzzone.difference(runs["p3", 4], benchmark, name) for name in cuzzone.COMPARED]
    assert found == pytest.approx([0.75, -0.80, 1.58], abs=0.005)
    fewest = [cuzzone.fewest_layers(runs, scheme, benchmark) for scheme in ("p1", "p3")]
    assert fewest == [10, 4]


def test_a_small_study_runs_and_higher_degrees_come_closer():
    settings = {
        "study": {"layers": [4], "converged_layers": 9},
        "domain.spacing": "125 km",
        "time": {"end": "40 ka", "step": "1 ka"},
        "rheology.water_softening": False,
    }
    runs = cuzzone.by_run(run_experiment("cuzzone", settings).rows)
    name = "divide_basal_temperature"
    errors = [abs(runs[s, 4][name] - runs["p3", 9][name]) for s in ("p1", "p2", "p3")]
    assert len(runs) == 5
    assert errors[0] > 2 * max(errors[1:])


def test_the_flow_model_alone_switches_the_study_to_the_whole_square():
    settings = {"study": {"layers": [3], "schemes": ["p1"], "converged_layers": 2}}
    settings |= {"domain.spacing": "250 km", "time.end": "100 a"}
    shallow, membrane = (
        run_experiment("cuzzone", settings | {"flow.model": model})
        for model in ("sia", "blatter-pattyn")
    )
    assert shallow.settings["domain"]["sector"] and not membrane.settings["domain"]["sector"]
    assert membrane.rows[0]["volume"] == pytest.approx(shallow.rows[0]["volume"], rel=1e-6)
