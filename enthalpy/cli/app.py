"""The entry point: the list of commands, and the exit status of each way to fail."""

import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from enthalpy.cli.common import note
from enthalpy.errors import ConvergenceError, InputError
from enthalpy.version import __version__

COMMANDS = ("run", "examples", "verify", "experiment", "fit", "score", "exact")
"""Each is a module of this package with a function of the same name."""

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"enthalpy {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Heat and meltwater in glaciers and ice sheets, by the enthalpy method.

    Exit status: 0 success, 1 a failed check or no convergence, 2 bad input.
    """


def build_app() -> typer.Typer:
    """The program with all its commands."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in COMMANDS:
        command = getattr(importlib.import_module(f"enthalpy.cli.{name}"), name)
        app.command(name, short_help=(command.__doc__ or "").split("\n")[0])(command)
    return app


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    note(f"Warning: {message}")


def _interrupted(error: BaseException | None) -> bool:
    # Numba wraps a Ctrl-C that arrives during a kernel in a SystemError.
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console without ° or ² is no reason to fail
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            build_app()(arguments, prog_name="enthalpy")
    except InputError as error:
        note(f"Error: {error}")
        return BAD_INPUT
    except ConvergenceError as error:
        note(f"Error: {error}")
        return FAILED
    except MemoryError:
        note("Error: out of memory; ask for a coarser grid or less output")
        return FAILED
    except BaseException as error:
        if _interrupted(error):
            note("Interrupted.")
            return INTERRUPTED
        if not isinstance(error, SystemExit):
            raise
        return int(error.code or 0)
    return 0
