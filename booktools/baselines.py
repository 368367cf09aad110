"""Compares a notebook's recorded numbers with what is expected of them."""

import json
from dataclasses import replace
from pathlib import Path

from nbformat import NotebookNode

from booktools.execute import execute, messages, settings
from enthalpy.notebook.records import Record

_LABEL = (
    "Baseline: numbers from an earlier run of this notebook, which have no exact or published"
    " value. They detect a change and prove nothing. Refresh them with `make baselines`."
)


def baseline_file(path: Path) -> Path:
    return path.with_suffix(".baseline.json")


def read_baseline(path: Path) -> dict[str, float]:
    file = baseline_file(path)
    return json.loads(file.read_text(encoding="utf-8"))["values"] if file.exists() else {}


def expecting(message: NotebookNode, baseline: dict[str, float]) -> Record:
    """The record in a message, with its baseline as its expected value if it has no other."""
    entry = Record(**message["record"])
    if entry.source == "baseline":
        return replace(entry, expected=baseline.get(entry.name))
    return entry


def faults(path: Path, *, other_parameters: bool = False) -> list[str]:
    """Execute a notebook, and say what is wrong with its numbers."""
    notebook = execute(path, other_parameters=other_parameters)
    baseline = read_baseline(path)
    records = [expecting(message, baseline) for message in messages(notebook, "record")]
    if other_parameters:
        return [str(entry) for entry in records if entry.source == "exact" and not entry.agrees]
    names = [entry.name for entry in records]
    found = [f"{name}: recorded twice" for name in set(names) if names.count(name) > 1]
    for entry in records:
        if entry.expected is None:
            found.append(f"{entry} has no baseline: run `make baselines`")
        elif not entry.agrees:
            found.append(str(entry))
    if settings(notebook)["complete"]:
        used = {entry.name for entry in records if entry.source == "baseline"}
        found += [f"{name}: in the baseline but not recorded" for name in baseline.keys() - used]
        if not records:
            found.append("the notebook records no number")
    return found


def refresh(path: Path) -> None:
    """Rewrite a notebook's baseline file from a run. Missing data loses no entry."""
    notebook = execute(path)
    values = {} if settings(notebook)["complete"] else read_baseline(path)
    for message in messages(notebook, "record"):
        if message["record"]["source"] == "baseline":
            values[message["record"]["name"]] = float(f"{message['record']['value']:.12g}")
    if values:
        text = json.dumps({"about": _LABEL, "values": values}, indent=2, ensure_ascii=False)
        baseline_file(path).write_text(text + "\n", encoding="utf-8")
    else:
        baseline_file(path).unlink(missing_ok=True)
