"""The minimum of a quadratic between bounds, by PETSc's reduced-space active set method."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from pyorch._arrays import Floats
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.petsc.matrix import SharedMatrix, defaults, explained
from pyorch._ranks import Ranks

_PREFIX = "damage_"
_DEFAULTS = {
    "snes_linesearch_type": "none",  # whole steps, which the bounds cut off
    "snes_max_it": 1000,  # the edge of a damaged zone moves by one cell in each
    "snes_max_linear_solve_fail": 1000,
    "ksp_type": "cg",
    "ksp_rtol": 1e-2,
    "pc_type": "jacobi",
}
_ON_A_BOUND = 1e-8  # of the tolerance, which is the unit of PETSc's unknown
_Reason = PETSc.SNES.ConvergedReason


class PetscQuadratic:
    """Stands in for `BoundedQuadratic`, and holds views of its arrays likewise.

    `values` is this rank's share of the matrix. The gradients and the other arrays are whole.
    """

    def __init__(
        self,
        ranks: Ranks,
        graph: NodeGraph,
        values: Floats,
        lower: Floats,
        upper: Floats,
        scale: Floats,
    ) -> None:
        self._ranks, self._graph, self._values = ranks, graph, values
        self._lower, self._upper, self._scale = lower, upper, scale
        self._matrix = SharedMatrix(ranks, graph, 1)
        self._change, self._slope = self._matrix.whole.createVecs()
        self._first_slope, self._least, self._most = (self._slope.duplicate() for _ in range(3))
        self._snes = PETSc.SNES().create(self._matrix.comm)
        self._snes.setOptionsPrefix(_PREFIX)
        self._snes.setType(PETSc.SNES.Type.VINEWTONRSLS)
        self._snes.setFunction(_slope_at, self._slope, (self._matrix.whole, self._first_slope))
        self._snes.setJacobian(lambda *_: None, self._matrix.whole)
        with explained(), defaults(_PREFIX, _DEFAULTS):
            self._snes.setFromOptions()

    def violation(self, x: Floats, gradient: Floats) -> float:
        """The largest scaled gradient that no bound holds."""
        rooms = x - self._lower, self._upper - x
        return self._ranks.largest(_unheld(gradient, *rooms, self._diagonal()) / self._scale)

    def minimise(self, x: Floats, gradient: Floats, tolerance: float) -> bool:
        """Move `x` in place, until its violation is within `tolerance`."""
        ranks, diagonal = self._ranks, self._diagonal()
        rooms = x - self._lower, self._upper - x
        if ranks.largest(_unheld(gradient, *rooms, diagonal) / self._scale) <= tolerance:
            return True
        below, above = (ranks.owned(room) / tolerance for room in rooms)
        diagonal, scale = ranks.owned(diagonal), ranks.owned(self._scale)

        def verdict(snes: Any, iteration: int, norms: object) -> Any:
            change = self._change.array_r
            left = _unheld(self._slope.array_r, below + change, above - change, diagonal)
            if (worst := ranks.largest(left / scale)) <= 1:
                return _Reason.CONVERGED_FNORM_ABS
            return _Reason.DIVERGED_MAX_IT if worst == np.inf else None

        with explained(), defaults(_PREFIX, _DEFAULTS):  # read anew with each active set
            self._matrix.assemble(self._values)
            self._first_slope.array[:] = ranks.owned(gradient) / tolerance
            self._least.array[:] = np.maximum(-below, PETSc.NINFINITY)
            self._most.array[:] = np.minimum(above, PETSc.INFINITY)
            self._change.zeroEntries()
            self._snes.setVariableBounds(self._least, self._most)
            self._snes.setConvergenceTest(verdict)
            self._snes.solve(None, self._change)
            self._snes.setConvergenceTest(None)
        change, own = self._change.array_r, ranks.owned(x)
        own += tolerance * change
        np.copyto(own, ranks.owned(self._lower), where=below + change <= _ON_A_BOUND)
        np.copyto(own, ranks.owned(self._upper), where=above - change <= _ON_A_BOUND)
        ranks.copy_shared(x)
        return bool(self._snes.getConvergedReason() > 0)

    def _diagonal(self) -> Floats:
        return self._ranks.add_shared(self._values[self._graph.diagonal])


def _slope_at(snes: Any, change: Any, slope: Any, matrix: Any, first_slope: Any) -> None:
    matrix.multAdd(change, first_slope, slope)


def _unheld(gradient: Floats, below: Floats, above: Floats, diagonal: Floats) -> Floats:
    """The size of the gradient, or of as much of it as the room to the bound can take up."""
    return np.minimum(np.abs(gradient), np.where(gradient > 0, below, above) * diagonal)
