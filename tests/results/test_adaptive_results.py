"""A folder of an adaptive run holds the mesh of each saved step, and resumes on it."""

import shutil
import signal
import subprocess
import sys

import pytest
import tomli_w
from adaptive_samples import plate

import pyorch
from pyorch import InputError, open_results, run
from pyorch._mesh import read_raw

pytestmark = pytest.mark.usefixtures("no_picture")

CASE = plate(length=1, steps=[{"to": 0.016, "count": 16}]) | {"output": {"every": 2}}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(CASE, tmp_path_factory.mktemp("whole"))


def assert_same_answer(results, expected):
    assert results.summary["status"] == "completed"
    assert results.summary["onset_step"] == expected.summary["onset_step"]
    for column in ("force", "surface_energy"):
        values = expected.history[column]
        assert results.history[column] == pytest.approx(values, abs=1e-3 * values.max())
    assert results.summary["cells"] == expected.summary["cells"]
    assert results.fields().damage == pytest.approx(expected.fields().damage, abs=1e-2)


def test_each_saved_step_has_its_mesh_with_the_groups(whole):
    counts = []
    for step in whole.saved_steps:
        fields = whole.fields(step)
        counts.append(fields.mesh.cell_count)
        assert len(fields.stress) == counts[-1]
        assert fields.displacement[fields.mesh.node_groups["top"], 1] == pytest.approx(fields.load)
        stored = read_raw(whole.directory / f"fields/step-{step:07d}.vtu")
        assert (stored.points[:, :2] == fields.mesh.points).all()
    assert counts[0] < counts[-1] == whole.mesh.cell_count == whole.summary["cells"]


def test_the_stored_case_is_the_coarse_one(whole):
    assert whole.case.mesh.adapt
    assert pyorch.read_mesh(whole.directory / "mesh.vtu").cell_count == 128


KILLED = """
import os, signal, sys
import pyorch
from pyorch._results import recorder
from pyorch._solve import stages
from pyorch._tasks import run

owner = {"_open": stages.Stages, "_write_snapshot": recorder.FolderRecorder}[sys.argv[1]]
whole = getattr(owner, sys.argv[1])

def killed(self, *arguments):
    if arguments[-1].step >= 6 and os.path.exists("run/checkpoint.npz"):
        os.kill(os.getpid(), signal.SIGKILL)
    return whole(self, *arguments)

setattr(owner, sys.argv[1], killed)
run._CHECKPOINT_SECONDS = 0
pyorch.run("plate.toml", "run")
"""


@pytest.mark.parametrize("within", ["_open", "_write_snapshot"])
def test_a_run_that_is_killed_within_a_refinement_resumes(whole, tmp_path, within):
    """It dies as the solver moves to a finer mesh, or between that mesh's file and its fields."""
    (tmp_path / "plate.toml").write_text(tomli_w.dumps(CASE))
    done = subprocess.run([sys.executable, "-c", KILLED, within], cwd=tmp_path, check=False)
    assert done.returncode == -signal.SIGKILL
    stopped = open_results(tmp_path / "run")
    assert 0 < stopped.summary["steps"] < 16
    assert stopped.fields().mesh.cell_count < whole.summary["cells"]
    assert_same_answer(run(tmp_path / "run", resume=True), whole)


@pytest.mark.parametrize("adapt", [False, {"h": 0.3}])
def test_another_refinement_does_not_resume(whole, adapt):
    with pytest.raises(InputError, match=r"mesh\.adapt differs"):
        run(CASE, whole.directory, overrides={"mesh.adapt": adapt}, resume=True)


def test_lost_meshes_are_named(whole, tmp_path):
    folder = shutil.copytree(whole.directory, tmp_path / "copy")
    shutil.rmtree(folder / "meshes")
    with pytest.raises(InputError, match="lost the mesh of step 16"):
        open_results(folder).fields()
    with pytest.raises(InputError, match="lost the mesh of step 16"):
        run(folder, resume=True)
