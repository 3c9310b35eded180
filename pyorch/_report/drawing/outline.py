"""The lines that show a body's shape."""

import numpy as np

from pyorch._analysis.topology import label_parts
from pyorch._arrays import Floats, Indices

_CREASE = np.cos(np.radians(35))
_STRAIGHT = 1e-6
"""The largest bend, in radians, that counts as none."""


def unit_normals(points: Floats, triangles: Indices) -> Floats:
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    normals = np.cross(sides[:, 0], sides[:, 1])
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))


def creases(triangles: Indices, normals: Floats) -> Indices:
    """The edges (n, 2) at which a closed surface of outward-facing triangles folds sharply."""
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]], axis=2).reshape(-1, 2)
    order = np.lexsort(edges.T)
    edges, normals = edges[order], normals[order // 3]
    shared = (edges[1:] == edges[:-1]).all(axis=1)
    folded = np.einsum("ij,ij->i", normals[1:], normals[:-1]) < _CREASE
    return np.asarray(edges[1:][shared & folded])


def join_straight(points: Floats, edges: Indices) -> Indices:
    """Replace each straight run of edges by one, which keeps SVG files small."""
    ends = edges.ravel()
    outward = points[edges[:, ::-1].ravel()] - points[ends]
    bend = np.zeros_like(points)
    np.add.at(bend, ends, outward / np.linalg.norm(outward, axis=1, keepdims=True))
    passed = np.bincount(ends, minlength=len(points)) == 2
    passed &= np.linalg.norm(bend, axis=1) < _STRAIGHT

    # Edges are numbered after the nodes, and linked through the nodes that a run passes.
    owners = len(points) + np.arange(len(ends)) // 2
    members = np.concatenate([passed, np.ones(len(edges), dtype=bool)])
    run = label_parts(np.column_stack([ends, owners]), members)[owners]
    kept = ~passed[ends]
    return np.asarray(ends[kept][np.argsort(run[kept], kind="stable")].reshape(-1, 2))
