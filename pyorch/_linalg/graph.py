"""The graph of the nodes: the fixed sparsity pattern of every matrix."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyorch._arrays import Floats, Indices, Mask
from pyorch._linalg import _solvers


class _Block(Protocol):
    @property
    def nodes(self) -> Indices: ...


class _Mesh(Protocol):
    @property
    def points(self) -> Floats: ...

    @property
    def blocks(self) -> Sequence[_Block]: ...


class NodeGraph:
    """Which nodes share a cell, by compressed rows.

    A matrix on it is an array of its entries: (entries,) for a scalar field, or (entries, b, b)
    for b unknowns a node.
    """

    def __init__(self, mesh: _Mesh) -> None:
        self.node_count, self.dimension = mesh.points.shape
        nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks], dtype=np.int32)
        sizes = [np.full(len(block.nodes), block.nodes.shape[1]) for block in mesh.blocks]
        starts = np.concatenate([[0], *sizes]).cumsum(dtype=np.int32)
        shape = (len(starts) - 1, self.node_count)
        corners = sparse.csr_array((np.ones(len(nodes), dtype=bool), nodes, starts), shape)
        # By columns; turning it into rows sorts them.
        self._adjacency = (corners.T @ corners).tocsr()
        self.starts, self.columns = self._adjacency.indptr, self._adjacency.indices
        rows = np.repeat(np.arange(self.node_count), np.diff(self.starts))
        self.diagonal = np.flatnonzero(rows == self.columns).astype(np.int32)
        self.entry_count = len(self.columns)

    def slots(self, nodes: Indices) -> NDArray[np.int32]:
        """The entry of each pair of nodes (cells, k, k), for cells (cells, k)."""
        slots = np.empty((*nodes.shape, nodes.shape[1]), dtype=np.int32)
        _solvers.find_slots(self.starts, self.columns, nodes, slots)
        return slots

    def multiply(self, matrix: Floats, x: Floats, rows: NDArray[np.int32] | None = None) -> Floats:
        """A x, whole or at the nodes in `rows`."""
        product = np.empty(len(x) if rows is None else len(rows) * len(x) // self.node_count)
        _solvers.multiply(self.starts, self.columns, matrix, x, product, rows)
        return product

    def as_sparse(self, entries: NDArray[np.generic]) -> sparse.csr_array:
        """One value an entry, as SciPy's matrix."""
        return sparse.csr_array((entries, self.columns, self.starts))

    def grow(self, nodes: Mask, rings: int) -> Mask:
        """`nodes` and those within `rings` cells of them."""
        for _ in range(rings):
            nodes = self._adjacency @ nodes
        return nodes

    def elimination_order(self) -> Indices:
        """The nodes in an order that keeps a Cholesky factor sparse, and neighbours close.

        Nested dissection by METIS where it is installed; else minimum degree.
        """
        try:
            import pymetis
        except ImportError:
            from pyorch._linalg.superlu import minimum_degree_order

            return minimum_degree_order(self._adjacency)
        off_diagonal = np.delete(self.columns, self.diagonal).astype(np.int64)
        starts = self.starts - np.arange(self.node_count + 1)
        order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(starts, off_diagonal))
        return np.array(order, dtype=np.int64)
