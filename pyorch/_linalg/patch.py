"""An exact solve on some of the nodes, which mends a preconditioner where it is poor."""

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._linalg import _solvers
from pyorch._linalg.cholesky import LU, Cholesky
from pyorch._linalg.graph import NodeGraph

_NARROW = 45  # nodes across a patch


class Patch:
    """The nodes that are `inside` (nodes,). Its `factor` must be kept up to date."""

    def __init__(self, graph: NodeGraph, inside: Mask, free: Mask, symmetric: bool = True) -> None:
        nodes = np.flatnonzero(inside)
        self.nodes = nodes.astype(np.int32)
        self.factor = _factor(graph, nodes, free) if symmetric else LU(graph, nodes, free, False)
        self.cost = len(nodes) / graph.node_count / (2 if isinstance(self.factor, Cholesky) else 5)
        """Of an update, as a share of the whole factor's."""
        self._graph = graph
        reached = np.flatnonzero(graph.grow(inside, 1))
        self._reached = reached.astype(np.int32)
        dofs = np.arange(free.size).reshape(free.shape)
        self._dofs, self._reached_dofs = dofs[nodes].ravel(), dofs[reached].ravel()

    def balance(self, matrix: Floats, force: Floats, solution: Floats) -> Floats:
        """Make a zero `solution` balance `force` inside the patch, and return the force left."""
        solution[self._dofs] = self.factor.solve(force[self._dofs])
        left = force.copy()
        left[self._reached_dofs] -= self._graph.multiply(matrix, solution, self._reached)
        return left

    def correct(self, matrix: Floats, force: Floats, solution: Floats) -> None:
        """Change `solution` inside the patch so that it balances `force` there."""
        residual = force[self._dofs] - self._graph.multiply(matrix, solution, self.nodes)
        solution[self._dofs] += self.factor.solve(residual)


class _NarrowFactor:
    """As `Cholesky`, with none of its fixed costs."""

    def __init__(self, envelope: _solvers.Envelope, free: Mask) -> None:
        self._factor = _solvers.EnvelopeFactor(envelope, free)

    def update(self, matrix: Floats) -> None:
        self._factor.update(matrix)

    def solve(self, force: Floats) -> Floats:
        solution = np.empty(len(force))
        self._factor.solve(force, solution)
        return solution


def _factor(graph: NodeGraph, nodes: Indices, free: Mask) -> Cholesky | _NarrowFactor:
    if free.shape[1] == 2:
        envelope = _solvers.Envelope(graph.starts, graph.columns, nodes.astype(np.int32))
        if envelope.work < _NARROW**2 * len(nodes):
            return _NarrowFactor(envelope, free[nodes])
    return Cholesky(graph, nodes, free, ordered=False)
