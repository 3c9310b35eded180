"""How the nodes of a mesh hang together."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices, Mask
from pyorch._mesh import boundary_facets
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.topology import all_facets


@dataclass(frozen=True, eq=False)
class Boundary:
    """The boundary of a 2D mesh: its edges (n, 2), and three masks over all nodes."""

    edges: Indices
    nodes: Mask
    doubled: Mask
    """On a slit: it lies on an edge of the opposite face, or at the end of one."""
    outer: Mask
    """On neither a hole nor a slit."""


def find_boundary(mesh: Mesh) -> Boundary:
    edges = np.concatenate([block.nodes for block in boundary_facets(mesh)])
    nodes = np.isin(np.arange(mesh.node_count), edges)
    doubled = _on_other_edges(mesh.points, edges)

    # The leftmost node of each separate body lies on its outer loop.
    loop = label_parts(edges, nodes)
    body = label_parts(cell_edges(mesh), np.ones_like(nodes))
    from_left = np.argsort(mesh.points[:, 0])
    leftmost = from_left[np.unique(body[from_left], return_index=True)[1]]
    return Boundary(edges, nodes, doubled, np.isin(loop, loop[leftmost]) & nodes & ~doubled)


def _on_other_edges(points: Floats, edges: Indices) -> Mask:
    """(nodes,): the ends of `edges` that lie on one of those that they do not belong to."""
    ends, lengths = np.unique(edges), edge_lengths(points, edges)
    hair = 1e-3 * lengths.min()
    near = KDTree(points[ends]).query_ball_point(points[edges].mean(axis=1), lengths / 2 + hair)
    edge, node = np.repeat(np.arange(len(edges)), [*map(len, near)]), ends[np.concatenate(near)]
    first, second = (points[edges[edge]] - points[node, None]).transpose(1, 2, 0)
    aside = np.abs(first[0] * second[1] - first[1] * second[0]) / lengths[edge]
    is_foreign = (edges[edge] != node[:, None]).all(axis=1)
    return np.isin(np.arange(len(points)), node[is_foreign & (aside < hair)])


def cell_edges(mesh: Mesh) -> Indices:
    """The edges (n, 2) of a mesh, each once."""
    polygons = mesh.blocks if mesh.dimension == 2 else all_facets(mesh.blocks)
    pairs = [
        np.column_stack([block.nodes.ravel(), np.roll(block.nodes, -1, axis=1).ravel()])
        for block in polygons
    ]
    low, high = np.sort(np.concatenate(pairs), axis=1).T
    return np.column_stack(np.divmod(np.unique(low * mesh.node_count + high), mesh.node_count))


def edge_lengths(points: Floats, edges: Indices) -> Floats:
    return np.asarray(np.linalg.norm(points[edges[:, 1]] - points[edges[:, 0]], axis=1))


def snap_to_edges(point: Floats, edges: Floats, reach: float) -> Floats:
    """The nearest place on the edges (n, 2, 2) if it is within reach, and else the point itself."""
    starts, spans = edges[:, 0], edges[:, 1] - edges[:, 0]
    fractions = ((point - starts) * spans).sum(axis=1) / (spans**2).sum(axis=1)
    places = starts + np.clip(fractions, 0, 1)[:, None] * spans
    distances = np.linalg.norm(places - point, axis=1)
    return np.asarray(places[np.argmin(distances)]) if (distances < reach).any() else point


def graph(edges: Indices, weights: Floats, node_count: int) -> csr_array:
    return coo_array((weights, (edges[:, 0], edges[:, 1])), shape=(node_count,) * 2).tocsr()


def label_parts(edges: Indices, members: Mask) -> Indices:
    """Label (nodes,) the connected parts that the members form; other nodes get -1."""
    inside = edges[members[edges].all(axis=1)]
    _, labels = connected_components(graph(inside, np.ones(len(inside)), len(members)), False)
    return np.where(members, labels, -1).astype(np.int64)


def corner_angles(mesh: Mesh) -> Floats:
    """The angle of material around each node of a 2D mesh: 2π inside, π on a straight edge."""
    total = np.zeros(mesh.node_count)
    for block in mesh.blocks:
        corners = (mesh.points @ np.array([1, 1j]))[block.nodes]
        before, after = np.roll(corners, 1, axis=1), np.roll(corners, -1, axis=1)
        np.add.at(total, block.nodes, np.abs(np.angle((before - corners) / (after - corners))))
    return total


def nodal_mean(mesh: Mesh, cell_values: Floats) -> Floats:
    """At each node, the mean of the cells around it."""
    nodes = np.concatenate([block.nodes.ravel() for block in mesh.blocks])
    corners = np.concatenate([np.full(len(b.nodes), b.nodes.shape[1]) for b in mesh.blocks])
    return np.asarray(np.bincount(nodes, np.repeat(cell_values, corners)) / np.bincount(nodes))


def cells_touching(mesh: Mesh, nodes: Mask) -> Mask:
    return np.concatenate([nodes[block.nodes].any(axis=1) for block in mesh.blocks])
