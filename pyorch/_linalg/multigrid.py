"""Solves a sequence of stiffness matrices that are too large to factorise whole."""

from collections.abc import Callable

from pyorch._arrays import Floats, Mask
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.hierarchy import Hierarchy
from pyorch._linalg.lagged import LaggedSolver
from pyorch._linalg.patch import Patch


class MultigridSolver(LaggedSolver):
    """A Krylov method, preconditioned by multigrid and by an exact factor of the cracks.

    A broken cell is stiff only where it is pressed, so a crack has many motions that cost almost
    nothing, and that multigrid cannot find. `cracked` gives its nodes (nodes,). They form a thin
    sheet, which is cheap to factorise. That factor and the finest level follow every matrix. The
    coarse levels, and the choice of the sheet's nodes, are renewed once that pays.
    """

    def __init__(
        self,
        graph: NodeGraph,
        points: Floats,
        free: Mask,
        cracked: Callable[[], Mask],
        symmetric: bool,
    ) -> None:
        self._hierarchy, self._cracked = Hierarchy(graph, points, free), cracked
        super().__init__(graph, free, self._hierarchy, symmetric)

    def _renew(self, matrix: Floats) -> None:
        super()._renew(matrix)
        if (cracked := self._cracked()).any():
            self._patch = Patch(self._graph, cracked, self._free, self._symmetric)
            self._patch.factor.update(matrix)

    def _prepare(self, matrix: Floats) -> None:
        if self._extra_work > self._whole.cost:
            return self._renew(matrix)
        self._hierarchy.update_finest(matrix)
        if self._patch:
            self._patch.factor.update(matrix)
        return None
