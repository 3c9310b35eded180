"""Cholesky factors by CHOLMOD where cvxopt is installed; else, and LU, by SciPy's SuperLU."""

from importlib.util import find_spec
from typing import Protocol

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._errors import ConvergenceError
from pyorch._linalg.graph import NodeGraph

# Added to the diagonal, relative to its largest entry. Broken cells with no residual stiffness
# leave the matrix singular, and the factor only preconditions, so a shift costs no accuracy.
_SHIFTS = (0.0, 1e-13, 1e-10, 1e-7)


class Factor(Protocol):
    """Of a matrix that is given by rows; if it is symmetric, by those of its upper triangle."""

    def update(self, values: Floats) -> bool:
        """Factorise. False if the matrix is not positive definite."""

    def solve(self, force: Floats, solution: Floats) -> None:
        """Fill in the unknowns, which are only some places of both vectors."""


class Cholesky:
    """The inverse of a block matrix's rows and columns at `nodes`, with fixed dofs left at zero.

    With `ordered`, the nodes are already in a good order of elimination.
    """

    iterations_per_decade, symmetric = 0.0, True

    def __init__(self, graph: NodeGraph, nodes: Indices, free: Mask, ordered: bool) -> None:
        size = free.shape[1]
        free = free[nodes].ravel()
        entries = graph.as_sparse(np.arange(1, graph.entry_count + 1))[nodes][:, nodes].tocoo()
        upper = (entries.row <= entries.col) | (not self.symmetric)
        within = np.arange(size * size)
        rows = (entries.row[upper, None] * size + within // size).ravel()
        columns = (entries.col[upper, None] * size + within % size).ravel()
        sources = ((entries.data[upper, None] - 1) * size * size + within).ravel()
        wanted = (rows <= columns) | (not self.symmetric)
        kept = np.flatnonzero(wanted & free[rows] & free[columns])
        kept = kept[np.argsort(rows[kept], kind="stable")]
        numbers = np.cumsum(free) - 1
        rows, columns = numbers[rows[kept]], numbers[columns[kept]]
        self._sources = sources[kept]
        self._diagonal = np.flatnonzero(rows == columns)
        places = np.flatnonzero(free)
        count = len(places)
        self._factor = _factor(rows, columns, places, ordered, self.symmetric)
        # In solves: a dissection's separators grow as n^(1/2) in 2D and as n^(2/3) in 3D.
        self.cost = 8 + (count ** (1 / 2) / 25 if size == 2 else count ** (2 / 3) / 25)

    def update(self, matrix: Floats) -> None:
        """Factorise, from the entries (entries, b, b) of the whole matrix."""
        values = matrix.ravel()[self._sources]
        for shift in _SHIFTS:
            values[self._diagonal] += shift * values[self._diagonal].max(initial=0)
            if self._factor.update(values):
                return
        raise ConvergenceError("the stiffness matrix is not positive definite")

    def solve(self, force: Floats) -> Floats:
        """Both vectors hold every dof of `nodes`. The solution is good to single precision."""
        solution = np.zeros(len(force))
        self._factor.solve(force, solution)
        return solution


class LU(Cholesky):
    """The same for a matrix that need be neither symmetric nor definite."""

    symmetric = False


def has_cholmod() -> bool:
    """cvxopt is under the GPL, so some users remove it."""
    spec = find_spec("cvxopt")
    return spec is not None and spec.origin is not None  # a folder left behind has no origin


def _factor(
    rows: Indices, columns: Indices, places: Indices, ordered: bool, symmetric: bool
) -> Factor:
    if symmetric and has_cholmod():
        from pyorch._linalg.cholmod import Cholmod

        return Cholmod(rows, columns, places, ordered)
    from pyorch._linalg.superlu import SuperLU

    return SuperLU(rows, columns, places, ordered, symmetric)
