"""A simulation as a user's own loop sees it, and what a run leaves in its folder."""

import sys
from pathlib import Path

import numpy as np
import pytest
from case_samples import bar, small_plate

import pyorch

pytestmark = pytest.mark.usefixtures("no_picture")


def test_states_follow_the_mesh_and_stay_as_they_were(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulation = pyorch.Simulation(bar())
    first, second = simulation.steps()
    assert (first.load, first.force, second.force) == pytest.approx((0.005, 2.5, 5))
    assert first.displacement == pytest.approx(simulation.mesh.points * [0.0025, 0], abs=1e-9)
    assert first.fields().stress[:, 0] == pytest.approx(2.5)
    assert first.damage.shape == (simulation.mesh.node_count,)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("engine", ["builtin", "ogs"])
def test_a_loop_can_stop_and_go_on_whatever_it_does_to_its_arrays(engine):
    if engine == "ogs":
        pytest.importorskip("ogs")
    case = small_plate({"solver.engine": engine, "loading.steps": {"to": 8e-6, "count": 4}})
    whole = [state.force for state in pyorch.Simulation(case).steps()]
    simulation, forces = pyorch.Simulation(case), []
    for state in simulation.steps():
        forces.append(state.force)
        state.damage[:] = state.displacement[:] = 1
        if state.step == 2:
            break
    forces += [state.force for state in simulation.steps()]
    assert forces == pytest.approx(whole, rel=1e-3)
    assert list(simulation.steps()) == []


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("flag", ["resume", "overwrite"])
@pytest.mark.parametrize("missing", ["pyamg", "ogs"])
def test_a_missing_solver_is_found_before_the_folder_is_touched(
    tmp_path, monkeypatch, missing, flag
):
    pyorch.run(bar(), tmp_path)
    (tmp_path / "report.html").write_text("of this result")
    before = contents(tmp_path)
    monkeypatch.setitem(sys.modules, missing, None)
    solver = {"linear": "multigrid"} if missing == "pyamg" else {"engine": "ogs"}
    with pytest.raises(pyorch.InputError, match=f"pip install {missing}"):
        pyorch.run(bar({"solver": solver, "loading.steps.to": 0.02}), tmp_path, **{flag: True})
    assert contents(tmp_path) == before


def test_a_law_that_refuses_its_input_does_so_before_the_folder_is_touched(tmp_path):
    pyorch.run(bar(), tmp_path)
    before = contents(tmp_path)
    own = {"material.behaviour": "OrthotropicVolDev", "material.properties.ShearModulus12": -1}
    with pytest.raises(pyorch.InputError, match="ShearModulus12"):
        pyorch.run(bar(own), tmp_path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_failed_run_keeps_the_fields_of_its_last_step(tmp_path):
    case = small_plate({"solver.max_iterations": 6, "solver.max_cuts": 1, "output.steps": []})
    with pytest.raises(pyorch.RunError):
        pyorch.run(case, tmp_path)
    results = pyorch.open_results(tmp_path)
    assert results.saved_steps == [results.summary["steps"]]
    assert results.fields().damage.max() == results.history["max_damage"][-1]
    assert results.fields().displacement[:, 1].max() == pytest.approx(
        results.history["load"][-1], rel=0.2
    )


def test_a_saved_step_rewrites_nothing_that_grows(tmp_path, monkeypatch):
    written, write = [], Path.write_text
    monkeypatch.setattr(
        Path,
        "write_text",
        lambda path, text, **k: (written.append(path.name), write(path, text, **k)),
    )
    pyorch.run(bar({"loading.steps": {"to": 0.01, "count": 60}, "output.every": 1}), tmp_path)
    assert sum(name.endswith("fields.pvd") for name in written) == 1
    assert (tmp_path / "fields.pvd").read_text().count("<DataSet") == 60
    assert np.diff(pyorch.open_results(tmp_path).history["time"]) == pytest.approx(0.01 / 60)
