"""The strength law in OpenGeoSys, against the built-in engine."""

from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest
from ogs_support import (
    assert_close,
    balance,
    builtin_engine,
    loaded_case,
    model_of,
    open_ogs,
    run_plain_ogs,
)
from strength_samples import ROCK, column

import pyorch
from pyorch._errors import ConvergenceError
from pyorch._ogs.engine import check_runnable, stepper
from pyorch._physics.mechanics.engine import Accuracy, Instant
from pyorch._tasks.export import damage_by_cell

pytest.importorskip("ogs")

OGS = {"solver.engine": "ogs"}
ELASTIC = {"E": 20e3, "nu": 0.25, "Gc": 0.05}


def flawed_column(size, kind, steps):
    """A weak spot says where the band lies. In the middle, it would leave two mirror images."""
    case = column(60, 5, steps, size=size, kind=kind)
    x, y = size[0] / 2, size[1] / 2 + 1
    weak = {
        "on": {"x": [x - 1, x + 1], "y": [y - 1, y + 1]},
        "bedding": ROCK["bedding"] | {"cohesion": 5.5},
    }
    return case | {"material": [case["material"] | weak, case["material"]]}


CASES = {
    "bar": {
        "mesh": {"box": {"size": [12, 2], "cells": [12, 2]}},
        "material": [
            ELASTIC | {"tensile_strength": 2.7, "on": {"x": [5, 6]}},
            ELASTIC | {"tensile_strength": 3},
        ],
        "model": {"crack": "strength", "length": 2},
        "boundary": [
            {"on": "left", "ux": 0},
            {"on": {"x": 0, "y": 0}, "uy": 0},
            {"on": "right", "ux": "load"},
        ],
        "loading": {"steps": [0.001, 0.002, 0.004, 0.008, 0.02, 0.01, 0, -0.001]},
        "output": {"every": 1},
    },
    "column": flawed_column([4, 12], "triangle", [{"to": 0.04, "count": 8}, 0.0395, 0.034]),
    "solid": flawed_column([2, 6, 2], "hexahedron", [{"to": 0.02, "count": 5}, 0.017]),
}


@pytest.fixture(scope="module")
def builtin_run(tmp_path_factory):
    return cache(lambda name: pyorch.run(CASES[name], tmp_path_factory.mktemp(name)))


@pytest.mark.parametrize(("name", "mechanism"), [("bar", 1), ("column", 4), ("solid", 4)])
def test_engines_crack_and_unload_alike(name, mechanism, builtin_run, tmp_path):
    actual, expected = pyorch.run(CASES[name], tmp_path, overrides=OGS), builtin_run(name)
    for key in ("force", "elastic_energy", "surface_energy"):
        assert_close(actual.history[key], expected.history[key], 1e-3)
    force = actual.history["force"]
    ours, theirs = actual.fields(len(force)), expected.fields(len(force))
    assert theirs.damage.max() > 0.5
    assert_close(ours.damage, theirs.damage, 0.01)
    np.testing.assert_array_equal(ours.mechanism, theirs.mechanism)
    assert ours.mechanism.max() == mechanism
    if name == "bar":
        assert_close(actual.fields(5).opening, expected.fields(5).opening, 0.01)
        # Shut again, it is as stiff as it was.
        assert force[-1] == pytest.approx(-force[0], rel=1e-3)
    else:
        assert_close(ours.opening, theirs.opening, 0.01)
        # The slip stays, so it starts to unload along the intact slope.
        load = actual.history["load"]
        slopes = np.diff(force) / np.diff(load)
        assert slopes[load.argmax()] == pytest.approx(slopes[0], rel=1e-3)


def slipping_model(kinds, hypothesis):
    """Distorted cells of two regions and both behaviours, in which matrix and bedding both slip."""
    case = loaded_case(kinds, hypothesis, "none")
    strengths = {"tensile_strength": 6e7, "cohesion": 7e7, "friction_angle": 30, "Gc": 1e6}
    bedding = {"tensile_strength": 4e7, "cohesion": 4e7, "friction_angle": 20}
    case["material"] = [each | strengths | {"bedding": bedding} for each in case["material"]]
    case["model"] = {"crack": "strength", "length": 0.5, "hypothesis": hypothesis}
    return model_of(case)


