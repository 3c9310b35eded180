"""Supernodal Cholesky factorisation by the CHOLMOD inside cvxopt."""

import cvxopt
import numpy as np
from cvxopt import cholmod

from pyorch._arrays import Floats, Indices, Mask
from pyorch._errors import ConvergenceError
from pyorch._linalg import _solvers
from pyorch._linalg.graph import NodeGraph
from pyorch._linalg.supernodes import supernodes

# Added to the diagonal, relative to its largest entry. Broken cells with no residual stiffness
# leave the matrix singular, and the factor only preconditions, so a shift costs no accuracy.
_SHIFTS = (0.0, 1e-13, 1e-10, 1e-7)


class Cholesky:
    """The inverse of a block matrix's rows and columns at `nodes`, with fixed dofs left at zero.

    With `ordered`, the nodes are already in a good order of elimination.
    """

    iterations_per_decade = 0.0

    def __init__(self, graph: NodeGraph, nodes: Indices, free: Mask, ordered: bool) -> None:
        size = free.shape[1]
        free = free[nodes].ravel()
        entries = graph.as_sparse(np.arange(1, graph.entry_count + 1))[nodes][:, nodes].tocoo()
        upper = entries.row <= entries.col
        within = np.arange(size * size)
        rows = (entries.row[upper, None] * size + within // size).ravel()
        columns = (entries.col[upper, None] * size + within % size).ravel()
        sources = ((entries.data[upper, None] - 1) * size * size + within).ravel()
        kept = np.flatnonzero((rows <= columns) & free[rows] & free[columns])
        kept = kept[np.argsort(rows[kept], kind="stable")]
        numbers = np.cumsum(free) - 1
        # The upper triangle by rows is the lower one by columns, which CHOLMOD reads.
        rows, columns = numbers[rows[kept]], numbers[columns[kept]]
        self._sources = sources[kept]
        self._diagonal = np.flatnonzero(rows == columns)
        self._free = np.flatnonzero(free)
        count = len(self._free)
        self._matrix = cvxopt.spmatrix(1.0, columns, rows, (count, count))
        self._triangular: _solvers.TriangularFactor | None = None
        self._factor = _analyse(self._matrix, ordered)
        # In solves: a dissection's separators grow as n^(1/2) in 2D and as n^(2/3) in 3D.
        self.cost = 8 + (count ** (1 / 2) / 25 if size == 2 else count ** (2 / 3) / 25)

    def update(self, matrix: Floats) -> None:
        """Factorise, from the entries (entries, b, b) of the whole matrix."""
        values = matrix.ravel()[self._sources]
        for shift in _SHIFTS:
            values[self._diagonal] += shift * values[self._diagonal].max(initial=0)
            self._matrix.V = cvxopt.matrix(values)
            try:
                cholmod.numeric(self._matrix, self._factor)
            except ArithmeticError:
                continue
            return self._copy_factor()
        raise ConvergenceError("the stiffness matrix is not positive definite")

    def _copy_factor(self) -> None:
        if factor := supernodes(self._factor, len(self._free)):
            if not self._triangular:
                self._places = self._free[factor.permutation]
                self._triangular = _solvers.TriangularFactor(
                    factor.columns, factor.row_starts, factor.value_starts, factor.rows
                )
            self._triangular.update(factor.values)

    def solve(self, force: Floats) -> Floats:
        """Both vectors hold every dof of `nodes`. The solution is good to single precision."""
        solution = np.zeros(len(force))
        if self._triangular:
            self._triangular.solve(self._places, force, solution)
        elif len(self._free):
            vector = cvxopt.matrix(force[self._free])
            cholmod.solve(self._factor, vector)
            solution[self._free] = np.ravel(vector)
        return solution


def _analyse(matrix: cvxopt.spmatrix, ordered: bool) -> object:
    if not ordered:
        return cholmod.symbolic(matrix)
    users_options = dict(cholmod.options)
    cholmod.options["nmethods"] = 1
    try:
        return cholmod.symbolic(matrix, p=cvxopt.matrix(np.arange(matrix.size[0])))
    finally:
        cholmod.options.clear()
        cholmod.options.update(users_options)
