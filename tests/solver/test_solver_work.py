"""How much work the iterative solvers need, counted and not timed."""

import numpy as np
import pytest
from scipy import sparse
from solver_support import model_of
from threadpoolctl import threadpool_limits

from pyorch._linalg import _solvers, blocks
from pyorch._linalg.cholesky import Cholesky
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.patch import Patch
from pyorch._physics.damage.problem import DamageProblem
from pyorch._physics.mechanics.linear_solver import linear_solver
from pyorch._physics.mechanics.solid import solid_parts


def count_calls(monkeypatch, owner, name):
    """The list that receives what each call returns."""
    results, original = [], getattr(owner, name)

    def counted(*arguments):
        results.append(original(*arguments))
        return results[-1]

    monkeypatch.setattr(owner, name, counted)
    return results


def bar(size, cells, kind, **model):
    held = {"ux": 0, "uy": 0} | ({"uz": 0} if len(size) == 3 else {})
    return {
        "mesh": {"box": {"size": size, "cells": cells, "kind": kind}},
        "material": {"E": 1, "nu": 0.3, "Gc": 1},
        "model": {"split": "no-tension", **model},
        "boundary": [{"on": "left", **held}, {"on": "right", "ux": "load"}],
        "loading": {"steps": [1]},
    }


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
@pytest.mark.parametrize("cells_in_length", [20, 200, 2000])
def test_a_wide_crack_takes_few_sweeps(crack, cells_in_length, monkeypatch):
    count = 3 * cells_in_length
    case = bar([3, 1 / cells_in_length], [count, 1], "quad", length=1, crack=crack)
    case["boundary"][0]["damage"] = 1
    model = model_of(case)
    moves = count_calls(monkeypatch, _solvers.Relaxation, "relax")
    factorisations = count_calls(monkeypatch, Cholesky, "update")

    damage = DamageProblem(model, NodeGraph(model.mesh)).unloaded_damage()

    x = model.mesh.points[:, 0]
    exact = np.cosh(3 - x) / np.cosh(3) if crack == "AT2" else np.maximum(1 - x / 2, 0) ** 2
    assert damage == pytest.approx(exact, abs=1e-4)
    # Sweeps alone move each node several times for each cell in ℓ. AT1's band has an edge, which
    # only they can push outwards.
    edge = cells_in_length if crack == "AT1" else 0
    assert sum(moves) / len(x) < 50 + edge / 4
    assert len(factorisations) < 6 + edge / 20


class CrackedBar:
    """A bar under a rough strain, so that its broken cells are each stiff in other directions."""

    def __init__(self, cells, kind, depth, linear="multigrid"):
        size = [2, 1, 1][: len(cells)]
        self.model = model_of(bar(size, cells, kind, length=0.2), solver__linear=linear)
        mesh, random = self.model.mesh, np.random.default_rng(0)
        self.graph = NodeGraph(mesh)
        x, y, *_ = mesh.points[mesh.blocks[0].nodes].mean(axis=1).T
        self.damage = 0.999 * ((np.abs(x - 1) < 2 / cells[0]) & (y < depth))
        self.free = np.ones(mesh.points.shape, dtype=bool)
        self.free.flat[self.model.fixed_dofs] = False
        self.matrix = np.zeros((self.graph.entry_count, len(cells), len(cells)))
        (part,) = solid_parts(self.model, self.graph)
        part.set_damage(self.damage)
        opening = 5 * cells[0] * mesh.points * np.eye(len(cells))[0]
        rough = opening + random.normal(size=opening.shape)
        part.integrate(rough.ravel(), np.zeros(rough.size), np.zeros(len(rough)), tangent=True)
        part.update_stiffness(self.matrix)
        self.motion = (random.normal(size=rough.shape) + mesh.points).ravel() * self.free.ravel()
        self.force = self.graph.multiply(self.matrix, self.motion) * self.free.ravel()

    def solve(self, digits):
        solver = linear_solver(self.model, self.graph, self.free, self.damage)
        return solver.solve(self.matrix, self.force, 10.0**-digits * np.linalg.norm(self.force))


@pytest.mark.parametrize("depth", [0, 0.8])
@pytest.mark.parametrize(
    ("cells", "kind"),
    [([90, 45], "triangle"), ([24, 12, 12], "tetra"), ([12, 6, 40], "hexahedron")],
)
def test_multigrid_takes_few_cycles_even_with_a_crack(cells, kind, depth, monkeypatch):
    hierarchy = pytest.importorskip("pyorch._linalg.hierarchy", exc_type=ImportError)
    cycles = count_calls(monkeypatch, hierarchy._DenseFactor, "solve")
    body = CrackedBar(cells, kind, depth)
    assert body.solve(digits=10) == pytest.approx(body.motion, abs=1e-5)
    assert len(cycles) < 40


def test_multigrid_gives_the_same_digits_on_any_number_of_threads():
    pytest.importorskip("pyamg")
    body, answers = CrackedBar([24, 12, 12], "tetra", 0.8), []
    for threads in (1, 3):
        with threadpool_limits({"openmp": threads, "blas": 1}):
            answers.append(body.solve(digits=2))
    assert np.array_equal(*answers)


@pytest.mark.parametrize(
    "sizes", [(2, 2, 3), (3, 2, 3), (3, 3, 3), (3, 3, 6), (6, 3, 6), (6, 6, 6)]
)
def test_the_product_of_block_matrices_is_scipys(sizes):
    m, k, n = sizes
    a = sparse.random_array((20 * m, 30 * k), density=0.01, random_state=0).tobsr((m, k))
    b = sparse.random_array((30 * k, 7 * n), density=0.02, random_state=1).tobsr((k, n))
    assert blocks.product(a, b).toarray() == pytest.approx((a @ b).toarray())


@pytest.mark.parametrize(("cells", "share"), [([30, 20], 0.1), ([30, 20], 0.6), ([70, 70], 1)])
def test_a_patch_of_any_shape_is_solved_exactly(cells, share):
    """Scattered nodes and a narrow patch have a factor of their own, and a wide one CHOLMOD's."""
    body = CrackedBar(cells, "quad", 0.5, "cholesky")
    inside = np.random.default_rng(0).random(body.graph.node_count) < share
    motion = body.motion * inside.repeat(2)
    patch, found = Patch(body.graph, inside, body.free), np.zeros_like(motion)
    patch.factor.update(body.matrix)
    patch.balance(body.matrix, body.graph.multiply(body.matrix, motion), found)
    assert isinstance(patch.factor, Cholesky) == (share == 1)
    assert found == pytest.approx(motion, abs=1e-2 if share == 1 else 1e-7)
