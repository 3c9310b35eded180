"""The mesh as the solver sees it: checked, linear, positively oriented, with no unused node."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._ranks import ALONE, Ranks


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one kind, with their nodes (cells, nodes a cell) in VTK's order.

    The kind is meshio's name: triangle, quad, tetra, hexahedron, wedge or pyramid; line for a
    facet in 2D.
    """

    kind: str
    nodes: Indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points (nodes, 2 or 3) and bulk cells, one block a kind, numbered through the blocks.

    Make one with `read_mesh` or `Mesh.from_arrays`. A case's dict takes it as its `mesh`.

    Every group is in `node_groups`; a group of bulk cells is also in `cell_groups`, and a group
    of facets also in `facet_groups`. Facets on the boundary face outwards: a line has the body on
    its left, and a face runs anticlockwise seen from outside.

    Example:
        >>> mesh = pyorch.Simulation("tension-coarse").mesh
        >>> print(mesh.points[mesh.node_groups["top"], 1].min())
        0.0005
    """

    points: Floats
    blocks: tuple[CellBlock, ...]
    node_groups: dict[str, Indices] = field(default_factory=dict)
    facet_groups: dict[str, tuple[CellBlock, ...]] = field(default_factory=dict)
    cell_groups: dict[str, Indices] = field(default_factory=dict)
    point_data: dict[str, Floats] = field(default_factory=dict)
    cell_data: dict[str, Floats] = field(default_factory=dict)
    file_nodes: Indices | None = None
    """(nodes,): each node's place in its file or array, from 0. None for a generated mesh.

    Nodes that were added in cutting up cells come last, and count on from the file's last.
    """
    file_cells: Indices | None = None
    """(cells,): the same for the cells, or for the cells that they were cut from."""
    notices: tuple[str, ...] = ()
    """What was passed over, changed or doubted in making the mesh. A run warns of each."""
    ranks: Ranks = field(default=ALONE, repr=False)
    """The processes that have the rest of the mesh, if this is a piece of one.

    :meta private:
    """
    component_names: dict[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    """Of the fields whose file says what their components are, or has no rule for their order.

    Where a point field and a cell field have one name, these are the cell field's.

    :meta private:
    """

    @staticmethod
    def from_arrays(
        points: ArrayLike,
        cells: ArrayLike | Mapping[str, ArrayLike] | Sequence[Any],
        *,
        node_groups: Mapping[str, ArrayLike] | None = None,
        cell_groups: Mapping[str, ArrayLike] | None = None,
        point_data: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
    ) -> "Mesh":
        """A checked mesh from copies of your arrays. If the numbering changes, a warning says so.

        Args:
            points: The coordinates, (nodes, 2 or 3).
            cells: Point numbers from 0, in VTK's order: an array (cells, nodes a cell), or a dict
                or list of (kind, array) as meshio has.
            node_groups: For each name, the numbers of its points, or a mask.
            cell_groups: For each name, the numbers of its cells, or a mask.
            point_data: For each name, an array with a row for each point.
            cell_data: For each name, an array with a row for each cell.

        Example:
            >>> square = [[0, 0], [1, 0], [1, 1], [0, 1]]
            >>> mesh = pyorch.Mesh.from_arrays(square, [[0, 1, 2], [0, 2, 3]])
            >>> mesh.dimension, mesh.node_count, mesh.cell_count
            (2, 4, 2)
        """
        from pyorch._mesh.arrays import mesh_from_arrays  # which builds on this module

        return mesh_from_arrays(points, cells, node_groups, cell_groups, point_data, cell_data)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def node_count(self) -> int:
        return len(self.points)

    @property
    def cell_count(self) -> int:
        return sum(len(block.nodes) for block in self.blocks)

    def nodes_from_file(self, numbers: Indices | Floats) -> Indices:
        """Our numbers for nodes given by their place in the file, as `bulk_node_ids` gives them.

        :meta private:
        """
        wanted = np.asarray(numbers).astype(np.int64)
        kept = np.arange(self.node_count) if self.file_nodes is None else self.file_nodes
        nodes = np.searchsorted(kept, wanted).clip(max=len(kept) - 1)
        if (missing := wanted[kept[nodes] != wanted]).size:
            raise InputError(f"Node {missing[0]} is in no cell of the bulk mesh.")
        return nodes

    def cell_means(self, values: Floats) -> Floats:
        """(cells, ...): the means of nodal `values` (nodes, ...) over each cell's nodes.

        :meta private:
        """
        return np.concatenate([values[block.nodes].mean(axis=1) for block in self.blocks])

    def block_spans(self) -> list[tuple[CellBlock, slice]]:
        """Each block, with the numbers of its cells.

        :meta private:
        """
        spans, start = [], 0
        for block in self.blocks:
            spans.append((block, slice(start, start + len(block.nodes))))
            start += len(block.nodes)
        return spans


def rounding_of(points: Floats) -> float:
    """How far double precision may misplace these points: 5e-9 at a northing of 5.7e6.

    It is only ever the floor of a tolerance, which otherwise follows the body or the cell.
    """
    return float(4 * np.finfo(float).eps * np.abs(points).max())


def describe_coordinate(x: float, digits: int = 6) -> str:
    """So many digits, or three decimals if that is more, which tell places on a map apart."""
    return f"{round(x, 3):.12g}" if 10 ** (digits - 3) < abs(x) < 1e9 else f"{x:.{digits}g}"


def describe_point(point: Floats, digits: int = 6) -> str:
    return f"({', '.join(describe_coordinate(x, digits) for x in point)})"
