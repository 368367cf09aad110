"""``enthalpy examples``: the case files that come with the package."""

from pathlib import Path
from typing import Annotated

import typer

from enthalpy.cli.common import JsonOption, note, print_json, print_table
from enthalpy.errors import InputError
from enthalpy.io.files import atomic, check_output
from enthalpy.io.settings import Choice


def _write(texts: dict[Path, str]) -> None:
    for path, text in texts.items():
        check_output(path, [".toml"])
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(str(path), "exists and differs from the example; move it first")
    for path, text in texts.items():
        with atomic(path) as scratch:
            scratch.write_bytes(text.encode())
        note(f"Wrote {path}")


def examples(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One example.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Write to this file or folder. With no NAME, write all examples to the folder.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the example cases, print one, or write them out."""
    from enthalpy.io.case import example_cases

    cases = example_cases()
    if name is not None:
        name = Choice(tuple(cases)).read(name.removesuffix(".toml"), "example")
        cases = {name: cases[name]}

    if output is not None and name is not None and not output.is_dir():
        _write({output: cases[name]})
    elif output is not None:
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(str(output), f"cannot be a folder: {error.strerror}") from None
        _write({output / f"{key}.toml": text for key, text in cases.items()})

    if as_json:
        print_json(cases)
    elif output is None and name is not None:
        print(cases[name], end="")
    elif output is None:
        print_table((key, text.splitlines()[0].removeprefix("# ")) for key, text in cases.items())
