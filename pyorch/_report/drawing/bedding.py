"""Dashes along the bedding, where it meets the surface that a picture shows."""

from functools import partial

import numpy as np
from scipy.spatial import KDTree

from pyorch._arrays import Floats
from pyorch._case import Case
from pyorch._case.build.regions import assign_cells
from pyorch._case.build.select import MeshLookup
from pyorch._case.schema.material import Material
from pyorch._report.drawing.canvas import Canvas

_DASHES = 110
_FACE_ON = 0.15  # the sine of the angle below which the bedding leaves no trace on a face


def bedding_dashes(case: Case, lookup: MeshLookup, canvas: Canvas) -> Floats:
    """(dashes, 2, 2) in the picture's plane; none where the material has no direction."""
    mesh = lookup.mesh
    if not any(map(_has_direction, case.material)):
        return np.empty((0, 2, 2))
    normals = np.zeros((mesh.cell_count, 3))
    for material, cells in zip(case.material, assign_cells(case, lookup), strict=True):
        if _has_direction(material):
            normals[cells] = material.material_axes(partial(lookup.cell_field, cells))[..., 1]
    points, faces, spacing = canvas.samples(_DASHES)
    traces = np.cross(faces, normals[KDTree(mesh.cell_means(mesh.points)).query(points)[1]])
    sizes = np.linalg.norm(traces, axis=1)
    seen = sizes > _FACE_ON
    half = 0.3 * spacing * (traces[seen] / sizes[seen, None])[:, : mesh.dimension]
    dashes = canvas.project(np.stack([points[seen] - half, points[seen] + half], axis=1))
    return dashes[canvas.covers(dashes).all(axis=1)]


def _has_direction(material: Material) -> bool:
    directed = (material.bedding, material.Gc_along, material.E1, material.C11, material.voigt)
    turned = (material.angle, material.axes, material.dip) if material.behaviour else ()
    return any(key is not None for key in (*directed, *turned))
