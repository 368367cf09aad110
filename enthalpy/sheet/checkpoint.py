"""The file from which a run that was stopped carries on."""

import dataclasses
import hashlib
import os
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from enthalpy.errors import InputError

_KEY = "checkpoint"
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile)


class Checkpoint:
    """Named arrays in a NumPy archive, marked with a digest of the run that they belong to."""

    pause = 2.0
    """The least time between two writes, s."""

    def __init__(self, path: str | os.PathLike[str], *run: Any) -> None:
        self.path = Path(os.path.expanduser(path))
        self.digest = hashlib.sha256(_describe(run)).hexdigest()
        self._written = -np.inf

    def load(self) -> dict[str, np.ndarray] | None:
        """What was saved, or None if there is no file yet."""
        if not self.path.exists():
            return None
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            # The archive checks each array, but not that all of them are there.
            digest, *names = arrays["contents"].tolist()
            arrays = {name: arrays[name] for name in names}
        except _UNREADABLE:
            raise InputError(
                _KEY,
                f"{self.path} exists and is not a checkpoint, or is damaged; name another file",
            ) from None
        if digest != self.digest:
            raise InputError(
                _KEY, f"{self.path} belongs to a run with other settings; name another file"
            )
        return arrays

    @property
    def due(self) -> bool:
        """Whether the pause since the last write is over."""
        return time.monotonic() - self._written >= self.pause

    def save(self, arrays: dict[str, Any]) -> None:
        """Replace the file in one move, so that a kill leaves either the old one or the new."""
        scratch = self.path.with_name(f".{self.path.name}.partial")
        try:
            with scratch.open("wb") as file:
                np.savez(file, contents=[self.digest, *arrays], **arrays)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(self.path)
        except OSError as error:
            raise InputError(_KEY, f"cannot write {self.path}: {error.strerror}") from None
        finally:
            if scratch.exists():
                scratch.unlink()
        self._written = time.monotonic()


def _describe(value: Any) -> bytes:
    """Bytes that are the same for the same settings, in any process."""
    if isinstance(value, np.ndarray):
        return np.ascontiguousarray(value).tobytes()
    if isinstance(value, tuple | list):
        return b"|".join(map(_describe, value))
    if dataclasses.is_dataclass(value):
        fields = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return _describe([type(value).__name__, *fields])
    if isinstance(value, str | int | float | None):
        return repr(value).encode()
    if hasattr(value, "__array__"):
        return _describe(np.asarray(value))
    # The repr of a function holds its address. The caller describes it by its values instead.
    return b"function" if callable(value) else type(value).__name__.encode()
