import pytest

from enthalpy.experiments import run_experiment
from enthalpy.experiments.tete_rousse import DATA, RATE_FACTOR
from enthalpy.io.data import find

pytestmark = pytest.mark.skipif(not all(map(find, DATA)), reason="needs Elmer's mesh")

AT_REST, STOKES = 130_454.6, 130_605.36


@pytest.fixture(scope="module")
def at_rest():
    return run_experiment("tete-rousse", ["flow.model=none"])


def test_the_glacier_at_rest(at_rest):
    assert at_rest.result.enthalpy.shape == (383, 14)
    assert at_rest.figures["enthalpy_rms"] == pytest.approx(AT_REST, rel=1e-4)
    assert abs(at_rest.figures["energy_residual"]) < 1e-9


def test_flow_warms_it_as_much_as_in_elmer(at_rest):
    # Flow changes the norm by only 0.12%, so the change is what has to be compared.
    assert pytest.approx(1e-16, rel=1e-4, abs=0) == RATE_FACTOR * 365.25 * 86400
    flowing = run_experiment("tete-rousse").figures["enthalpy_rms"]
    assert flowing - at_rest.figures["enthalpy_rms"] == pytest.approx(STOKES - AT_REST, rel=0.1)
