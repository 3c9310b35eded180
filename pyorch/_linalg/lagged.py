"""Solves a sequence of stiffness matrices, each much like the last."""

import itertools
from typing import Protocol

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from pyorch._arrays import Floats, Mask
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.patch import Patch

_CHANGE = 0.15  # a node has changed when its stiffness has, by this fraction
_RINGS = 4  # the margin of a new patch, in cells
_LARGEST_PATCH = 0.3  # as a fraction of the nodes
_NEW_PATCH = 4  # costs as much as this many of its updates
_SMALL_MODEL = 1500  # nodes: a patch would save little


class Preconditioner(Protocol):
    cost: float
    """Of an update, in solves."""
    iterations_per_decade: float
    """The iterations for each digit, just after an update."""

    def update(self, matrix: Floats) -> None: ...

    def solve(self, force: Floats) -> Floats: ...


class LaggedSolver:
    """Conjugate gradients or GMRES, preconditioned by an old factorisation and an exact local one.

    A growing crack changes the stiffness by orders of magnitude, but in few cells. These form a
    patch that is factorised anew for each solve, and corrects the old factor multiplicatively.
    The whole is renewed once the extra work has added up to the cost of doing so. The costs are
    estimates rather than timings, so that a run repeats exactly.
    """

    def __init__(
        self, graph: NodeGraph, free: Mask, whole: Preconditioner, symmetric: bool = True
    ) -> None:
        self._graph, self._symmetric = graph, symmetric
        self._free = free
        self._free_weights = free.ravel().astype(float)
        size = free.shape[1]
        blocks = graph.diagonal[:, None].astype(np.int64)
        self._diagonal = (blocks * size * size + np.arange(size) * (size + 1)).ravel()
        self._whole = whole
        self._reference = np.empty(0)
        self._patch: Patch | None = None
        self._interior = np.empty(0, dtype=bool)
        self._extra_work = np.inf

    def solve(
        self, matrix: Floats, force: Floats, tolerance: float, weights: Floats | float = 1.0
    ) -> Floats:
        """x with |weights (force − Kx)| ≤ tolerance on the free dofs, or else the best x found."""
        self._prepare(matrix)
        solution, converged = self._iterate(matrix, force, tolerance, weights)
        if not converged and self._extra_work > self._whole.cost:
            self._renew(matrix)
            solution, _ = self._iterate(matrix, force, tolerance, weights)
        return solution

    def _renew(self, matrix: Floats) -> None:
        self._whole.update(matrix)
        self._reference = self._node_stiffness(matrix)
        self._patch = None
        self._extra_work = 0.0

    def _node_stiffness(self, matrix: Floats) -> Floats:
        stiffness: Floats = matrix.ravel().take(self._diagonal)
        return stiffness

    def _prepare(self, matrix: Floats) -> None:
        graph = self._graph
        if self._extra_work > self._whole.cost:
            return self._renew(matrix)
        drift = np.abs(self._node_stiffness(matrix) - self._reference)
        changed = np.flatnonzero(drift > _CHANGE * self._reference) // self._free.shape[1]
        if len(changed) and not (self._patch and self._interior[changed].all()):
            if graph.node_count < _SMALL_MODEL:
                return self._renew(matrix)
            interior = np.zeros(graph.node_count, dtype=bool)
            interior[changed] = True
            interior = graph.grow(interior, _RINGS - 1)
            if interior.mean() > _LARGEST_PATCH:
                return self._renew(matrix)
            self._interior = interior
            self._patch = Patch(graph, graph.grow(interior, 1), self._free, self._symmetric)
            self._extra_work += _NEW_PATCH * self._whole.cost * self._patch.cost
        if self._patch:
            self._patch.factor.update(matrix)
            self._extra_work += self._whole.cost * self._patch.cost
        return None

    def _iterate(
        self, matrix: Floats, force: Floats, tolerance: float, weights: Floats | float
    ) -> tuple[Floats, bool]:
        solution = np.zeros_like(force)
        residual = force
        if self._patch:
            # From here on the residual stays zero in the patch, so one correction is symmetric.
            residual = self._free_weights * self._patch.balance(matrix, force, solution)
        decades = np.log10(max(np.linalg.norm(weights * force) / tolerance, 1))
        expected = 1 + self._whole.iterations_per_decade * decades
        most, count = int(3 * expected + self._whole.cost) + 1, itertools.count()

        def precondition(residual: Floats) -> Floats:
            self._extra_work += next(count) >= expected
            correction = self._whole.solve(residual)
            if self._patch:
                self._patch.correct(matrix, residual, correction)
            return correction

        def multiply(x: Floats) -> Floats:
            return np.asarray(self._free_weights * self._graph.multiply(matrix, x))

        if not self._symmetric:
            # Preconditioned on the right, so that what GMRES minimises is the weighted residual.
            expected += 2  # to check the residual, and to form the solution
            operator = LinearOperator(
                (len(force),) * 2,
                lambda y: weights * multiply(precondition(y / weights)),
                dtype=float,
            )
            y, fault = gmres(
                operator, weights * residual, rtol=0, atol=tolerance, restart=most, maxiter=1
            )
            return solution + precondition(y / weights), not fault
        direction, previous = np.zeros_like(force), np.inf
        for iteration in range(most):
            if np.linalg.norm(weights * residual) <= tolerance:
                return solution, True
            preconditioned = precondition(residual)
            product = float(residual @ preconditioned)
            direction = preconditioned + product / previous * direction
            response = multiply(direction)
            curvature = direction @ response
            if curvature <= 0:
                return solution if iteration else direction, False
            solution += product / curvature * direction
            residual = residual - product / curvature * response
            previous = product
        return solution, False
