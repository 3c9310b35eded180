"""Whole runs of laws with a memory or a time, against their closed forms."""

import shutil

import numpy as np
import pytest
from law_support import build_laws, cell
from solver_support import solve

import pyorch

pytestmark = pytest.mark.usefixtures("no_picture")


def relaxed(ramp, hold, relaxation):
    """A Maxwell cell's force after a ramp to a strain of 0.01, and a hold."""
    return 10 * relaxation / ramp * (1 - np.exp(-ramp / relaxation)) * np.exp(-hold / relaxation)


@pytest.mark.parametrize("count", [200, 400])
def test_relaxation_follows_the_time_of_the_case(laws, count):
    steps = [{"to": 0.01, "count": count, "duration": 2}, {"count": count, "duration": 3}]
    record = solve(cell(laws, "Maxwell", steps, parameter=4))
    assert record.column("time")[[count - 1, -1]].tolist() == [2, 5]
    assert record.column("load")[count:].tolist() == [0.01] * count
    assert record.rows[count - 1].force == pytest.approx(relaxed(2, 0, 4), rel=0.4 / count)
    assert record.rows[-1].force == pytest.approx(relaxed(2, 3, 4), rel=0.4 / count)


def test_time_is_by_default_the_way_that_the_load_has_gone(laws):
    record = solve(cell(laws, "Voigt", [{"to": 0.01, "by": 0.004}, 0.005], parameter=2))
    assert record.column("time") == pytest.approx([0.004, 0.008, 0.01, 0.015])
    assert record.column("force") == pytest.approx([4 + 2, 8 + 2, 10 + 2, 5 - 2], rel=1e-6)


def test_a_law_is_committed_whatever_its_variables_are_called(laws):
    case = cell(laws, "Largest", [0.01, 0.001], toughness=1)
    record = solve(case, model__irreversibility="threshold")
    assert record.last.driving_energy == pytest.approx(0.05)
    assert record.column("max_damage") == pytest.approx(0.1 / 1.1, rel=1e-3)


@pytest.mark.parametrize("law", ["Asking", "Doubting"])
def test_a_step_is_cut_as_the_law_asks(laws, law, tmp_path):
    steps = [{"to": 0.01, "count": 1, "duration": 2}]
    record = solve(cell(laws, law, steps), solver__max_cuts=0)
    assert record.column("force") == pytest.approx([relaxed(2, 0, 1)], rel=3e-3)

    test = tmp_path / "pull.mtest"
    test.write_text(
        f"@Behaviour<generic> '{laws}' '{law}'; @MaterialProperty<constant> 'YoungModulus' 1000;"
        "@MaterialProperty<constant> 'Damage' 0; @MaterialProperty<constant> 'Parameter' 1;"
        "@ImposedStrain 'EXX' {0 : 0, 2 : 0.01}; @Times {0, 2};"
    )
    table = pyorch.run_point(test, overrides={"solver.driver": "embedded"}).table
    assert table["stress_xx"] == pytest.approx([0, relaxed(2, 0, 1)], rel=3e-3)


def test_a_law_that_no_step_satisfies_ends_the_run(laws):
    with pytest.raises(pyorch.RunError, match=r"step 1 .*asks for a shorter time step"):
        solve(cell(laws, "Insatiable", [0.01]))


def viscous_plate(laws, count=30):
    steps = [{"to": 0.004 * count, "count": count, "duration": count}]
    case = cell(laws, "Maxwell", steps, parameter=30, toughness=0.5)
    case["mesh"] = {"notched_plate": {"size": 1, "h": 0.1, "structured": True, "refine": "all"}}
    case["model"]["length"] = 0.2
    return case


def test_saved_fields_are_those_of_their_step_also_across_a_resume(laws, tmp_path):
    whole = solve(viscous_plate(laws))
    onset = whole.onset
    assert 5 < onset < 29
    pyorch.run(viscous_plate(laws, onset - 1), tmp_path)
    # As after a kill: the checkpoint is there, but not the fields of its step.
    shutil.rmtree(tmp_path / "fields")
    results = pyorch.run(viscous_plate(laws), tmp_path, resume=True, overrides={"output.steps": []})
    assert results.saved_steps == [onset - 1, onset, 30]
    peak = whole.column("force").max()
    assert results.history["force"] == pytest.approx(whole.column("force"), abs=1e-3 * peak)
    expected = whole.rows[onset - 2].fields()
    for name in ("stress", "displacement", "driving_energy"):
        assert getattr(results.fields(onset - 1), name) == pytest.approx(
            getattr(expected, name), abs=1e-9
        )


def test_a_resume_with_other_times_is_refused(laws, tmp_path):
    case = cell(laws, "Maxwell", [{"to": 0.01, "count": 2, "duration": 2}])
    pyorch.run(case, tmp_path)
    with pytest.raises(pyorch.InputError, match="must start with the 2 steps done"):
        pyorch.run(case, tmp_path, overrides={"loading.steps.duration": 3}, resume=True)


def test_a_sweep_runs_a_law_with_a_memory(laws, tmp_path):
    pytest.importorskip("distributed")
    case = cell(laws, "Maxwell", [{"to": 0.01, "count": 100, "duration": 2}])
    sweep = {"case": case, "grid": {"material.properties.Parameter": [4, 8]}}
    table = pyorch.run_sweep(sweep, tmp_path, workers=1, report=False).table
    assert table["peak_force"] == pytest.approx(relaxed(2, 0, np.array([4, 8])), rel=3e-3)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_rebuilt_library_gives_its_new_law(tmp_path, in_place):
    library, digests = tmp_path / "liblaw.so", set()
    for scale in (3, 4):
        if in_place:
            shutil.copy(build_laws(tmp_path / "built.so", scale), library)
        else:
            build_laws(library, scale)
        results = pyorch.run(cell(library, "Largest", [0.001]), tmp_path / "out", overwrite=True)
        assert results.summary["peak_force"] == pytest.approx(scale)
        digests.add(results.summary["library_sha256"])
    assert len(digests) == 2


def test_a_simulation_keeps_the_build_that_it_started_with(tmp_path):
    library = build_laws(tmp_path / "liblaw.so", 5)
    simulation = pyorch.Simulation(cell(library, "Largest", [0.001]))
    library.write_bytes(b"half written")
    assert next(simulation.steps()).force == pytest.approx(5)


@pytest.mark.parametrize(
    ("segment", "message"),
    [
        ({"to": 0, "count": 2}, "give a duration"),
        ({"duration": 1, "by": 0.1}, "give a duration"),
        ({"count": 2}, "give to"),
        ({"to": 1, "count": 2, "duration": 0}, "greater than 0"),
    ],
)
def test_a_part_without_a_length_is_refused(laws, segment, message):
    with pytest.raises(pyorch.InputError, match=message):
        pyorch.load_case(cell(laws, "Maxwell", [segment]))
