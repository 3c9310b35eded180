"""Measures of a mesh by the divergence theorem, which share no code with the package."""

from pathlib import Path

import numpy as np

FILES = Path(__file__).parent / "files"


def area_vectors(points, block):
    """Each facet's normal times its length or area."""
    x = points[block.nodes]
    if block.kind == "line":
        return (x[:, 1] - x[:, 0]) @ np.array([[0, -1], [1, 0]])
    return np.cross(x, np.roll(x, -1, axis=1)).sum(axis=1) / 2


def total_normal(mesh, group):
    return sum(area_vectors(mesh.points, b).sum(axis=0) for b in mesh.facet_groups[group])


def cell_volumes(mesh):
    """Signed; exact for polygons, tetrahedra and parallelepipeds."""
    volumes = []
    for block in mesh.blocks:
        x = mesh.points[block.nodes]
        x = x - x[:, :1]
        if mesh.dimension == 2:
            after = np.roll(x, -1, axis=1)
            volumes.append((x[..., 0] * after[..., 1] - x[..., 1] * after[..., 0]).sum(axis=1) / 2)
        elif block.kind == "tetra":
            volumes.append(np.linalg.det(x[:, 1:]) / 6)
        else:
            volumes.append(np.linalg.det(x[:, [1, 3, 4]]))
    return np.concatenate(volumes)


def centres(mesh):
    return np.concatenate([mesh.points[block.nodes].mean(axis=1) for block in mesh.blocks])
