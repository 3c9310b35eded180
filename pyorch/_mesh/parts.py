"""The separate parts of a mesh, which may touch but must not cover the same space."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pyorch._arrays import Floats, Indices
from pyorch._errors import InputError
from pyorch._mesh.cells import KINDS
from pyorch._mesh.grid import Grid, describe_point
from pyorch._mesh.topology import Faces, first_alike, nodes_of_pieces, rigid_pieces

_CHUNK = 50_000
_MOST_PROBES = 2000
_DEPTH = 0.6
"""How far one part may reach into another, as a share of the way from a cell's side to its centre.

Two parts that meet on a curve, with nodes at different places, overlap by slivers.
"""


def check_parts(mesh: Grid, faces: Sequence[Faces]) -> Iterator[str]:
    """Refuse parts that overlap, and yield a notice for each way in which cells are not joined."""
    yield from _unmatched_faces(mesh, faces)
    piece = rigid_pieces(faces, mesh.cell_count)
    if not piece.any():
        return
    _check_no_overlap(mesh, faces, piece)
    members = nodes_of_pieces(mesh, piece)
    count, part_of_piece = connected_components(members @ members.T, directed=False)
    if count > 1:
        part = part_of_piece[piece]
        smallest = mesh.cell_means(mesh.points)[part == np.bincount(part).argmin()]
        middle = (smallest.min(axis=0) + smallest.max(axis=0)) / 2
        yield (
            f"the mesh is in {count} separate parts, which share no node, so no force passes "
            "between them, even where they touch. The one with the fewest cells lies around "
            f"{describe_point(middle)}. If they are one body, join them in the "
            "mesher"
        )


def _unmatched_faces(mesh: Grid, faces: Sequence[Faces]) -> Iterator[str]:
    """Quadrilaterals that meet triangles share their nodes, but gape between them."""
    outer = {each.block.kind: each.block.nodes[each.outer] for each in faces}
    if {"triangle", "quad"} <= outer.keys():
        triangles, quads = outer["triangle"], outer["quad"]
        halves = quads[:, [0, 1, 2, 1, 2, 3]].reshape(-1, 3)
        met = first_alike(np.vstack([triangles, halves]))[len(triangles) :] < len(triangles)
        if len(quads := quads[met.reshape(-1, 2).any(axis=1)]):
            yield (
                f"{len(quads)} quadrilateral faces meet triangles, the first at "
                f"{describe_point(mesh.points[quads[0]].mean(axis=0))}. The cells there are joined "
                "only along their edges, which disturbs the stress: put pyramids between them"
            )


def _check_no_overlap(mesh: Grid, faces: Sequence[Faces], piece: Indices) -> None:
    """Where two pieces overlap, some cell on the surface of one has its centre in the other."""
    skin = np.unique(np.concatenate([each.cells[each.outer] for each in faces]))
    centres = mesh.cell_means(mesh.points)[skin]
    found, cells, depths = _in_other_pieces(mesh, piece, centres, piece[skin])
    if not len(found):
        return
    kept = np.unique(np.linspace(0, len(found) - 1, _MOST_PROBES).astype(np.int64))
    found, cells, depths = found[kept], cells[kept], depths[kept]
    steps = _DEPTH * np.vstack([np.eye(mesh.dimension), -np.eye(mesh.dimension)])
    probes = (centres[found, None] + depths[:, None, None] * steps).reshape(-1, mesh.dimension)
    owners, hosts = (np.repeat(piece[each], len(steps)) for each in (skin[found], cells))
    probed, holders, _ = _in_other_pieces(mesh, piece, probes, owners)
    covered = np.zeros(len(probes), dtype=bool)
    covered[probed[piece[holders] == hosts[probed]]] = True
    if (deep := found[covered.reshape(len(found), -1).all(axis=1)]).size:
        raise InputError(
            f"two parts of the mesh overlap at {describe_point(centres[deep[0]])}, so that place "
            "would count twice. Remove one, or cut them against each other in the mesher."
        )


def _in_other_pieces(
    mesh: Grid, piece: Indices, points: Floats, owners: Indices
) -> tuple[Indices, Indices, Floats]:
    """Pairs of a point and a cell that holds it, of another piece than the point's own.

    The third array has the distance from each such cell's centre to its nearest facet.
    """
    tree = KDTree(points)
    none = np.empty(0, dtype=np.int64)
    pairs = [(none, none, np.empty(0))]
    for block, span in mesh.block_spans():
        for start in range(0, len(block.nodes), _CHUNK):
            corners = mesh.points[block.nodes[start : start + _CHUNK]]
            for near, rows in _nearby(tree, corners):
                foreign = owners[near] != piece[span.start + start + rows]
                near, rows = near[foreign], rows[foreign]
                around = corners[rows] - points[near, None]
                boxed = ((around.min(axis=1) <= 0) & (around.max(axis=1) >= 0)).all(axis=1)
                depths = _depths(block.kind, around[boxed])
                held = depths > 0
                pairs.append(
                    (near[boxed][held], span.start + start + rows[boxed][held], depths[held])
                )
    found, cells, depths = map(np.concatenate, zip(*pairs, strict=True))
    return found, cells, depths


def _nearby(tree: KDTree, corners: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Pairs of a point of the tree and a cell within whose reach it lies, by size of cell."""
    low, high = corners.min(axis=1), corners.max(axis=1)
    centres, reach = (low + high) / 2, 0.501 * (high - low)
    classes = np.ceil(np.log2(reach.max(axis=1)))
    for each in np.unique(classes):
        rows = np.flatnonzero(classes == each)
        pairs = KDTree(centres[rows], balanced_tree=False).sparse_distance_matrix(
            tree, reach[rows].max(), p=np.inf, output_type="ndarray"
        )
        yield pairs["j"], rows[pairs["i"]]


def _depths(kind: str, corners: Floats) -> Floats:
    """From each cell's centre to its nearest facet, or 0 if the cell does not hold the origin."""
    depths, centres = np.full(len(corners), np.inf), corners.mean(axis=1)
    for facet in KINDS[kind].facets:
        x = corners[:, facet]
        if len(facet) == 2:
            normals = (x[:, 1] - x[:, 0])[:, ::-1] * np.array([1, -1])
        else:
            normals = np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(np.finfo(float).tiny)
        level = (x.mean(axis=1) * normals).sum(axis=1)
        depth = level - (centres * normals).sum(axis=1)
        depths = np.where(
            level < -1e-6 * depth, 0, np.where(depth, np.minimum(depths, depth), depths)
        )
    return depths
