"""Single solves in OpenGeoSys, against the built-in engine."""

import numpy as np
import pytest
from ogs_support import (
    CONSTANTS,
    GRIPS,
    assert_close,
    balance,
    block_case,
    builtin_engine,
    loaded_case,
    model_of,
    open_ogs,
)
from scipy.spatial.transform import Rotation

from pyorch import InputError, run
from pyorch._mesh import box
from pyorch._ogs.engine import stepper
from pyorch._physics.mechanics.engine import Accuracy, Instant

pytest.importorskip("ogs")

LOAD = 1e-3


def assert_same_response(model, damage, load, directory):
    reference = builtin_engine(model)
    expected = balance(reference, model, load, damage)
    with open_ogs(model, directory) as engine:
        actual = balance(engine, model, load, damage)
        fields = engine.fields()()
    for name in (
        "displacement",
        "internal_force",
        "driving_energy",
        "elastic_energy",
        "meeting_forces",
    ):
        assert_close(getattr(actual, name), getattr(expected, name), 1e-7)
    for name, values in reference.fields()().items():
        assert_close(fields[name], values, 1e-7)


@pytest.mark.parametrize(
    ("kinds", "hypothesis", "split"),
    [
        (["triangle"], "plane-strain", "no-tension"),
        (["triangle", "quad"], "plane-strain", "vol-dev"),
        (["triangle", "quad"], "axisymmetric", "no-tension"),
        (["triangle"], "axisymmetric", "none"),
        (["tetra"], "3d", "vol-dev"),
        (["tetra", "hexahedron"], "3d", "no-tension"),
        (["wedge", "tetra", "pyramid"], "3d", "vol-dev"),
    ],
)
def test_engines_agree_on_every_cell_and_load(kinds, hypothesis, split, tmp_path):
    model = model_of(loaded_case(kinds, hypothesis, split))
    damage = np.random.default_rng(1).uniform(0, 0.9, model.mesh.cell_count)
    assert_same_response(model, damage, LOAD, tmp_path)


@pytest.mark.parametrize(("cells", "key"), [([60, 60], "angle"), ([12, 12, 12], "axes")])
def test_opengeosys_accepts_any_axes(cells, key, tmp_path):
    """It allows them an error of one rounding only."""
    mesh, random = box([1] * len(cells), cells), np.random.default_rng(2)
    mesh.cell_data["angle"] = random.uniform(-180, 180, mesh.cell_count)
    mesh.cell_data["axes"] = Rotation.random(mesh.cell_count, random).as_matrix().reshape(-1, 9)
    boundary = [GRIPS[0] | ({"uz": 0} if key == "axes" else {}), GRIPS[1]]
    material = CONSTANTS | {key: key, "Gc": 1}
    model = model_of(block_case(mesh=mesh, material=material, boundary=boundary))
    arguments = (
        Instant(LOAD),
        np.zeros(mesh.cell_count),
        random.normal(0, LOAD, mesh.points.size),
        Accuracy(np.inf),
    )
    with open_ogs(model, tmp_path) as engine:
        forces = engine.solve(*arguments).internal_force
    assert_close(forces, builtin_engine(model).solve(*arguments).internal_force, 1e-12)


def test_the_mfront_build_takes_the_hoop_strain(mfront_library, tmp_path):
    """In axisymmetry OpenGeoSys calls a behaviour's plane-strain form."""
    case = loaded_case(["quad"], "axisymmetric", "no-tension")
    model = model_of(case, {"model.library": str(mfront_library)})
    assert_same_response(model, np.full(model.mesh.cell_count, 0.5), LOAD, tmp_path)


def broken_band(model):
    centres = model.mesh.points[model.mesh.blocks[0].nodes].mean(axis=1)
    return 1.0 * ((abs(centres[:, 1] - 0.55) < 0.06) & (centres[:, 0] < 0.7))


@pytest.mark.parametrize("linear", ["auto", "cholesky"])
def test_broken_cells_sheared_shut(linear, tmp_path):
    mesh = {"box": {"size": [1, 1], "cells": [10, 10], "kind": "triangle"}}
    boundary = [GRIPS[0], {"on": "top", "ux": "load", "uy": {"load": -0.1}}]
    model = model_of(block_case(mesh=mesh, boundary=boundary, solver={"linear": linear}))
    assert_same_response(model, broken_band(model), LOAD, tmp_path)


@pytest.mark.parametrize(("length", "modulus"), [(1e-6, 1.0), (1e3, 1e-12)])
def test_units_do_not_matter(length, modulus, tmp_path):
    material = {"E": 1e11 * modulus, "nu": 0.3, "Gc": 1}
    mesh = {"box": {"size": [length, length], "cells": [4, 4]}}
    model = model_of(block_case(mesh=mesh, material=material, model={"length": length}))
    assert_same_response(model, np.linspace(0, 0.9, 16), LOAD * length, tmp_path)


def steps_taken(directory):
    return (directory / "ogs.log").read_text().count("Time step")


def test_a_loose_solve_reports_its_true_residual(tmp_path):
    model = model_of(block_case())
    damage = np.linspace(0, 1, model.mesh.cell_count)
    with open_ogs(model, tmp_path) as engine:
        loose = engine.solve(
            Instant(LOAD), damage, np.zeros(model.mesh.points.size), Accuracy(0.0, 0.5)
        )
    evaluated = builtin_engine(model).solve(
        Instant(LOAD), damage, loose.displacement, Accuracy(np.inf)
    )
    assert loose.residual > 1e-6 * np.linalg.norm(loose.internal_force)
    assert loose.residual == pytest.approx(evaluated.residual, rel=1e-8)


def test_a_balanced_guess_is_kept_and_costs_one_step(tmp_path):
    model = model_of(block_case())
    damage = np.linspace(0, 0.9, model.mesh.cell_count)
    exact = balance(builtin_engine(model), model, LOAD, damage)
    tolerance = 1e-6 * np.linalg.norm(exact.internal_force)
    with open_ogs(model, tmp_path) as engine:
        for _ in range(2):
            response = engine.solve(Instant(LOAD), damage, exact.displacement, Accuracy(tolerance))
            np.testing.assert_array_equal(response.displacement, exact.displacement)
            assert steps_taken(tmp_path) == 1


def test_a_long_run_restarts_opengeosys_and_leaves_few_files(tmp_path, monkeypatch):
    monkeypatch.setattr(stepper, "STEPS_A_SESSION", 4)
    model = model_of(block_case())
    assert_same_response(model, np.linspace(0, 0.9, model.mesh.cell_count), LOAD, tmp_path)
    assert (tmp_path / "ogs.log").read_text().count("loaded") > 1
    assert len(list(tmp_path.iterdir())) == 6


def test_plane_stress_is_refused_at_the_start(tmp_path):
    case = block_case(model={"length": 0.5, "hypothesis": "plane-stress"})
    with pytest.raises(InputError, match="no plane stress"):
        run(case, tmp_path, overrides={"solver.engine": "ogs"})
    assert not list(tmp_path.iterdir())
