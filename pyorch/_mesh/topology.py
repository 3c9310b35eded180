"""Which cells and facets are the same, which lie on the boundary, and which hang together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyorch._arrays import Indices, Mask
from pyorch._mesh.cells import FACET_KINDS, KINDS
from pyorch._mesh.grid import CellBlock, Grid


def first_alike(cells: Indices) -> Indices:
    """For each row of `cells` (n, k), the first row with the same nodes, in whatever order."""
    # One number a row sorts several times faster than the rows do.
    keys, base = np.zeros(len(cells), dtype=np.int64), int(cells.max(initial=0)) + 2
    for column in np.sort(cells, axis=1).T:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column + 1  # a missing node is -1
    distinct, numbers = np.unique(keys, return_inverse=True)
    first = np.full(len(distinct), len(cells))
    np.minimum.at(first, numbers, np.arange(len(cells)))
    return first[numbers]


def gather(blocks: Iterable[CellBlock]) -> tuple[CellBlock, ...]:
    """One block a kind, in the order of first appearance, and none empty."""
    parts: dict[str, list[Indices]] = {}
    for block in blocks:
        if len(block.nodes):
            parts.setdefault(block.kind, []).append(block.nodes)
    return tuple(CellBlock(kind, np.concatenate(nodes)) for kind, nodes in parts.items())


def nodes_of(blocks: Iterable[CellBlock]) -> Indices:
    """The nodes that the blocks use, sorted."""
    parts = [block.nodes.ravel() for block in blocks]
    return np.unique(np.concatenate(parts)) if parts else np.empty(0, dtype=np.int64)


def cells_numbered(blocks: Sequence[CellBlock], numbers: Indices) -> tuple[CellBlock, ...]:
    """The cells with these numbers, counted through the blocks."""
    chosen = np.zeros(sum(len(block.nodes) for block in blocks), dtype=bool)
    chosen[numbers] = True
    parts, start = [], 0
    for block in blocks:
        stop = start + len(block.nodes)
        parts.append(CellBlock(block.kind, block.nodes[chosen[start:stop]]))
        start = stop
    return gather(parts)


def all_facets(blocks: Iterable[CellBlock]) -> tuple[CellBlock, ...]:
    """Every facet of every cell, facing out of that cell."""
    return gather(
        CellBlock(
            FACET_KINDS[len(corners[0])], block.nodes[:, corners].reshape(-1, len(corners[0]))
        )
        for block in blocks
        for corners in _facets_by_size(block.kind)
    )


def _facets_by_size(kind: str) -> list[list[tuple[int, ...]]]:
    facets = KINDS[kind].facets
    return [[each for each in facets if len(each) == size] for size in sorted({*map(len, facets)})]


class Faces(NamedTuple):
    """The facets of one kind, of all cells."""

    block: CellBlock
    cells: Indices
    """For each facet, the cell that it faces out of."""
    first: Indices
    """For each facet, the first with the same nodes."""

    @property
    def outer(self) -> Mask:
        return np.asarray(np.bincount(self.first)[self.first] == 1)


def faces_of(mesh: Grid) -> list[Faces]:
    cells: dict[str, list[Indices]] = {}
    for block, span in mesh.block_spans():
        for corners in _facets_by_size(block.kind):
            own = np.arange(span.start, span.stop).repeat(len(corners))
            cells.setdefault(FACET_KINDS[len(corners[0])], []).append(own)
    return [
        Faces(block, np.concatenate(cells[block.kind]), first_alike(block.nodes))
        for block in all_facets(mesh.blocks)
    ]


def rigid_pieces(faces: Sequence[Faces], cell_count: int) -> Indices:
    """(cells,): a number from 0 for each set of cells that hang together by their facets."""
    ends = np.hstack([(each.cells, each.cells[each.first]) for each in faces])
    ends = ends[:, ends[0] != ends[1]]
    links = sparse.coo_array((np.ones(ends.shape[1], bool), ends), shape=(cell_count, cell_count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def nodes_of_pieces(mesh: Grid, piece: Indices) -> sparse.csr_array:
    """(pieces, nodes): true where a piece has a node."""
    pieces = np.concatenate([piece[s].repeat(b.nodes.shape[1]) for b, s in mesh.block_spans()])
    nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    shape = (piece.max() + 1, mesh.node_count)
    return sparse.csr_array((np.ones(len(nodes), bool), (pieces, nodes)), shape=shape)


def boundary_facets(mesh: Grid, within: Indices | None = None) -> tuple[CellBlock, ...]:
    """The facets of only one cell, facing outwards. Both faces of a slit are among them.

    With `within`, only those whose nodes are all among these.
    """
    parts = []
    for block in all_facets(mesh.blocks):
        facets = block.nodes
        if within is not None:
            facets = facets[np.isin(facets, within).all(axis=1)]
        first = first_alike(facets)
        parts.append(CellBlock(block.kind, facets[np.bincount(first)[first] == 1]))
    return gather(parts)
