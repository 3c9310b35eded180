"""SciPy's SuperLU, which stands in for CHOLMOD and for METIS where they are not installed."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu, splu

from pyorch._arrays import Floats, Indices

# With pivots on the diagonal alone, LU is L·(DLᵀ), and as sparse as a Cholesky factor.
_SYMMETRIC = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
_PIVOTING = _SYMMETRIC | {"diag_pivot_thresh": 0.01}  # leaves the diagonal only where it must
_MINIMUM_DEGREE = "MMD_AT_PLUS_A"


class SuperLU:
    """A `Factor` with entries at (`rows`, `columns`), and its unknowns at `places`."""

    def __init__(
        self, rows: Indices, columns: Indices, places: Indices, ordered: bool, symmetric: bool
    ) -> None:
        self._places, self._symmetric = places, symmetric
        self._ordering = "NATURAL" if ordered else _MINIMUM_DEGREE
        given = sparse.csc_array(
            (np.arange(1, len(rows) + 1), (rows, columns)), shape=(len(places), len(places))
        )
        self._matrix = given.maximum(given.T).tocsc() if symmetric else given
        self._sources = self._matrix.data - 1

    def update(self, values: Floats) -> bool:
        self._matrix.data = values[self._sources]
        self._factors = None  # frees their memory for the new ones
        try:
            factors = splu(
                self._matrix, self._ordering, **(_SYMMETRIC if self._symmetric else _PIVOTING)
            )
        except RuntimeError as error:
            if "singular" not in str(error):
                raise MemoryError(str(error)) from error
            return False
        self._factors = factors
        on_diagonal = np.array_equal(factors.perm_r, factors.perm_c)
        return not self._symmetric or (on_diagonal and bool((factors.U.diagonal() > 0).all()))

    def solve(self, force: Floats, solution: Floats) -> None:
        assert self._factors is not None
        solution[self._places] = self._factors.solve(force[self._places])


def minimum_degree_order(adjacency: sparse.csr_array) -> Indices:
    """An order of elimination for a symmetric pattern.

    SciPy gives one only with a factorisation, so this makes one that drops all it can.
    """
    dominant = adjacency + adjacency.shape[0] * sparse.eye_array(adjacency.shape[0])
    factors = spilu(
        dominant.tocsc(), drop_tol=1, fill_factor=1, permc_spec=_MINIMUM_DEGREE, **_SYMMETRIC
    )
    return np.argsort(factors.perm_c)
