"""The minimum of a convex quadratic of a nodal field, between bounds."""

from functools import cached_property

import numpy as np

from pyorch._arrays import Floats
from pyorch._linalg import _solvers
from pyorch._linalg.cholesky import Cholesky
from pyorch._linalg.graph import NodeGraph

_MAX_NEWTON_STEPS = 10_000
_HELD = 1e12  # times its own stiffness holds a node
_LENGTHS = 0.5 ** np.arange(12)


class BoundedQuadratic:
    """½ x·Ax − b·x, for `lower` ≤ x ≤ `upper`. The caller may change all four arrays in place.

    Projected over-relaxation comes first, and visits only the nodes that are out of balance. Its
    sweeps carry a change one cell further each, so they are slow where A is nearly a Laplacian.
    There they take turns with Newton steps, and only have to find which nodes the bounds hold.
    """

    def __init__(
        self, graph: NodeGraph, matrix: Floats, lower: Floats, upper: Floats, scale: Floats
    ) -> None:
        self._graph, self._matrix = graph, matrix
        self._lower, self._upper = lower, upper
        self._sweeps = _solvers.Relaxation(
            graph.starts, graph.columns, graph.diagonal, matrix, lower, upper, scale
        )
        # A Newton step costs as much as about twice this many moves of every node.
        self._patience = 20 if graph.dimension == 2 else 20 + int(graph.node_count ** (2 / 3) / 10)

    def violation(self, x: Floats, gradient: Floats) -> float:
        """The largest gradient that no bound holds, over `scale`."""
        return self._sweeps.violation(x, gradient)

    def minimise(self, x: Floats, gradient: Floats, tolerance: float) -> bool:
        """Change x and its `gradient` until the violation is within `tolerance`, or say False."""
        allowed = self._patience * len(x)
        for _ in range(_MAX_NEWTON_STEPS):
            if self._sweeps.relax(x, gradient, tolerance, allowed) < allowed:
                return True
            self._newton_step(x, gradient)
            allowed = self._patience * len(x) // 4
        return False

    @cached_property
    def _factor(self) -> Cholesky:
        count = self._graph.node_count
        return Cholesky(self._graph, np.arange(count), np.ones((count, 1), bool), ordered=False)

    def _newton_step(self, x: Floats, gradient: Floats) -> None:
        """Balance the nodes that no bound holds, as far as that lowers the quadratic."""
        graph = self._graph
        free = np.where(gradient > 0, x > self._lower, x < self._upper)
        matrix = self._matrix.copy()
        matrix[graph.diagonal[~free]] *= _HELD
        self._factor.update(matrix)
        step = free * self._factor.solve(-gradient * free)
        for length in _LENGTHS:
            point = np.clip(x + length * step, self._lower, self._upper)
            response = graph.multiply(self._matrix, point - x)
            if (gradient + response / 2) @ (point - x) < 0:
                x[:] = point
                gradient += response
                return