@pytest.mark.parametrize(
    ("kinds", "hypothesis"),
    [
        (["triangle"], "plane-strain"),
        (["triangle", "quad"], "plane-strain"),
        (["triangle", "quad"], "axisymmetric"),
        (["tetra"], "3d"),
        (["tetra", "hexahedron"], "3d"),
    ],
)
def test_every_point_keeps_its_own_slip(kinds, hypothesis, tmp_path):
    """Only a commit moves the memory on, and it outlasts a failure and a recall."""
    model = slipping_model(kinds, hypothesis)
    random, reference = np.random.default_rng(3), builtin_engine(model)
    damage = random.uniform(0, 0.5, model.mesh.cell_count)

    def compare():
        moved = random.normal(0, 3e-4, model.mesh.points.size)
        arguments = Instant(1e-4), damage, moved, Accuracy(np.inf)
        actual, expected = engine.solve(*arguments), reference.solve(*arguments)
        for name in (
            *("internal_force", "elastic_energy"),
            *("driving_energy", "cohesive_energy", "bedding_slip"),
        ):
            assert_close(getattr(actual, name), getattr(expected, name), 1e-7)
        fields = engine.fields()()
        for name, values in reference.fields()().items():
            assert_close(fields[name], values, 1e-7)
        return fields

    with open_ogs(model, tmp_path) as engine:
        for _ in range(2):
            compare()
            compare()
            engine.commit()
            reference.commit()
        ours, theirs = engine.memory(), reference.memory()
        with pytest.raises(ConvergenceError):
            balance(engine, model, 1e-4, damage + np.nan)
        compare()
        engine.commit()
        engine.recall(theirs)
        reference.recall(ours)
        assert set(compare()["mechanism"]) >= {2, 4}


@pytest.mark.parametrize("linear", ["auto", "cholesky"])
def test_a_flowing_body_of_revolution_is_balanced(linear, tmp_path):
    model = slipping_model(["triangle", "quad"], "axisymmetric")
    model = replace(model, solver=replace(model.solver, linear=linear))
    damage = np.zeros(model.mesh.cell_count)
    expected = balance(builtin_engine(model), model, -2e-3, damage)
    with open_ogs(model, tmp_path) as engine:
        actual = balance(engine, model, -2e-3, damage)
    assert expected.bedding_slip.max() > 1e-3
    assert_close(actual.internal_force, expected.internal_force, 1e-7)
    assert actual.elastic_energy == pytest.approx(expected.elastic_energy, rel=1e-7)


def test_new_sessions_and_a_second_loop_keep_the_slip(builtin_run, tmp_path, monkeypatch):
    monkeypatch.setattr(stepper, "STEPS_A_SESSION", 25)
    simulation = pyorch.Simulation(CASES["column"], overrides=OGS)
    simulation._work_directory = tmp_path
    forces = [step.force for step in islice(simulation.steps(), 8)]
    assert (tmp_path / "ogs.log").read_text().count("loaded") > 2
    forces += [step.force for step in simulation.steps()]
    assert_close(forces, builtin_run("column").history["force"], 1e-3)


def test_a_resumed_run_keeps_the_slip(builtin_run, tmp_path):
    case = CASES["column"]
    pyorch.run(case, tmp_path, overrides=OGS | {"loading.steps": case["loading"]["steps"][:1]})
    resumed = pyorch.run(case, tmp_path, overrides=OGS, resume=True)
    assert_close(resumed.history["force"], builtin_run("column").history["force"], 1e-3)


@pytest.mark.parametrize(
    ("crack", "change", "message"),
    [
        ("strength", {"behaviour": "Plastic"}, "cannot run Plastic"),
        ("strength", {"behaviour": "OrthotropicNoSplit"}, "OrthotropicNoSplit with crack"),
        ("strength", {"properties": {"FrozenSlip": 1.0}}, "FrozenSlip of your own"),
        ("AT2", {}, "OrthotropicStrength without crack"),
    ],
)
def test_other_uses_are_refused_by_name(crack, change, message):
    model = model_of(CASES["column"])
    law = model_of(CASES["column"] | {"material": ELASTIC}, {"model.crack": "AT2"}).crack
    model = replace(model, regions=(replace(model.regions[0], **change),))
    with pytest.raises(pyorch.InputError, match=message):
        check_runnable(replace(model, crack=law) if crack == "AT2" else model)


@pytest.mark.parametrize("name", CASES)
def test_plain_ogs_follows_an_exported_crack_through_every_step(name, builtin_run, tmp_path):
    results = builtin_run(name)
    outputs = run_plain_ogs(pyorch.export(results, tmp_path / "project"))[1:]

    model = model_of(CASES[name])
    damage = damage_by_cell(model, results.fields(len(model.loads)).damage)
    engine, actual, expected = builtin_engine(model), [], []
    moved = np.zeros(model.mesh.points.size)
    for load, output in zip(model.loads, outputs, strict=True):
        response = engine.solve(Instant(load), damage, moved, Accuracy(1e-7))
        engine.commit()
        moved = response.displacement
        expected.append(model.force_weights @ response.internal_force)
        actual.append(model.force_weights @ output.point_data["NodalForces"].ravel())
    assert_close(actual, expected, 1e-3)


def test_an_export_says_that_it_leaves_the_thickness_out(tmp_path, caplog):
    pyorch.export(CASES["bar"], tmp_path / "thin")
    assert "thickness" not in caplog.text
    pyorch.export(CASES["bar"], tmp_path / "thick", overrides={"model.thickness": 100})
    assert "per unit thickness: multiply them by model.thickness = 100" in caplog.text
