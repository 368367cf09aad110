"""Typed tables of settings, and the ``--set table.key=VALUE`` that overrides them."""

import copy
import difflib
import math
import numbers
import re
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from enthalpy.errors import InputError
from enthalpy.io.units import quantity
from enthalpy.physics.constants import YEAR

Overrides = Iterable[str] | Mapping[str, Any]


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    word = word.lower()
    close = difflib.get_close_matches(word, names, n=2, cutoff=0.7)
    close = close or [name for name in names if len(word) > 3 and word in name]
    if close and (len(close) == 1 or len(word) > 3):
        return f'did you mean "{names[close[0]]}"?'
    return f"choose from {', '.join(names.values())}"


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What one key accepts. A key that is absent and has no default is left out."""

    default: Any = None
    required: bool = False
    doc: str = ""

    def read(self, value: Any, key: str = "") -> Any:
        """The value in SI, or an ``InputError`` that names ``key``."""
        raise NotImplementedError


@dataclass(frozen=True)
class Quantity(Setting):
    """A number with a unit, or a bare number in ``unit``, which is SI.

    With any bound it must be finite. With none, its range is the receiver's to check.
    """

    unit: str = ""
    above: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    difference: bool = False

    def read(self, value: Any, key: str = "") -> float:
        if isinstance(value, numbers.Real) and not isinstance(value, int):
            value = float(value)
        number = quantity(key, value, self.unit, difference=self.difference)
        for words, bound, holds in (
            ("above", self.above, number.__gt__),
            ("at least", self.minimum, number.__ge__),
            ("at most", self.maximum, number.__le__),
        ):
            if bound is not None and not math.isfinite(number):
                raise InputError(key, f"must be finite, not {value}")
            if bound is not None and not holds(bound):
                limit = f"{bound:g} {self.unit}".strip()
                bare = self.unit and not isinstance(value, str)
                hint = f"; a bare number is in {self.unit}" if bare else ""
                raise InputError(key, f"must be {words} {limit}, not {value}{hint}")
        return number


@dataclass(frozen=True)
class Elapsed(Quantity):
    """A time that is normally many years, so that a small bare number deserves a warning."""

    unit: str = "s"

    def read(self, value: Any, key: str = "") -> float:
        seconds = super().read(value, key)
        if 0 < seconds < YEAR / 10 and str(value).strip()[-1].isdigit():
            advice = f'{key} is {seconds:g} seconds; years are written "{seconds:g} a"'
            warnings.warn(advice, stacklevel=2)
        return seconds


@dataclass(frozen=True)
class Count(Setting):
    """A whole number."""

    minimum: int | None = None
    maximum: int | None = None

    def read(self, value: Any, key: str = "") -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d{1,30}\s*", value):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
            raise InputError(key, f"expected a whole number, not {value!r}")
        count = int(value)  # type: ignore[call-overload]
        if self.minimum is not None and count < self.minimum:
            raise InputError(key, f"must be at least {self.minimum}, not {count}")
        if self.maximum is not None and count > self.maximum:
            raise InputError(key, f"{count} is beyond the limit of {self.maximum}")
        return count


@dataclass(frozen=True)
class Text(Setting):
    """A name or a path."""

    def read(self, value: Any, key: str = "") -> str:
        if not isinstance(value, str):
            raise InputError(key, f"expected text in quotes, not {value!r}")
        return value.strip()


@dataclass(frozen=True)
class Choice(Setting):
    """One of a few names."""

    names: Sequence[str]

    def read(self, value: Any, key: str = "") -> str:
        name = str(value).strip()
        if name not in self.names:
            raise InputError(key, f'"{name}" is unknown; {suggest(name, self.names)}')
        return name


@dataclass(frozen=True)
class Flag(Setting):
    """True or false."""

    def read(self, value: Any, key: str = "") -> bool:
        word = str(value).lower()
        if word not in ("true", "false"):
            raise InputError(key, f"expected true or false, not {value!r}")
        return word == "true"


@dataclass(frozen=True)
class ListOf(Setting):
    """A list of values of one kind."""

    item: Setting

    def read(self, value: Any, key: str = "") -> list[Any]:
        if not isinstance(value, list | tuple):
            raise InputError(key, f"expected a list in square brackets, not {value!r}")
        return [self.item.read(item, key) for item in value]


@dataclass(frozen=True)
class Table(Setting):
    """Named settings, read into a dictionary or passed as keywords to ``build``."""

    keys: Mapping[str, Setting] = field(default_factory=dict)
    build: Callable[..., Any] = dict

    def read(self, value: Any, key: str = "") -> Any:
        prefix = f"{key}." if key else ""
        if not isinstance(value, Mapping):
            raise InputError(key, f"expected a table with keys from {', '.join(self.keys)}")
        self._check_keys(value, prefix)
        values = {}
        for name, setting in self.keys.items():
            if name in value:
                values[name] = setting.read(value[name], prefix + name)
            elif setting.required:
                raise InputError(prefix + name, "is missing")
            elif setting.default is not None:
                values[name] = setting.default
            elif isinstance(setting, Table) and setting._has_defaults():
                values[name] = setting.read({}, prefix + name)
        return self.build(**values)

    def _has_defaults(self) -> bool:
        return any(setting.default is not None for _, setting in self.walk())

    def walk(self, prefix: str = "") -> Iterator[tuple[str, Setting]]:
        """Every dotted key at any depth, with its setting."""
        for name, setting in self.keys.items():
            yield prefix + name, setting
            for form in setting.forms if isinstance(setting, Either) else [setting]:
                if isinstance(form, Table):
                    yield from form.walk(f"{prefix}{name}.")

    def _check_keys(self, value: Mapping[str, Any], root: str, within: str = "") -> None:
        """Refuse an unknown key at any depth, and say where it may have been meant to go."""
        prefix = root + within
        known = [key for key, _ in self.walk(root)]
        siblings = dict.fromkeys(
            key.removeprefix(prefix).split(".")[0] for key in known if key.startswith(prefix)
        )
        for name, item in value.items() if siblings else ():
            if name not in siblings:
                homes = [key for key in known if key.endswith(f".{name}")]
                advice = suggest(name, siblings)
                if homes and advice.startswith("choose"):
                    advice = f'did you mean "{homes[0]}"?'
                raise InputError(prefix + name, f"unknown key; {advice}")
            if isinstance(item, Mapping):
                self._check_keys(item, root, f"{within}{name}.")


@dataclass(frozen=True)
class Either(Setting):
    """A key with several forms: at most one plain value, one list, and any number of tables."""

    forms: Sequence[Setting]

    def read(self, value: Any, key: str = "") -> Any:
        tables = [form for form in self.forms if isinstance(form, Table)]
        if isinstance(value, Mapping) and tables:
            best = max(tables, key=lambda table: len(value.keys() & table.keys.keys()))
            for name in value.keys() - best.keys.keys():
                if any(name in table.keys for table in tables):
                    others = ", ".join(other for other in value if other in best.keys)
                    raise InputError(f"{key}.{name}", f"cannot be combined with {others}")
            return best.read(value, key)
        lists = [form for form in self.forms if isinstance(form, ListOf)]
        return (lists if isinstance(value, list) and lists else self.forms)[0].read(value, key)


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    """Values by dotted key, from ``table.key=VALUE`` strings. VALUE is TOML, or else text."""
    if isinstance(overrides, Mapping):
        return dict(overrides)
    parsed: dict[str, Any] = {}
    for assignment in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (equals and text and all(key.split("."))):
            raise InputError("--set", f'expected table.key=VALUE, not "{assignment}"')
        try:
            (value,) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            value = text
        parsed.pop(key, None)  # so that the order is that of the last mention
        parsed[key] = value
    return parsed


def override(table: Mapping[str, Any], overrides: Overrides) -> dict[str, Any]:
    """A copy of nested tables with ``overrides`` applied in order."""
    result = copy.deepcopy(dict(table))
    for key, value in parse_overrides(overrides).items():
        *parents, name = key.split(".")
        inner = result
        for parent in parents:
            if not isinstance(inner.get(parent), dict):
                inner[parent] = {}
            inner = inner[parent]
        inner[name] = copy.deepcopy(value)
    return result
