"""Points and cells alone: what the checks work on that come before a `Mesh`."""

from dataclasses import dataclass

import numpy as np

from pyorch._arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class CellBlock:
    """Cells of one kind, with their nodes (cells, nodes a cell) in VTK's order.

    The kind is meshio's name: triangle, quad, tetra, hexahedron, wedge or pyramid; line for a
    facet in 2D.
    """

    kind: str
    nodes: Indices


@dataclass(frozen=True, eq=False)
class Grid:
    """Points (nodes, 2 or 3) and cells, which are numbered through the blocks."""

    points: Floats
    blocks: tuple[CellBlock, ...]

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def node_count(self) -> int:
        return len(self.points)

    @property
    def cell_count(self) -> int:
        return sum(len(block.nodes) for block in self.blocks)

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
