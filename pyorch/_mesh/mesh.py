"""The mesh as the solver sees it: checked, linear, positively oriented, with no unused node."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.arrays import from_arrays
from pyorch._mesh.grid import CellBlock, Grid, describe_coordinate, describe_point, rounding_of
from pyorch._ranks import ALONE, Ranks

__all__ = ["CellBlock", "Mesh", "describe_coordinate", "describe_point", "rounding_of"]


@dataclass(frozen=True, eq=False)
class Mesh(Grid):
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
        return Mesh(**from_arrays(points, cells, node_groups, cell_groups, point_data, cell_data))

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
