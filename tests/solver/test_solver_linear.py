"""The linear and the bound-constrained solvers, against SciPy's and an interior-point method."""

import sys

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import splu, spsolve
from solver_support import model_of, solve

from pyorch._errors import ConvergenceError
from pyorch._linalg import cholesky
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.lagged import LaggedSolver
from pyorch._linalg.superlu import minimum_degree_order
from pyorch._mesh import box
from pyorch._physics.damage.problem import DamageProblem


class Springs:
    """Anisotropic springs along the edges of a grid, held on its left."""

    def __init__(self, cells):
        self.mesh = box([1] * len(cells), cells)
        self.graph = NodeGraph(self.mesh)
        self.free = np.ones(self.mesh.points.shape, dtype=bool)
        self.free[self.mesh.node_groups["left"]] = False
        self.force = np.random.default_rng(0).normal(size=self.free.size) * self.free.ravel()

    def matrix(self, soft_below=0.0):
        graph, (x, y, *_) = self.graph, self.mesh.points.T
        nodal = np.where((np.abs(y - 0.5) < 0.02) & (x > 1 - soft_below), 1e-6, 1.0)
        rows = np.repeat(np.arange(graph.node_count), np.diff(graph.starts))
        entries = -np.minimum(nodal[rows], nodal[graph.columns])
        entries[graph.diagonal] -= np.bincount(rows, entries)
        return entries[:, None, None] * (np.eye(self.mesh.dimension) + 0.3)

    def exact(self, matrix):
        whole = sparse.bsr_array((matrix, self.graph.columns, self.graph.starts)).tocsr()
        free, solution = self.free.ravel(), np.zeros(self.free.size)
        solution[free] = spsolve(whole[free][:, free], self.force[free])
        return solution

    def cholesky(self):
        return cholesky.Cholesky(self.graph, np.arange(self.graph.node_count), self.free, False)


def relative_error(value, exact):
    return np.linalg.norm(value - exact) / np.linalg.norm(exact)


@pytest.fixture(params=["cholmod", "cholmod of another layout", "superlu"])
def factoriser(request, monkeypatch):
    if request.param == "superlu":
        monkeypatch.setitem(sys.modules, "cvxopt", None)
    else:
        pytest.importorskip("cvxopt")
    if request.param == "cholmod of another layout":
        monkeypatch.setattr("pyorch._linalg.cholmod.supernodes", lambda capsule, size: None)
    return request.param


@pytest.mark.parametrize("cells", [[1, 1], [3, 2], [60, 50], [9, 8, 7]])
def test_cholesky_inverts(cells, factoriser):
    springs = Springs(cells)
    factor = springs.cholesky()
    factor.update(springs.matrix())
    error = relative_error(factor.solve(springs.force), springs.exact(springs.matrix()))
    assert error < (1e-4 if factoriser == "cholmod" else 1e-11)


def test_cholesky_takes_a_node_that_has_broken_loose(factoriser):
    springs = Springs([3, 2])
    graph, matrix, factor = springs.graph, springs.matrix(), springs.cholesky()
    loose = springs.mesh.node_groups["right"][0]
    rows = np.repeat(np.arange(graph.node_count), np.diff(graph.starts))
    matrix[(rows == loose) | (graph.columns == loose)] = 0
    motion = springs.force.reshape(springs.free.shape).copy()
    motion[loose] = 0
    factor.update(matrix)
    assert (
        relative_error(factor.solve(graph.multiply(matrix, motion.ravel())), motion.ravel()) < 1e-4
    )


def test_cholesky_refuses_an_indefinite_matrix(factoriser):
    springs = Springs([3, 2])
    matrix = springs.matrix()
    matrix[springs.graph.diagonal[springs.mesh.node_groups["right"][0]]] *= -1
    with pytest.raises(ConvergenceError, match="not positive definite"):
        springs.cholesky().update(matrix)


def test_cholesky_of_no_unknowns_gives_zero(factoriser):
    springs = Springs([1, 1])
    springs.free[:] = False
    factor = springs.cholesky()
    factor.update(springs.matrix())
    assert not factor.solve(springs.force).any()


def test_minimum_degree_fills_in_far_less_than_a_band():
    springs = Springs([80, 80])
    matrix = springs.graph.as_sparse(springs.matrix()[:, 0, 0]) + sparse.eye_array(81**2)
    order = minimum_degree_order(matrix != 0)
    assert splu(matrix[order][:, order].tocsc(), "NATURAL").L.nnz < 81**3 / 2


def test_one_factorisation_serves_a_growing_crack(factoriser, monkeypatch):
    springs = Springs([70, 70])
    whole, updates = springs.cholesky(), []
    update = whole.update
    monkeypatch.setattr(whole, "update", lambda matrix: updates.append(update(matrix)))
    whole.cost = 1000
    solver = LaggedSolver(springs.graph, springs.free, whole)
    for crack_length in (0, 0.05, 0.1, 0.3):
        matrix = springs.matrix(crack_length)
        solution = solver.solve(matrix, springs.force, 1e-9)
        assert relative_error(solution, springs.exact(matrix)) < 1e-8
    assert len(updates) == 1


@pytest.mark.parametrize("crack", ["AT1", "AT2"])
def test_damage_is_the_minimum_between_its_bounds(crack):
    cvxopt = pytest.importorskip("cvxopt")
    model = model_of(
        "tension-coarse", mesh__notched_plate__h=1e-4, model__length=2e-4, model__crack=crack
    )
    graph, random = NodeGraph(model.mesh), np.random.default_rng(1)
    problem = DamageProblem(model, graph)
    problem.commit(np.minimum(0.6 * random.random(graph.node_count) ** 8, problem.upper), None)
    problem.drive(1e7 * random.random(model.mesh.cell_count) ** 4)

    damage = problem.minimiser(problem.lower, problem.gradient(problem.lower), 1e-12)

    source = -problem.gradient(np.zeros(graph.node_count))
    matrix = np.array([problem.gradient(unit) + source for unit in np.eye(graph.node_count)])
    scale, identity = matrix.max(), np.eye(graph.node_count)
    limits = np.vstack([identity, -identity]), np.r_[problem.upper + 1e-10, -problem.lower]
    program = map(cvxopt.matrix, (matrix / scale, -source / scale, *limits))
    options = {"show_progress": False, "abstol": 1e-15, "reltol": 1e-15}
    exact = np.ravel(cvxopt.solvers.qp(*program, options=options)["x"])
    clipped = np.clip(linalg.solve(matrix, source), problem.lower, problem.upper)
    assert damage == pytest.approx(exact, abs=1e-9)
    assert np.abs(clipped - exact).max() > 0.01


BLOCK = {
    "mesh__notched_plate__h": 6e-5,
    "mesh__notched_plate__cells": "quad",
    "mesh__extrude": {"thickness": 2e-4, "layers": 3},
    "model__length": 1.2e-4,
    "boundary__0__uz": 0,
    "loading__steps": [4e-6, 8e-6],
    "solver__tolerance": 1e-7,
}


def test_multigrid_agrees_with_cholesky():
    pytest.importorskip("pyamg")
    direct = solve("tension-coarse", **BLOCK, solver__linear="cholesky")
    iterative = solve("tension-coarse", **BLOCK, solver__linear="multigrid")
    assert iterative.column("force") == pytest.approx(direct.column("force"), rel=1e-5)


def test_minimum_degree_stands_in_for_metis(monkeypatch):
    dissected = solve("tension-coarse", **BLOCK)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert solve("tension-coarse", **BLOCK).column("force") == pytest.approx(
        dissected.column("force"), rel=1e-5
    )
