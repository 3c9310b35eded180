"""Any mesh as triangles or tetrahedra, on the same nodes.

A cell is the cone from its lowest node over those of its facets that lack that node, and each facet
is cut in the same way. So two cells cut the facet between them alike.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pyorch._arrays import Indices
from pyorch._mesh.cells import FACET_KINDS, KINDS
from pyorch._mesh.mesh import CellBlock, Mesh

_SIMPLICES = {1: "line", 2: "triangle", 3: "tetra"}


def as_simplices(mesh: Mesh) -> Mesh:
    """With a notice if any cell has to be split."""
    others = [block.kind for block in mesh.blocks if block.kind not in _SIMPLICES.values()]
    if not others:
        return mesh
    cells, parents = _split(mesh.blocks)
    notice = (
        f"mesh.adapt refines only {_SIMPLICES[mesh.dimension]} cells, so the "
        f"{' and '.join(others)} cells are split into those"
    )
    return replace(
        mesh,
        blocks=(cells,),
        facet_groups={name: (_split(each)[0],) for name, each in mesh.facet_groups.items()},
        cell_groups={
            name: np.flatnonzero(np.isin(parents, group))
            for name, group in mesh.cell_groups.items()
        },
        cell_data={name: values[parents] for name, values in mesh.cell_data.items()},
        file_cells=None if mesh.file_cells is None else mesh.file_cells[parents],
        notices=(*mesh.notices, notice),
    )


def _split(blocks: Iterable[CellBlock]) -> tuple[CellBlock, Indices]:
    """The simplices, and for each the number of its cell, counted through the blocks."""
    simplices, parents, start = [], [], 0
    for block in blocks:
        nodes, rows = _cones(block.kind, block.nodes)
        simplices.append(nodes)
        parents.append(start + rows)
        start += len(block.nodes)
    nodes = np.concatenate(simplices)
    return CellBlock(_SIMPLICES[nodes.shape[1] - 1], nodes), np.concatenate(parents)


def _cones(kind: str, cells: Indices) -> tuple[Indices, Indices]:
    if kind in _SIMPLICES.values():
        return cells, np.arange(len(cells))
    apex = cells.min(axis=1)
    simplices, parents = [], []
    for facet in KINDS[kind].facets:
        apart = np.flatnonzero((cells[:, facet] != apex[:, None]).all(axis=1))
        bases, rows = _cones(FACET_KINDS[len(facet)], cells[apart][:, facet])
        simplices.append(np.column_stack([apex[apart[rows]], bases]))
        parents.append(apart[rows])
    return np.concatenate(simplices), np.concatenate(parents)
