import re

import pytest

from enthalpy import InputError
from enthalpy.io.settings import Choice, Count, Flag, Quantity, Table, override, parse_overrides

SCHEMA = Table(
    {
        "domain": Table(
            {"length": Quantity("m", above=0, default=5e3), "nodes": Count(2, 100, default=40)}
        ),
        "flow": Table({"model": Choice(["none", "sia"], default="sia"), "sliding": Flag()}),
    }
)


def test_a_value_is_toml_or_else_text():
    given = ["a=3", "b=3 deg", "c=[1, '2 m']", "d = {x = true}", "e=p3", "f=x=1", "g=1\nh=2"]
    assert parse_overrides(given) == {
        "a": 3,
        "b": "3 deg",
        "c": [1, "2 m"],
        "d": {"x": True},
        "e": "p3",
        "f": "x=1",
        "g": "1\nh=2",
    }


def test_overrides_apply_in_order_to_a_copy():
    table = {"a": {"b": {"c": 1, "d": 2}}}
    assert override(table, ["a.b.c=5", "e.f=6"]) == {"a": {"b": {"c": 5, "d": 2}}, "e": {"f": 6}}
    assert override(table, ["a.b.c=5", "a.b={}", "a.b.c=7"]) == {"a": {"b": {"c": 7}}}
    assert table == {"a": {"b": {"c": 1, "d": 2}}}


def test_defaults_fill_what_is_not_set():
    assert SCHEMA.read(override({}, {"domain.length": "80 km"})) == {
        "domain": {"length": 80e3, "nodes": 40},
        "flow": {"model": "sia"},
    }


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("domain.lenght=1", 'domain.lenght: unknown key; did you mean "length"?'),
        ("domian.length=1", 'domian: unknown key; did you mean "domain"?'),
        ("flow.nodes=3", 'flow.nodes: unknown key; did you mean "domain.nodes"?'),
        ("domain.length=-1 m", "domain.length: must be above 0 m"),
        ("domain.length=nan", "domain.length: must be finite"),
        ("domain.length.x=1", "domain.length: expected a number"),
        ("domain.nodes=2.5", "domain.nodes: expected a whole number"),
        ("domain.nodes=inf", "domain.nodes: expected a whole number"),
        ("domain.nodes=1e12", "domain.nodes: 1000000000000 is beyond the limit of 100"),
        ("domain=3", "domain: expected a table"),
        ("flow.model=SIA", 'flow.model: "SIA" is unknown; did you mean "sia"?'),
        ("flow.sliding=1", "flow.sliding: expected true or false"),
        ("flow.model", "--set: expected table.key=VALUE"),
        ("flow.model=", "--set: expected table.key=VALUE"),
        ("flow..model=sia", "--set: expected table.key=VALUE"),
    ],
)
def test_refusals(assignment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        SCHEMA.read(override({}, [assignment]))
