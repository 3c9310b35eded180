"""Laws with no potential, whose tangent is not symmetric, or ceases to be."""

import numpy as np
import pytest
import unsymmetric_samples as samples
from solver_support import model_of, solve

from pyorch._linalg.cholesky import LU
from pyorch._linalg.graph import NodeGraph
from pyorch._materials.behaviour import library_path, load_behaviour
from pyorch._physics.mechanics.builtin_engine import BuiltinEngine
from pyorch._physics.mechanics.engine import Accuracy, Instant
from pyorch._physics.mechanics.linear_solver import linear_solver
from pyorch._physics.mechanics.solid import solid_parts

in_2d_and_3d = pytest.mark.parametrize("dimension", [2, 3])


@pytest.fixture(params=["cholesky", "multigrid"])
def linear(request):
    if request.param == "multigrid":
        pytest.importorskip("pyamg")
    return request.param


@in_2d_and_3d
def test_a_linear_law_meets_its_closed_form(laws, dimension, linear):
    (step,) = solve(samples.pulled(laws, dimension, linear=linear)).rows
    assert step.displacement == pytest.approx(
        samples.pulled_displacement(step.mesh.points), abs=1e-9
    )


@in_2d_and_3d
def test_a_dilatant_law_meets_its_closed_form_before_and_after_it_yields(laws, dimension, linear):
    rows = solve(samples.oedometer(laws, dimension, linear=linear)).rows
    for step, pressure in zip(rows, samples.PRESSURES, strict=True):
        expected = samples.oedometer_displacement(step.mesh.points, pressure)
        assert step.displacement == pytest.approx(expected, abs=1e-8)


def test_lu_waits_until_a_tangent_is_unsymmetric(laws, monkeypatch):
    updates, update = [], LU.update
    monkeypatch.setattr(LU, "update", lambda *arguments: updates.append(update(*arguments)))
    solve(samples.oedometer(laws, 2), loading__steps=[1])
    assert not updates
    solve(samples.oedometer(laws, 2))
    assert updates


@in_2d_and_3d
def test_newton_s_method_is_quick_where_only_a_part_yields(laws, dimension, linear):
    model = model_of(samples.footing(laws, dimension, linear=linear))
    engine, cells = BuiltinEngine(model, NodeGraph(model.mesh)), model.mesh.cell_count
    rest, accuracy = np.zeros(model.mesh.points.size), Accuracy(1e-9, enough_steps=12)
    response = engine.solve(Instant(3.0), np.zeros(cells), rest, accuracy)
    assert response.residual <= 1e-9
    fields = engine.fields()()
    yielded = np.abs(fields["stress"] - samples.E * fields["strain"]).max(axis=1) > 1e-3
    assert 0.02 < yielded.mean() < 0.5


def assembled(case, damage_at):
    """A stiffness matrix, a rough displacement, and the forces that the behaviour gives for it."""
    model = model_of(case)
    mesh, graph = model.mesh, NodeGraph(model.mesh)
    (part,) = solid_parts(model, graph)
    part.set_damage(damage := damage_at(*mesh.cell_means(mesh.points).T[:2]))
    displacement = np.random.default_rng(0).normal(size=mesh.points.size)
    displacement[model.fixed_dofs] = 0
    force, matrix = 0 * displacement, np.zeros((graph.entry_count, *[mesh.dimension] * 2))
    part.integrate(displacement, force, np.zeros(mesh.node_count), tangent=True)
    part.update_stiffness(matrix)
    return model, graph, damage, matrix, displacement, force


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_the_assembly_neither_mirrors_nor_transposes_a_tangent(laws, kind):
    case = samples.pulled(laws, 2 if kind in ("triangle", "quad") else 3)
    case["mesh"]["box"]["kind"] = kind
    _, graph, _, matrix, displacement, force = assembled(case, lambda x, y: x * y)
    assert graph.multiply(matrix, displacement) == pytest.approx(force, abs=1e-9)


@pytest.mark.parametrize(("dimension", "cells"), [(2, 50), (3, 10)])
def test_one_solver_follows_a_growing_crack(laws, dimension, cells, linear):
    case, solver = samples.pulled(laws, dimension, cells=cells, linear=linear), None
    for length in (0, 0.05, 0.1, 0.5):
        model, graph, now, matrix, displacement, force = assembled(
            case, lambda x, y, length=length: 0.99 * ((x < length) & (abs(y - 0.5) < 1 / cells))
        )
        free = np.ones(model.mesh.points.shape, dtype=bool)
        free.flat[model.fixed_dofs] = False
        if solver is None:
            solver = linear_solver(model, graph, free, damage := now, symmetric=False)
        damage[:] = now
        found = solver.solve(matrix, force * free.ravel(), 1e-11 * np.linalg.norm(force))
        assert found == pytest.approx(displacement, abs=1e-5)


@pytest.mark.parametrize("method", ["accelerated", "plain"])
def test_an_unsymmetric_bar_breaks_at_its_strength(laws, method):
    """Under a uniaxial stress σ, the law's ψ_t is σ² / 2E, so AT1's strength is √(3 E Gc / 8ℓ)."""
    strength = np.sqrt(3 * samples.E * 0.01 / (8 * 0.5))
    ends = [{"on": {"y": 0}, "damage": 0}, {"on": {"y": 4}, "uy": "load", "damage": 0}]
    steps = [share * 4 * strength / samples.E for share in (0.5, 0.99, 1.2, 2)]
    case = samples.block(laws, "Skew", 2, ends, steps, tolerance=1e-4, method=method)
    case["mesh"] = {"box": {"size": [1, 4], "cells": [8, 32]}}
    record = solve(case, material__Gc=0.01, model__length=0.5, model__crack="AT1")
    assert record.column("force") / strength == pytest.approx([0.5, 0.99, 0, 0], abs=5e-3)


@pytest.mark.parametrize(
    ("name", "symmetric", "has_potential"),
    [
        ("OrthotropicNoTension", True, True),
        ("OrthotropicOgsMasonry", True, False),
        ("Maxwell", False, False),
    ],
)
def test_what_is_known_of_a_behaviour(laws, name, symmetric, has_potential):
    behaviour = load_behaviour(laws if name == "Maxwell" else library_path(), name, "PlaneStrain")
    assert (behaviour.symmetric, behaviour.has_potential) == (symmetric, has_potential)
