"""Carry a file's named sets over to the solver's numbering."""

from dataclasses import replace
from typing import TypedDict

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.grid import CellBlock, Grid
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.topology import all_facets, cells_numbered, first_alike, gather, nodes_of

_ENTITIES = ("point", "curve", "surface", "volume")
_GMSH_TAGS = ("gmsh:physical", "CellEntityIds")
"""Where meshio and gmsh put the physical tags when they write VTK files."""


class Groups(TypedDict):
    """As in `Mesh`."""

    node_groups: dict[str, Indices]
    facet_groups: dict[str, tuple[CellBlock, ...]]
    cell_groups: dict[str, Indices]
    notices: tuple[str, ...]


def renumbered_groups(
    mesh: Grid, raw: RawMesh, dimensions: Indices, new_node: Indices, new_cell: Indices
) -> Groups:
    """`dimensions` and `new_cell` are (file cells,), `new_node` (file nodes,); -1 is dropped."""
    node_groups, cell_groups, facet_groups = {}, {}, {}
    notices = []
    lower = {name: gather(blocks) for name, blocks in raw.facet_sets.items()}
    for name, cells in _sets_of_one_dimension(raw, dimensions, mesh.dimension).items():
        if dimensions[cells[0]] == mesh.dimension:
            cell_groups[name] = np.unique(new_cell[cells])
            node_groups[name] = nodes_of(cells_numbered(mesh.blocks, cell_groups[name]))
        else:
            lower[name] = cells_numbered(raw.blocks, cells)

    facets = {block.kind: block.nodes for block in all_facets(mesh.blocks)} if lower else {}
    for name, file_blocks in lower.items():
        blocks = [replace(block, nodes=new_node[block.nodes]) for block in file_blocks]
        nodes = nodes_of(blocks)
        matched = [_match(block, facets[block.kind]) for block in blocks if block.kind in facets]
        if not nodes.size or nodes[0] < 0:
            notices.append(_left_out(name))
            continue
        node_groups[name] = nodes
        # A line that cuts across cells can hold nodes, but cannot carry a traction.
        if len(matched) == len(blocks) and all(len(block.nodes) for block in matched):
            facet_groups[name] = tuple(matched)

    # Where a node set shares its name with a cell set, as in Abaqus, it names the nodes.
    for name, file_nodes in raw.node_sets.items():
        nodes = np.unique(new_node[file_nodes])
        if (nodes >= 0).any():
            node_groups[name] = nodes[nodes >= 0]
        elif name not in node_groups:
            notices.append(_left_out(name))
    return Groups(
        node_groups=node_groups,
        cell_groups=cell_groups,
        facet_groups=facet_groups,
        notices=tuple(notices),
    )


def _left_out(name: str) -> str:
    return (
        f"the mesh group {name!r} is left out: its nodes are not all nodes of the body's cells. "
        "If you need it, embed it in the body when you mesh"
    )


def _match(block: CellBlock, facets: Indices) -> CellBlock:
    """The block's cells as the `facets` have them, once each; none if any is not a facet."""
    near = facets[np.isin(facets, block.nodes).all(axis=1)]
    first = first_alike(np.concatenate([near, block.nodes]))[len(near) :]
    if (first >= len(near)).any():
        return replace(block, nodes=near[:0])
    return replace(block, nodes=near[first[np.sort(np.unique(first, return_index=True)[1])]])


def _sets_of_one_dimension(raw: RawMesh, dimensions: Indices, bulk: int) -> dict[str, Indices]:
    """A name used in several dimensions becomes "curve:name", "surface:name" and so on.

    gmsh numbers its groups afresh in each dimension, and their union is never what is meant.
    """
    named = dict(raw.cell_sets)
    if not named:
        for field in raw.cell_data.keys() & _GMSH_TAGS:
            # -1 stands for no group, and other negative tags for entities that entered reversed.
            tags = raw.cell_data[field]
            named |= _numbered_sets(field, np.where(tags == -1, np.nan, np.abs(tags)))
    sets = {}
    for name, cells in named.items():
        present = np.unique(dimensions[cells])
        for dimension in present:
            label = name if len(present) == 1 else f"{_ENTITIES[dimension]}:{name}"
            sets[label] = cells[dimensions[cells] == dimension]
    for field in raw.cell_data:
        if field.casefold() == "materialids":
            for name, cells in _numbered_sets(field, raw.cell_data[field]).items():
                for dimension in np.unique(dimensions[cells]):
                    label = name if dimension == bulk else f"{_ENTITIES[dimension]}:{name}"
                    sets.setdefault(label, cells[dimensions[cells] == dimension])
    return sets


def _numbered_sets(field: str, values: Floats) -> dict[str, Indices]:
    if values.ndim > 1:
        raise InputError(f"{field} has several components; it must hold one number a cell.")
    whole = np.rint(values)
    if (bad := values[np.abs(values - whole) > 1e-6]).size:
        raise InputError(f"{field} holds {bad[0]:g}; it must hold whole numbers.")
    numbers = np.unique(whole[np.isfinite(whole)])
    return {str(int(number)): np.flatnonzero(whole == number) for number in numbers}
