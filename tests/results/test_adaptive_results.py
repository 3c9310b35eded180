"""A folder of an adaptive run holds the mesh of each saved step, and resumes on it."""

import shutil

import pytest
from adaptive_samples import plate

import pyorch
from pyorch import InputError, open_results, run
from pyorch._mesh import read_raw
from pyorch._solve import stages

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


@pytest.mark.parametrize("back", [1, 2])
def test_a_run_that_dies_within_a_refinement_resumes(whole, tmp_path, monkeypatch, back):
    calls, fatal, refine = [], [0], stages.Stages._refine

    def counted(self, error):
        calls.append(1)
        iterate = refine(self, error)
        if len(calls) == fatal[0]:
            raise KeyboardInterrupt
        return iterate

    monkeypatch.setattr(stages.Stages, "_refine", counted)
    list(pyorch.Simulation(CASE).steps())
    fatal[0], calls[:] = len(calls) + 1 - back, []
    with pytest.raises(KeyboardInterrupt):
        run(CASE, tmp_path)
    assert 0 < open_results(tmp_path).summary["steps"] < 16
    assert_same_answer(run(tmp_path, resume=True), whole)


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
