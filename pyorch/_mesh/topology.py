"""Which cells and facets are the same, and which facets lie on the boundary."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyorch._arrays import Indices
from pyorch._mesh.cells import KINDS
from pyorch._mesh.mesh import CellBlock, Mesh


def first_alike(cells: Indices) -> Indices:
    """For each row of `cells` (n, k), the first row with the same nodes, in whatever order."""
    keys = np.sort(cells, axis=1)
    order = np.lexsort(keys.T)
    starts = np.ones(len(cells), dtype=bool)
    starts[1:] = (np.diff(keys[order], axis=0) != 0).any(axis=1)
    first = np.empty(len(cells), dtype=np.int64)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first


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
    parts = []
    for block in blocks:
        kind = KINDS[block.kind]
        facets = block.nodes[:, np.array(kind.facets)]
        parts.append(CellBlock(kind.facet_kind, facets.reshape(-1, facets.shape[2])))
    return gather(parts)


def boundary_facets(mesh: Mesh, within: Indices | None = None) -> tuple[CellBlock, ...]:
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
