"""The mesh as the solver sees it: checked, linear, positively oriented, with no unused node."""

from dataclasses import dataclass, field

from pyorch._arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one kind, with their nodes (cells, nodes a cell) in VTK's order.

    The kind is meshio's name: triangle, quad, tetra or hexahedron; line for a facet in 2D.
    """

    kind: str
    nodes: Indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points (nodes, 2 or 3) and bulk cells, one block a kind, numbered through the blocks.

    Every group is in `node_groups`; a group of bulk cells is also in `cell_groups`, and a group
    of facets also in `facet_groups`.
    """

    points: Floats
    blocks: tuple[CellBlock, ...]
    node_groups: dict[str, Indices] = field(default_factory=dict)
    facet_groups: dict[str, tuple[CellBlock, ...]] = field(default_factory=dict)
    cell_groups: dict[str, Indices] = field(default_factory=dict)
    point_data: dict[str, Floats] = field(default_factory=dict)
    cell_data: dict[str, Floats] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def node_count(self) -> int:
        return len(self.points)

    @property
    def cell_count(self) -> int:
        return sum(len(block.nodes) for block in self.blocks)
