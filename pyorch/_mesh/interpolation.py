"""A nodal field of one mesh at the nodes of another, by the shape functions of the first."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from pyorch._arrays import Indices, Mask
from pyorch._mesh.locating import Surface, cells_holding, shape_matrix
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.topology import nodes_of

_PAST = 1e-5  # of the way from a node to the centre of its cell
_FACING = 0.1  # a cosine


class Interpolation:
    """A node outside `source` takes the nearest place on its surface.

    At a slit of `source`, each cell of `target` takes the face on its own side, and each node the
    mean over its cells. So where `target` has that slit too, the jump stays as it is.
    """

    def __init__(self, source: Mesh, target: Mesh) -> None:
        origin = source.points.mean(axis=0)  # map coordinates would cost digits
        self._source = source = Mesh(source.points - origin, source.blocks)
        self._target = target = Mesh(target.points - origin, target.blocks)
        self._surface = Surface(source)
        self.gaps = np.zeros(target.node_count)
        """(nodes,): how far each lies outside `source`."""
        self._close = self._surface.close_to(target.points)
        corners = np.concatenate([block.nodes.ravel() for block in target.blocks])
        self.cells_around = np.bincount(corners, minlength=target.node_count)
        """(nodes,)"""
        nodes, at_faces = self._from_the_sides()
        shares = sparse.csr_array(
            (1 / self.cells_around[nodes], (nodes, np.arange(len(nodes)))),
            shape=(target.node_count, len(nodes)),
        )
        rest = 1 - np.bincount(nodes, minlength=target.node_count) / self.cells_around
        self.matrix = sparse.csr_array(self._at_nodes().multiply(rest[:, None]) + shares @ at_faces)
        """(target nodes, source nodes)"""

    def uncovered(self) -> Mask:
        """The nodes that lie further outside than the two meshes' chords of a curve explain."""
        outside = self.gaps > 0
        outside[self._close[0]] = False
        if outside.any():
            own, slack = Surface(self._target), np.zeros(len(outside))
            np.maximum.at(slack, own.nodes, own.slack[:, None])
            outside &= self.gaps > slack
        return outside

    def _at_nodes(self) -> sparse.csr_array:
        source, points = self._source, self._target.points
        used = nodes_of(source.blocks)
        distances, nearest = KDTree(source.points[used]).query(points)
        same, rest = np.flatnonzero(distances == 0), np.flatnonzero(distances)
        places = points[rest]
        cells = cells_holding(source, places)
        facets, places[cells < 0] = self._surface.nearest(places[cells < 0])
        cells[cells < 0] = self._surface.cells[facets]
        self.gaps[rest] = np.linalg.norm(places - points[rest], axis=1)
        copies = sparse.csr_array(
            (np.ones(len(same)), (np.arange(len(same)), used[nearest[same]])),
            shape=(len(same), source.node_count),
        )
        rows = sparse.vstack([copies, shape_matrix(source, cells, places)], format="csr")
        return sparse.csr_array(rows[np.argsort(np.append(same, rest))])

    def _from_the_sides(self) -> tuple[Indices, sparse.csr_array]:
        """A node and a row of weights, for each corner of a cell that lies at a slit of `source`.

        The row is for the place where the way from the node to the cell's centre enters `source`.
        """
        surface, target, (close, facets) = self._surface, self._target, self._close
        total = np.zeros_like(target.points)
        np.add.at(total, close, surface.normals[facets])
        at_slit = np.zeros(target.node_count, dtype=bool)
        at_slit[close[(surface.normals[facets] * total[close]).sum(axis=1) < _FACING]] = True
        ends = [
            (block.nodes[cells, columns], target.points[block.nodes[cells]].mean(axis=1))
            for block in target.blocks
            for cells, columns in [np.nonzero(at_slit[block.nodes])]
        ]
        nodes, centres = map(np.concatenate, zip(*ends, strict=True))
        starts, ways = target.points[nodes], centres - target.points[nodes]
        shape = (target.node_count, len(surface.cells))
        corners, facets = sparse.csr_array((np.ones(len(close)), (close, facets)), shape)[
            nodes
        ].nonzero()
        times, last = surface.entries(facets, starts[corners], ways[corners]), np.zeros(len(nodes))
        np.maximum.at(last, corners[times < 1], times[times < 1])
        places = starts + last[:, None] * ways
        cells = cells_holding(self._source, places + _PAST * ways)
        return nodes[cells >= 0], shape_matrix(self._source, cells[cells >= 0], places[cells >= 0])
