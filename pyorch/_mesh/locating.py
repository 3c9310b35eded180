"""The cells of a mesh that hold many points, and the nearest places on its surface."""

from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.reference import centre_of, local_coordinates, shape_at
from pyorch._mesh.topology import faces_of

_PAIRS_AT_ONCE = 500_000
_MARGIN = 1e-9  # of a cell
_HAIR = 1e-3  # of a facet: coordinates in single precision pass
_SHARPEST_CURVE = np.radians(61)  # between two facets; any more is a corner


def cells_holding(mesh: Mesh, points: Floats) -> Indices:
    """(points,): a cell that holds each, or else −1."""
    found, tree = np.full(len(points), -1), KDTree(points)
    for block, span in mesh.block_spans():
        corners = mesh.points[block.nodes]
        centres = corners.mean(axis=1)
        corners -= centres[:, None]
        radii = (1 + _MARGIN) * np.linalg.norm(corners, axis=2).max(axis=1)
        slopes = shape_at(block.kind, centre_of(block.kind))[1]
        for cells, rows in _within(tree, centres, radii):
            # A box along the cell's own axes fits even a thin layer that dips.
            used, which = np.unique(cells, return_inverse=True)
            axes = slopes.T @ corners[used]
            solid = np.abs(np.linalg.det(axes)) > _MARGIN**2 * radii[used] ** mesh.dimension
            frames = np.linalg.inv(np.where(solid[:, None, None], axes, np.eye(mesh.dimension)))
            boxes, offsets = corners[used] @ frames, points[rows] - centres[cells]
            local = np.einsum("pi,pij->pj", offsets, frames[which])
            near = solid[which] & (found[rows] < 0)
            near &= (local >= boxes.min(axis=1)[which] - _MARGIN).all(axis=1)
            near &= (local <= boxes.max(axis=1)[which] + _MARGIN).all(axis=1)
            cells, rows, offsets = cells[near], rows[near], offsets[near]
            shapes = shape_at(block.kind, local_coordinates(block.kind, corners[cells], offsets))[0]
            miss = np.abs(np.einsum("pk,pki->pi", shapes, corners[cells]) - offsets).max(axis=1)
            inside = (shapes.min(axis=1) >= -_MARGIN) & (miss <= _MARGIN * radii[cells])
            found[rows[inside]] = span.start + cells[inside]
    return found


def shape_matrix(mesh: Mesh, cells: Indices, points: Floats) -> sparse.csr_array:
    """(points, nodes): the shape functions of each point's cell, which holds it or nearly so."""
    matrix = sparse.csr_array((len(points), mesh.node_count))
    for block, span in mesh.block_spans():
        rows = np.flatnonzero((cells >= span.start) & (cells < span.stop))
        nodes = block.nodes[cells[rows] - span.start]
        corners = mesh.points[nodes] - points[rows, None]
        local = local_coordinates(block.kind, corners, np.zeros_like(points[rows]))
        shapes = shape_at(block.kind, local)[0].clip(0)
        shapes /= shapes.sum(axis=1, keepdims=True)
        places = rows.repeat(nodes.shape[1]), nodes.ravel()
        matrix += sparse.csr_array((shapes.ravel(), places), shape=matrix.shape)
    return matrix


