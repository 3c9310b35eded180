"""From a file's cells to the solver's mesh."""

from dataclasses import replace
from itertools import chain

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, check_cell_count, unsupported
from pyorch._mesh.collapsed import without_collapsed
from pyorch._mesh.grid import CellBlock, Grid
from pyorch._mesh.groups import Groups, renumbered_groups
from pyorch._mesh.orientation import check_no_fold, orient
from pyorch._mesh.parts import check_parts
from pyorch._mesh.raw import RawMesh
from pyorch._mesh.subdivision import subdivided
from pyorch._mesh.topology import faces_of, first_alike, gather, nodes_of

_OUT_OF_PLANE = 1e-6
"""How far z may vary in a flat mesh, as a part of its width: single precision passes."""


class MeshArguments(Groups):
    """All that makes a `Mesh`."""

    points: Floats
    blocks: tuple[CellBlock, ...]
    point_data: dict[str, Floats]
    cell_data: dict[str, Floats]
    file_nodes: Indices
    file_cells: Indices
    component_names: dict[str, tuple[str, ...]]


def assemble(raw: RawMesh, mend: bool = True) -> MeshArguments:
    """Keep the cells of the highest dimension, once each, and the nodes that they use.

    Nodes keep their order, and so do the cells of each kind. No nodes are ever merged. Without
    `mend`, the cells are taken as a solver once used them, even if collapsed or overlapping.
    """
    _check(raw)
    dimension = int(_dimensions(raw).max(initial=0))
    if dimension < 2:
        raise InputError(
            "there are no 2D or 3D cells. Once any physical group exists, gmsh saves only the "
            "cells in such groups: add a Physical Surface or Volume, and mesh with -2 or -3."
        )
    parents = np.arange(raw.cell_count)
    if mend:
        raw, uncollapsed = without_collapsed(raw, dimension)
        raw, uncut = subdivided(raw, dimension)
        parents = uncollapsed[uncut]
        check_cell_count(raw.cell_count)
    blocks, file_cells, new_cell = _bulk_cells(raw, dimension)
    file_nodes = nodes_of(blocks)
    new_node = np.full(len(raw.points), -1)
    new_node[file_nodes] = np.arange(len(file_nodes))

    points = _coordinates(raw.points[file_nodes], dimension)
    oriented = tuple(orient(points, replace(b, nodes=new_node[b.nodes])) for b in blocks)
    grid = Grid(points, oriented)
    faces = faces_of(grid)
    check_no_fold(points, faces)
    notices = [*raw.notices, *(check_parts(grid, faces) if mend else ())]
    groups = renumbered_groups(grid, raw, _dimensions(raw), new_node, new_cell)
    groups["notices"] = tuple(dict.fromkeys([*notices, *groups["notices"]]))
    return MeshArguments(
        points=points,
        blocks=oriented,
        point_data={name: values[file_nodes] for name, values in raw.point_data.items()},
        cell_data={name: values[file_cells] for name, values in raw.cell_data.items()},
        file_nodes=file_nodes,
        file_cells=parents[file_cells],
        component_names={name: each for name, each in raw.component_names.items() if each},
        **groups,
    )


def _dimensions(raw: RawMesh) -> Indices:
    sizes = [len(block.nodes) for block in raw.blocks]
    return np.repeat([KINDS[block.kind].dimension for block in raw.blocks], sizes)


def _check(raw: RawMesh) -> None:
    check_cell_count(raw.cell_count)
    # Bulk cells come last in most files, and are the ones worth naming.
    for block in [*reversed(raw.blocks), *chain(*raw.facet_sets.values())]:
        if block.kind not in KINDS:
            raise unsupported(block.kind)
        if ((block.nodes < 0) | (block.nodes >= len(raw.points))).any():
            raise InputError(f"a {block.kind} cell uses a node that the file does not define.")
    for data, count, what in (
        (raw.point_data, len(raw.points), "nodes"),
        (raw.cell_data, raw.cell_count, "cells"),
    ):
        for name, values in data.items():
            if len(values) != count:
                raise InputError(f"the field {name!r} has {len(values)} values for {count} {what}.")


def _bulk_cells(raw: RawMesh, dimension: int) -> tuple[list[CellBlock], Indices, Indices]:
    """The blocks, each cell's number in the file, and each file cell's new number or -1.

    Repeats become one cell: gmsh 2.2 writes a cell once for each group that it is in.
    """
    sizes = [len(block.nodes) for block in raw.blocks]
    kinds = np.repeat([KINDS[block.kind].vtk_type for block in raw.blocks], sizes)
    new_cell = np.full(len(kinds), -1)
    blocks, file_cells, start = [], [], 0
    for block in gather(b for b in raw.blocks if KINDS[b.kind].dimension == dimension):
        numbers = np.flatnonzero(kinds == KINDS[block.kind].vtk_type)
        kept, renumbered = np.unique(first_alike(block.nodes), return_inverse=True)
        new_cell[numbers] = start + renumbered
        blocks.append(CellBlock(block.kind, block.nodes[kept]))
        file_cells.append(numbers[kept])
        start += len(kept)
    return blocks, np.concatenate(file_cells), new_cell


def lies_in_xy(points: Floats) -> bool:
    extent = np.ptp(points, axis=0)
    return bool((extent[2:] <= _OUT_OF_PLANE * extent.max()).all())


def _coordinates(points: Floats, dimension: int) -> Floats:
    if not np.isfinite(points).all():
        raise InputError("a node has a coordinate that is not a finite number.")
    if points.shape[1] < dimension:
        raise InputError(f"the cells are {dimension}D, but the nodes {points.shape[1]}D.")
    if dimension == 2 and not lies_in_xy(points):
        raise InputError(
            f"the cells are 2D, but z runs from {points[:, 2].min():.6g} to "
            f"{points[:, 2].max():.6g}. Turn a 2D mesh into the x-y plane. If this is the skin "
            "of a solid, mesh and save its volume (in gmsh: -3, and a Physical Volume)."
        )
    return np.ascontiguousarray(points[:, :dimension], dtype=np.float64)
