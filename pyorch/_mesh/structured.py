"""Meshes made with NumPy alone: grids, boxes and extrusions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS, check_cell_count
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._mesh.orientation import orient
from pyorch._mesh.topology import boundary_facets, nodes_of
from pyorch._text import choose

_SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))
_BASE_KINDS = {"triangle": "triangle", "quad": "quad", "tetra": "triangle", "hexahedron": "quad"}


def check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < np.inf:
            raise InputError(f"{name} must be a positive number, not {value:g}.")


def box(size: Sequence[float], cells: Sequence[int], kind: str | None = None) -> Mesh:
    """A rectangle or block from the origin to `size`, with `cells` divisions along each axis.

    Its groups are left and right (x), bottom and top (y), back and front (z). The kind is quad or
    hexahedron unless given.
    """
    if len(size) not in (2, 3) or len(cells) != len(size):
        raise InputError("size and cells must both hold two numbers, or both three.")
    kinds = [name for name in _BASE_KINDS if KINDS[name].dimension == len(size)]
    kind = choose(kind or kinds[1], kinds, f"kind of {len(size)}D cell")
    for length, count in zip(size, cells, strict=True):
        check_positive(size=length, cells=count)
    check_cell_count(np.prod(cells, dtype=float) * {"triangle": 2, "tetra": 6}.get(kind, 1))
    x, y = (np.linspace(0, size[axis], cells[axis] + 1) for axis in (0, 1))
    mesh = with_sides(grid(x, y, _BASE_KINDS[kind]), axes=(0, 1))
    return mesh if len(size) == 2 else extrude(mesh, size[2], cells[2])


def grid(x: Floats, y: Floats, kind: str) -> Mesh:
    """Quads, or triangles whose diagonals alternate so that they favour no direction."""
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    row, column = np.indices((len(y) - 1, len(x) - 1)).reshape(2, -1)
    cells = (row * len(x) + column)[:, None] + np.array([0, 1, len(x) + 1, len(x)])
    if kind == "triangle":
        turned = np.where((row + column)[:, None] % 2, np.roll(cells, 1, axis=1), cells)
        cells = turned[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return Mesh(points, (CellBlock(kind, cells),))


def with_sides(mesh: Mesh, axes: Sequence[int]) -> Mesh:
    """Add a group for the facets at the least and at the greatest coordinate on each axis."""
    node_groups, facet_groups = dict(mesh.node_groups), dict(mesh.facet_groups)
    for axis in axes:
        x = mesh.points[:, axis]
        for name, end in zip(_SIDES[axis], (x.min(), x.max()), strict=True):
            if name in node_groups:
                raise InputError(f"The mesh already has a group {name!r}. Give it another name.")
            facet_groups[name] = boundary_facets(mesh, within=np.flatnonzero(x == end))
            node_groups[name] = nodes_of(facet_groups[name])
    return replace(mesh, node_groups=node_groups, facet_groups=facet_groups)


def extrude(mesh: Mesh, thickness: float, layers: int) -> Mesh:
    """Sweep a 2D mesh from z = 0 (group back) to `thickness` (front), with its groups and fields.

    Quads become hexahedra. Triangles become three tetrahedra each, or wedges if there are quads
    too. Node n of the 2D mesh becomes n + level * node_count.
    """
    check_positive(thickness=thickness, layers=layers)
    if mesh.dimension != 2:
        raise InputError("Only a 2D mesh can be extruded.")
    pieces = 1 if any(base.kind == "quad" for base in mesh.blocks) else 3
    check_cell_count(float(mesh.cell_count) * pieces * layers)
    count = mesh.node_count
    levels = count * np.arange(layers + 1)
    z = np.repeat(np.linspace(0, thickness, layers + 1), count)
    points = np.column_stack([np.tile(mesh.points, (layers + 1, 1)), z])

    def sweep(nodes: Indices, pattern: list[list[int]]) -> Indices:
        """Cells that `pattern` picks from a cell's nodes and the ones above them, in each layer."""
        layer = np.hstack([nodes, nodes + count])[:, pattern]
        return np.reshape(levels[:-1, None, None, None] + layer, (-1, len(pattern[0])))

    if pieces == 1:
        blocks = tuple(
            CellBlock("hexahedron", sweep(base.nodes, [list(range(8))]))
            if base.kind == "quad"
            else CellBlock("wedge", sweep(base.nodes, [[0, 2, 1, 3, 5, 4]]))
            for base in mesh.blocks
        )
        wall_kind, wall = "quad", [[0, 1, 3, 2]]
    else:
        # With sorted nodes, neighbours cut the wall between them along the same diagonal.
        prisms = sweep(np.sort(mesh.blocks[0].nodes), [[0, 1, 2, 5], [0, 1, 4, 5], [0, 3, 4, 5]])
        blocks = (orient(points, CellBlock("tetra", prisms)),)
        wall_kind, wall = "triangle", [[0, 1, 3], [0, 3, 2]]

    def walls(lines: Indices) -> tuple[CellBlock, ...]:
        facets = sweep(np.sort(lines), wall)
        reversed_line = np.tile(np.repeat(lines[:, 0] > lines[:, 1], len(wall)), layers)
        return (CellBlock(wall_kind, np.where(reversed_line[:, None], facets[:, ::-1], facets)),)

    parent_node = np.tile(np.arange(count), layers + 1)
    parent_cell = np.concatenate(
        [np.tile(np.r_[span].repeat(pieces), layers) for _, span in mesh.block_spans()]
    )
    solid = Mesh(
        points,
        blocks,
        node_groups=_inherited(mesh.node_groups, parent_node),
        facet_groups={name: walls(lines.nodes) for name, (lines,) in mesh.facet_groups.items()},
        cell_groups=_inherited(mesh.cell_groups, parent_cell),
        point_data={name: values[parent_node] for name, values in mesh.point_data.items()},
        cell_data={name: values[parent_cell] for name, values in mesh.cell_data.items()},
        notices=mesh.notices,
        component_names=mesh.component_names,
    )
    return with_sides(solid, axes=(2,))


def _inherited(groups: dict[str, Indices], parents: Indices) -> dict[str, Indices]:
    return {name: np.flatnonzero(np.isin(parents, members)) for name, members in groups.items()}