class Surface:
    """The outer facets of a mesh, both faces of a slit among them, as lines or triangles."""

    def __init__(self, mesh: Mesh) -> None:
        pieces = [
            (faces.block.nodes[faces.outer][:, columns], faces.cells[faces.outer])
            for faces in faces_of(mesh)
            for size in [faces.block.nodes.shape[1]]
            for columns in ([[0, 1, 2], [0, 2, 3]] if size == 4 else [list(range(size))])
        ]
        nodes, cells = map(np.concatenate, zip(*pieces, strict=True))
        edges = mesh.points[nodes[:, 1:]] - mesh.points[nodes[:, :1]]
        normals = (
            edges[:, 0, ::-1] * [1, -1] if mesh.dimension == 2 else np.cross(*edges.swapaxes(0, 1))
        )
        kept = normals.any(axis=1)
        self.nodes, self.cells = nodes[kept], cells[kept]
        self.corners = mesh.points[self.nodes]
        """(facets, dimension, dimension)"""
        self._centres = self.corners.mean(axis=1)
        self._radii = np.linalg.norm(self.corners - self._centres[:, None], axis=2).max(axis=1)
        outwards = _dot(normals[kept], self._centres - mesh.cell_means(mesh.points)[self.cells])
        scales = np.copysign(np.linalg.norm(normals[kept], axis=1), outwards)
        self.normals = normals[kept] / scales[:, None]
        self.slack = 2 * self._radii * (_HAIR + self._bends() / 4)
        """(facets,): how far the true surface may lie off. A chord h over an angle θ: hθ/8."""

    def _bends(self) -> Floats:
        """The largest angle to a neighbour, but for corners."""
        count, size = self.nodes.shape
        touches = sparse.csr_array(
            (np.ones(self.nodes.size), self.nodes.ravel(), size * np.arange(count + 1))
        )
        first, second = (touches @ touches.T).nonzero()
        angles = np.arccos(_dot(self.normals[first], self.normals[second]).clip(-1, 1))
        bends = np.zeros(count)
        np.maximum.at(bends, first, angles * (angles < _SHARPEST_CURVE))
        return bends

    def close_to(self, points: Floats) -> tuple[Indices, Indices]:
        """Each pair of a point and a facet that lie within the facet's slack, by their numbers."""
        pairs = [np.empty((2, 0), dtype=np.int64)]
        for facets, rows in _within(KDTree(points), self._centres, self._radii + self.slack):
            gaps = _nearest_on(self.corners[facets], points[rows]) - points[rows]
            pairs.append(np.stack([rows, facets])[:, _dot(gaps, gaps) <= self.slack[facets] ** 2])
        rows, facets = np.hstack(pairs)
        return rows, facets

    def nearest(self, points: Floats) -> tuple[Indices, Floats]:
        """For each point the nearest facet, and the nearest place on it."""
        found, places = np.zeros(len(points), dtype=np.int64), points.copy()
        least, reach = np.full(len(points), np.inf), KDTree(self._centres).query(points)[0]
        # Taken size by size, a few long facets do not widen the search among all the short ones.
        levels = np.ceil(np.log2(self._radii))
        for level in np.unique(levels):
            own = np.flatnonzero(levels == level)
            for rows, facets in _within(KDTree(self._centres[own]), points, reach + 2**level):
                near = _nearest_on(self.corners[own[facets]], points[rows])
                distances = np.linalg.norm(near - points[rows], axis=1)
                np.minimum.at(least, rows, distances)
                best = distances == least[rows]
                found[rows[best]], places[rows[best]] = own[facets[best]], near[best]
        return found, places

    def entries(self, facets: Indices, starts: Floats, ways: Floats) -> Floats:
        """The t at which each line `start + t way` passes in through its facet, or else NaN."""
        corners, found = self.corners[facets], np.full(len(facets), np.nan)
        rates = _dot(ways, self.normals[facets])
        inwards = rates < -_MARGIN * np.linalg.norm(ways, axis=1)
        times = _dot(corners[:, 0] - starts, self.normals[facets])[inwards] / rates[inwards]
        places = starts[inwards] + times[:, None] * ways[inwards]
        gaps = np.linalg.norm(_nearest_on(corners[inwards], places) - places, axis=1)
        found[inwards] = np.where(gaps <= _HAIR * self._radii[facets[inwards]], times, np.nan)
        return found


def _within(tree: KDTree, centres: Floats, radii: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Each pair of a ball and a point of the tree within it, by their numbers, in batches."""
    counts = tree.query_ball_point(centres, radii, return_length=True)
    balls = np.flatnonzero(counts)
    batches = np.cumsum(counts[balls]) // _PAIRS_AT_ONCE
    for own in np.split(balls, np.flatnonzero(np.diff(batches)) + 1) if len(balls) else ():
        lists = tree.query_ball_point(centres[own], radii[own], return_sorted=False)
        yield own.repeat(counts[own]), np.fromiter(chain.from_iterable(lists), dtype=np.int64)


def _nearest_on(corners: Floats, points: Floats) -> Floats:
    """The place on each line or triangle (n, 2 or 3, dimension) that is nearest to its point."""
    offsets, places = corners - points[:, None], []
    for first, second in combinations(offsets.swapaxes(0, 1), 2):
        edge = second - first
        places.append(first - (_dot(first, edge) / _dot(edge, edge)).clip(-1, 0)[:, None] * edge)
    if corners.shape[1] == 3:
        areas = np.cross(np.roll(offsets, 1, axis=1), offsets)
        normal = areas.sum(axis=1)
        foot = normal * (_dot(offsets[:, 0], normal) / _dot(normal, normal))[:, None]
        over = _dot(areas, normal[:, None]).min(axis=1) >= 0
        places.append(np.where(over[:, None], foot, places[0]))
    stack = np.stack(places, axis=1)
    return np.asarray(points + stack[np.arange(len(points)), _dot(stack, stack).argmin(axis=1)])


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", first, second))
