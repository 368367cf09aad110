import pytest

from enthalpy.errors import InputError
from enthalpy.notebook import record
from enthalpy.notebook.records import Record


def test_a_record_shows_the_digits_that_its_tolerance_tests():
    entry = Record("Bed", 270.74312, "K", "published", 270.74, atol=0.005, rtol=0)
    assert entry.agrees
    assert str(entry) == "Bed: 270.743 K (published: 270.74 ± 0.005)"


@pytest.mark.parametrize(
    "options", [{"value": float("nan")}, {"exact": float("inf")}, {"exact": 1, "published": 1}]
)
def test_a_record_that_cannot_be_checked_is_refused(options):
    with pytest.raises(InputError, match="Bed"):
        record("Bed", **{"value": 1.0} | options)
