"""Reading and writing files so that a failure names its cause and destroys nothing."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from enthalpy.errors import InputError

PathLike = str | os.PathLike[str]


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def read_bytes(path: PathLike, limit: int, *, start_only: bool = False) -> bytes:
    """The contents of a file of at most ``limit`` bytes, or with ``start_only`` its beginning."""
    try:
        with open(path, "rb") as file:
            # A pipe has no size, so the count of bytes read is checked as well.
            too_large = not start_only and os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + (not start_only))
    except FileNotFoundError:
        raise InputError(str(path), "no such file") from None
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {_reason(error)}") from None
    if too_large or len(data) > limit:
        raise InputError(str(path), f"is larger than the limit of {limit / 1e6:g} MB")
    return data


def _same(first: PathLike, second: PathLike) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _scratch_folder(target: Path) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix=".enthalpy-", dir=target.parent)


def check_output(
    path: PathLike | None,
    suffixes: Collection[str] = (),
    *,
    keep: Iterable[PathLike | None] = (),
) -> None:
    """Refuse, before any work is done, an output that could not or must not be written.

    Parameters
    ----------
    path
        The output. None passes, so that an optional flag needs no test of its own.
    suffixes
        The endings that its name may have, such as ``".nc"``. Any, if none is given.
    keep
        The command's inputs and other outputs, which it must not replace.
    """
    if path is None:
        return
    name, target = str(path), Path(os.path.realpath(path))
    if any(other is not None and _same(path, other) for other in keep):
        raise InputError(name, "is also an input or another output; choose a different name")
    try:
        if target.is_dir():
            raise InputError(name, "is a folder; name a file")
        if target.exists() and not target.is_file():
            raise InputError(name, "is not an ordinary file")
        if suffixes and Path(path).suffix.lower() not in suffixes:
            raise InputError(name, f"the name must end in {' or '.join(suffixes)}")
        if not target.parent.is_dir():
            raise InputError(name, f"there is no folder {Path(path).parent}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(name, "is read-only")
        _scratch_folder(target).cleanup()
    except OSError as error:
        raise InputError(name, f"cannot be written: {_reason(error)}") from None


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch file of the same name, which replaces ``path`` once the block succeeds."""
    check_output(path)
    target = Path(os.path.realpath(path))
    try:
        with _scratch_folder(target) as folder:
            scratch = Path(folder, Path(path).name)
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {_reason(error)}") from None
