"""A finer mesh of triangles or tetrahedra that nests in a given one, with its groups and fields."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations

import numpy as np

from pyorch._arrays import Floats, Indices, Mask
from pyorch._mesh._bisection import Bisection
from pyorch._mesh.cells import check_cell_count
from pyorch._mesh.mesh import CellBlock, Mesh
from pyorch._mesh.topology import boundary_facets, nodes_of

TooLarge = Callable[[Floats, Floats], Mask]
"""Which cells to cut, from their centres (n, dimension) and their sizes (n,)."""

# Cuts at the very middle would leave a lattice, whose rows a crack prefers.
_SCATTER = 0.1  # of the edge
_TIE = 1e-4  # more than rounding, even in map coordinates
_ALL_EDGES = {2: 3, 3: 3 + 2 * np.sqrt(2) + np.sqrt(3)}  # of a cell of size 1


def cell_sizes(points: Floats, cells: Indices) -> Floats:
    """Of the simplices (n, dimension + 1), from the mean length of their edges.

    The six tetrahedra of a cube have its side as their size, as a box's mesh has.
    """
    corners = [points[nodes] for nodes in cells.T]
    edges = [first - second for first, second in combinations(corners, 2)]
    total = sum(np.sqrt(np.einsum("ci,ci->c", edge, edge)) for edge in edges)
    return np.asarray(total / _ALL_EDGES[points.shape[1]])


def exceeds(sizes: Floats, size: float) -> Mask:
    """Which cells are larger. A box's may have just that size, and rounding must not cut them."""
    return sizes > (1 + _TIE) * size


class Refinement:
    """Cuts cells of `coarse` until none is `too_large`. Its nodes keep their numbers."""

    def __init__(self, coarse: Mesh, too_large: TooLarge) -> None:
        self._coarse, dimension = coarse, coarse.dimension
        facets = [blocks[0].nodes for blocks in coarse.facet_groups.values()]
        self._spanned = _spanned_by_node_groups(coarse)
        parts = [coarse.blocks[0].nodes, *facets, *self._spanned.values()]
        self._starts = np.cumsum([0, *map(len, parts)])
        simplices = np.full((self._starts[-1], 4), -1)
        for start, part in zip(self._starts, parts, strict=False):
            simplices[start : start + len(part), : part.shape[1]] = part
        body = float(np.ptp(coarse.points, axis=0).max())
        self._bisection = Bisection(coarse.points, simplices, coarse.cell_count, body, _SCATTER)
        self._read()
        fresh = np.arange(coarse.cell_count)
        while True:
            cells = self._simplices[fresh, : dimension + 1]
            large = too_large(self._points[cells].mean(axis=1), cell_sizes(self._points, cells))
            if not large.any():
                break
            known = len(self._points)
            self._bisection.cut(fresh[large])
            self._read()
            is_cell = self._origins < coarse.cell_count
            fresh = np.flatnonzero(is_cell & (self._simplices.max(axis=1) >= known))
            check_cell_count(is_cell.sum())
        self.parents = self._origins[self._origins < coarse.cell_count]
        """(cells,): the coarse cell that each was cut from."""

    @property
    def has_changed(self) -> bool:
        return len(self.parents) > self._coarse.cell_count

    def interpolate(self, values: Floats) -> Floats:
        """The same piecewise linear field (coarse nodes, ...), at the new mesh's nodes."""
        columns = np.empty((len(self._points), values[0].size))
        columns[: len(values)] = values.reshape(len(values), -1)
        self._bisection.interpolate(columns)
        return columns.reshape(-1, *values.shape[1:])

    @cached_property
    def mesh(self) -> Mesh:
        coarse, size = self._coarse, self._coarse.dimension
        cells = self._part(0, size + 1)
        facet_groups: dict[str, tuple[CellBlock, ...]] = {
            name: (CellBlock(blocks[0].kind, self._part(index, size)),)
            for index, (name, blocks) in enumerate(coarse.facet_groups.items(), 1)
        }
        cell_groups = {
            name: np.flatnonzero(np.isin(self.parents, group))
            for name, group in coarse.cell_groups.items()
        }
        reached = {name: nodes_of(blocks) for name, blocks in facet_groups.items()}
        for index, (name, simplices) in enumerate(self._spanned.items(), 1 + len(facet_groups)):
            reached[name] = self._part(index, simplices.shape[1])
        for name, group in cell_groups.items():
            reached[name] = np.append(reached.get(name, group[:0]), cells[group])
        return Mesh(
            self._points,
            (CellBlock(coarse.blocks[0].kind, cells),),
            {name: np.union1d(old, reached[name]) for name, old in coarse.node_groups.items()},
            facet_groups,
            cell_groups,
            {name: self.interpolate(values) for name, values in coarse.point_data.items()},
            {name: values[self.parents] for name, values in coarse.cell_data.items()},
            component_names=coarse.component_names,
        )

    def _read(self) -> None:
        count = self._bisection.simplex_count
        self._points = np.empty((self._bisection.node_count, self._coarse.dimension))
        self._simplices, self._origins = np.empty((count, 4), np.int64), np.empty(count, np.int64)
        self._bisection.read(self._points, self._simplices, self._origins)

    def _part(self, index: int, corners: int) -> Indices:
        first, end = self._starts[index : index + 2]
        return self._simplices[(self._origins >= first) & (self._origins < end), :corners]


def _spanned_by_node_groups(mesh: Mesh) -> dict[str, Indices]:
    """For each group that lists only nodes, the simplices whose new nodes are to join it.

    They are the widest that its nodes span. A group on the surface stays there, though an edge
    through the body may join two of its nodes.
    """
    bare = [
        name
        for name in mesh.node_groups
        if name not in mesh.facet_groups and name not in mesh.cell_groups
    ]
    if not bare:
        return {}
    cells, surface = mesh.blocks[0].nodes, boundary_facets(mesh)[0].nodes
    spanned = {}
    for name in bare:
        member = np.zeros(mesh.node_count, dtype=bool)
        member[mesh.node_groups[name]] = True
        hosts = surface if np.isin(mesh.node_groups[name], surface).all() else cells
        counts = member[hosts].sum(axis=1)
        widest = hosts[counts == counts.max()]
        spanned[name] = widest[member[widest]].reshape(len(widest), -1)
    return spanned
