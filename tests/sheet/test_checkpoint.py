import os
import signal
import subprocess
import sys
from dataclasses import dataclass, replace

import pytest

from enthalpy import YEAR, InputError
from enthalpy.experiments.eismint import dome
from enthalpy.sheet import ShallowIce
from enthalpy.sheet.checkpoint import Checkpoint

OPTIONS = {"end": 1e4 * YEAR, "every": 2500 * YEAR, "step": 100 * YEAR}

KILLED = f"""
import os, signal, sys
from enthalpy.experiments.eismint import dome
from enthalpy.sheet.checkpoint import Checkpoint

def progress(done):
    if done > 0.65:
        os.kill(os.getpid(), signal.SIGKILL)

Checkpoint.pause = 0
dome(125e3).run(**{OPTIONS}, checkpoint=sys.argv[1], progress=progress)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_killed_run_resumes_to_the_same_result(tmp_path):
    expected, path, seen = dome(125e3).run(**OPTIONS), tmp_path / "dome.npz", []
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == -signal.SIGKILL
    resumed = dome(125e3).run(**OPTIONS, checkpoint=path, progress=seen.append)
    assert 0.5 < seen[0] < 0.7 and seen[-1] == 1
    assert resumed.identical(expected)


@dataclass
class Lagging:
    """A flow model whose answer depends on its first guess."""

    def solve(self, state, rheology, previous=None):
        flow = ShallowIce().solve(state, rheology)
        return flow if previous is None else replace(flow, u=(flow.u + previous.u) / 2)


def test_the_first_guess_of_the_flow_is_resumed_too(tmp_path, monkeypatch):
    def interrupt(done):
        if done > 0.5:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "pause", 0)
    sheet, path = dome(250e3, flow=Lagging()), tmp_path / "dome.npz"
    with pytest.raises(KeyboardInterrupt):
        sheet.run(1000 * YEAR, checkpoint=path, progress=interrupt)
    assert sheet.run(1000 * YEAR, checkpoint=path).identical(sheet.run(1000 * YEAR))


@pytest.mark.parametrize(
    "change",
    [{"geothermal_flux": 0.05}, {"mass_balance": 0}, {"flow": ShallowIce(lambda x, y: 2e11)}],
)
def test_another_runs_checkpoint_is_refused_and_kept(tmp_path, change):
    path, sheet = tmp_path / "dome.npz", dome(250e3, flow=ShallowIce(lambda x, y: 1e11))
    sheet.run(YEAR, step=YEAR, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(InputError, match="other settings"):
        replace(sheet, **change).run(YEAR, step=YEAR, checkpoint=path)
    assert path.read_bytes() == saved


@pytest.mark.parametrize("content", [b"", b"my notes", b"PK\x03\x04 cut short"])
def test_a_file_that_is_no_checkpoint_is_refused_and_kept(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match="not a checkpoint"):
        dome(250e3).run(YEAR, checkpoint=path)
    assert path.read_bytes() == content


def test_a_missing_folder_is_refused_before_the_first_step(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        dome(250e3).run(YEAR, checkpoint=tmp_path / "no" / "file", progress=pytest.fail)
