import errno
import os

import pytest

from enthalpy import InputError
from enthalpy.io.files import atomic, check_output


@pytest.fixture
def older(tmp_path):
    path = tmp_path / "result.nc"
    path.write_text("older")
    return path


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failed_write_leaves_the_older_file_and_nothing_else(older, failure, seen):
    with pytest.raises(seen), atomic(older) as scratch:
        scratch.write_text("half")
        raise failure
    assert older.read_text() == "older"
    assert list(older.parent.iterdir()) == [older]


def test_a_write_follows_a_link_and_keeps_permissions(older):
    older.chmod(0o640)
    link = older.with_name("link.nc")
    link.symlink_to(older)
    with atomic(link) as scratch:
        scratch.write_text("newer")
    assert link.is_symlink()
    assert older.read_text() == "newer"
    assert older.stat().st_mode & 0o777 == 0o640


def test_an_input_is_recognised_under_another_name(older):
    older.with_name("soft.nc").symlink_to(older)
    os.link(older, older.with_name("hard.nc"))
    for name in "soft.nc", "hard.nc", f"../{older.parent.name}/result.nc":
        with pytest.raises(InputError, match="is also an input"):
            check_output(older.parent / name, keep=[None, older])


def test_impossible_outputs_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe.nc")
    refusals = {
        "": "is a folder",
        "absent/a.nc": "no folder",
        "a.csv": "must end in .nc",
        "pipe.nc": "not an ordinary file",
        "x" * 300 + ".nc": "cannot be written",
    }
    for name, words in refusals.items():
        with pytest.raises(InputError, match=words):
            check_output(tmp_path / name, [".nc"])
