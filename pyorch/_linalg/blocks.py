"""SciPy's sparse matrices of blocks, with compiled and threaded products."""

import numpy as np
from scipy import sparse

from pyorch._arrays import Floats, Indices
from pyorch._linalg import _solvers


def view(matrix: sparse.bsr_array) -> _solvers.Blocks:
    return _solvers.Blocks(matrix.indptr, matrix.indices, matrix.data)


def block_rows(matrix: sparse.bsr_array) -> Indices:
    """The row of each block."""
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def block_diagonal(blocks: Floats) -> sparse.bsr_array:
    starts = np.arange(len(blocks) + 1, dtype=np.int32)
    return sparse.bsr_array((blocks, starts[:-1], starts))


def apply(matrix: sparse.bsr_array, x: Floats) -> Floats:
    """A x, for square blocks."""
    y = np.empty(matrix.shape[0])
    _solvers.multiply(matrix.indptr, matrix.indices, matrix.data, x, y)
    return y


def product(a: sparse.bsr_array, b: sparse.bsr_array) -> sparse.bsr_array:
    """A B, which keeps the blocks that happen to be zero."""
    width = b.shape[1] // b.blocksize[1]
    starts = np.zeros(len(a.indptr), dtype=np.int32)
    _solvers.count_product(view(a), view(b), width, starts[1:])
    np.cumsum(starts, out=starts)
    columns = np.empty(starts[-1], dtype=np.int32)
    values = np.zeros((starts[-1], a.blocksize[0], b.blocksize[1]))
    _solvers.fill_product(view(a), view(b), width, starts, columns, values)
    return sparse.bsr_array((values, columns, starts), shape=(a.shape[0], b.shape[1]))
