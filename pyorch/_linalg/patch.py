"""An exact solve on some of the nodes, which mends a preconditioner where it is poor."""

import numpy as np

from pyorch._arrays import Floats, Mask
from pyorch._linalg.cholesky import Cholesky
from pyorch._linalg.graph import NodeGraph


class Patch:
    """The nodes that are `inside` (nodes,). Its `factor` must be kept up to date."""

    def __init__(self, graph: NodeGraph, inside: Mask, free: Mask) -> None:
        nodes = np.flatnonzero(inside)
        self.nodes = nodes.astype(np.int32)
        self.factor = Cholesky(graph, nodes, free, ordered=False)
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
