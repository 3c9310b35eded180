"""Whole runs: acceleration, failure and another program's solution."""

import numpy as np
import pytest
from shared_support import shared_data
from solver_support import Record, dotted, model_of, solve

from pyorch import RunError, run
from pyorch._errors import ConvergenceError
from pyorch._physics.mechanics.builtin_engine import BuiltinEngine

SMALL = {"mesh__notched_plate__h": 4e-5, "model__length": 8e-5}


@pytest.mark.parametrize(
    ("case", "split", "irreversibility"),
    [
        ("tension-coarse", "no-tension", "bound"),
        ("tension-coarse", "vol-dev", "threshold"),
        ("shear-coarse", "no-tension", "history"),
        ("shear-coarse", "vol-dev", "bound"),
    ],
)
def test_acceleration_keeps_the_answer_of_the_plain_method(case, split, irreversibility):
    choices = {"model__split": split, "model__irreversibility": irreversibility}
    choices |= {"material__angle": 30, **SMALL}
    fast = solve(case, **choices)
    plain = solve(case, **choices, solver__method="plain", solver__tolerance=1e-5)

    rising = slice(plain.column("force").argmax() + 1)
    assert fast.column("force")[rising] == pytest.approx(plain.column("force")[rising], rel=0.005)
    assert abs(fast.onset - plain.onset) <= 2
    assert fast.rows[-1].surface_energy == pytest.approx(plain.rows[-1].surface_energy, rel=0.02)
    points = model_of(case, **choices).mesh.points
    ours, theirs = (points[record.last.damage > 0.9] for record in (fast, plain))
    distances = np.linalg.norm(ours[:, None] - theirs, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) <= 8e-5
    assert fast.column("iterations").sum() < plain.column("iterations").sum() / 2


def test_fields_are_kept_at_onset_and_just_before(tmp_path, no_picture):
    results = run("tension-coarse", tmp_path, overrides=dotted(SMALL) | {"output.steps": [1]})
    every = solve("tension-coarse", **SMALL)
    onset = every.onset
    assert results.saved_steps == [1, onset - 1, onset, len(every.rows)]
    assert results.fields(onset - 1).damage.max() <= 0.95 < results.fields(onset).damage.max()
    for step in (onset - 1, onset):
        assert results.fields(step).stress == pytest.approx(every.rows[step - 1].fields().stress)


def test_the_number_of_threads_changes_no_digit():
    choices = {"mesh__notched_plate__h": 1e-5, "loading__steps": [5e-6, 8e-6]}
    one, three = (solve("tension-coarse", **choices, solver__threads=n) for n in (1, 3))
    assert len(one.last.damage) > 2000, "too few nodes for the loops to use threads"
    assert np.array_equal(one.last.damage, three.last.damage)


def test_a_step_that_does_not_converge_gets_no_row():
    converged, record = solve("tension-coarse", **SMALL), Record()
    with pytest.raises(RunError, match=r"step \d+ .*no equilibrium after 8 iterations") as caught:
        solve("tension-coarse", record, **SMALL, solver__max_iterations=8, solver__max_cuts=1)
    done = len(record.rows)
    assert f"step {done + 1} " in str(caught.value)
    assert 0 < done < len(converged.rows)
    assert record.column("force") == pytest.approx(converged.column("force")[:done], rel=2e-3)


def test_a_step_that_fails_is_cut_and_retried(monkeypatch):
    steps = {"loading__steps": [1e-6, 5e-6]}
    uncut, loads, real_solve = solve("tension-coarse", **SMALL, **steps), [0.0], BuiltinEngine.solve

    def short_steps_only(engine, at, *arguments):
        if at.load - loads[-1] > 1.5e-6:
            raise ConvergenceError("too far")
        loads.append(at.load)
        return real_solve(engine, at, *arguments)

    monkeypatch.setattr(BuiltinEngine, "solve", short_steps_only)
    cut = solve("tension-coarse", **SMALL, **steps)
    assert np.unique(loads) == pytest.approx(np.arange(6) * 1e-6)
    assert cut.column("force") == pytest.approx(uncut.column("force"), rel=1e-3)


@pytest.mark.parametrize(("length", "warnings"), [(8e-5, 0), (5e-5, 1)])
def test_a_crack_through_large_cells_is_warned_of(length, warnings):
    record = solve("tension-coarse", mesh__notched_plate__h=4e-5, model__length=length)
    assert record.onset
    assert sum("refine the mesh" in message for message in record.warnings) == warnings


def test_phasefieldx_is_matched():
    data = shared_data("phasefieldx-tension")
    loads = np.loadtxt(data / "top.dof")[1:, 2]
    expected = -np.loadtxt(data / "bottom.reaction")[1:, 2]
    record = solve(
        {
            "mesh": {"file": str(data / "mesh.msh")},
            "material": {"E": 210, "nu": 0.3, "Gc": 0.0027},
            "model": {
                "split": "none",
                "length": 0.015,
                "irreversibility": "history",
                "residual_stiffness": 0,
            },
            "boundary": [{"on": "bottom", "ux": 0, "uy": 0}, {"on": "top", "uy": "load"}],
            "loading": {"steps": loads.tolist()},
        }
    )
    forces, rising = record.column("force"), slice(expected.argmax() + 1)
    broken = [np.flatnonzero(curve > 0.1 * curve.max())[-1] for curve in (forces, expected)]
    assert forces[rising] == pytest.approx(expected[rising], rel=0.005)
    assert abs(broken[0] - broken[1]) <= 2
