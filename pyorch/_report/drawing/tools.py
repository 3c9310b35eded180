"""The outlines of rigid tools."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space
from scipy.spatial import ConvexHull

from pyorch._arrays import Floats
from pyorch._case.build.contact import ContactTable, Cylinder, Plane
from pyorch._report.drawing.canvas import Canvas

_WIDEST_ROLLER = 4  # symbols; of a larger cylinder, only the face near the body is drawn
_FACE = 10  # symbols, to either side


def tool_outline(
    contact: ContactTable, touching: Floats, unit: float, canvas: Canvas
) -> tuple[Floats, Floats]:
    """A tool's outline (corners, 2) in the picture, and the point (dimension,) of its back.

    It reaches a little beyond the nodes that may touch it, `touching` (nodes, dimension).
    """
    if contact.plane is not None:
        corners, back = _plate(contact.plane, touching, unit)
    else:
        assert contact.cylinder is not None
        corners, back = _cylinder(contact.cylinder, touching, unit)
        if touching.shape[1] == 2:
            return corners, back
    seen = canvas.project(corners)
    return seen[ConvexHull(seen, qhull_options="QJ").vertices], back


def _plate(plane: Plane, touching: Floats, unit: float) -> tuple[Floats, Floats]:
    point, normal = np.array(plane.point), _unit(plane.normal)
    corners = point[None]
    for along in null_space(normal[None]).T:
        corners = _swept(corners, along, (touching - point) @ along, unit / 2)
    return np.vstack([corners, corners - unit * normal]), corners.mean(axis=0) - unit * normal


def _cylinder(cylinder: Cylinder, touching: Floats, unit: float) -> tuple[Floats, Floats]:
    size, radius = touching.shape[1], cylinder.radius
    centre, axis = np.array(cylinder.centre), _unit(cylinder.axis or [0, 0, 1])
    offsets = np.pad(touching - centre, ((0, 0), (0, 3 - size)))
    places = offsets @ axis
    offsets -= np.outer(places, axis)
    distances = np.linalg.norm(offsets, axis=1)
    near = _unit(offsets[distances.argmax() if cylinder.hollow else distances.argmin()])

    def arc(radius: float, half_angle: float) -> Floats:
        angles = np.linspace(-half_angle, half_angle, 49)[:, None]
        ring = np.cos(angles) * near + np.sin(angles) * np.cross(axis, near)
        return np.asarray(centre + radius * ring[:, :size])

    if cylinder.hollow or radius > _WIDEST_ROLLER * unit:
        behind = radius + (unit if cylinder.hollow else -unit)
        half_angle = min(_FACE * unit / radius, np.pi / 3)
        corners = np.vstack([arc(radius, half_angle), arc(behind, half_angle)[::-1]])
    else:
        corners, behind = arc(radius, np.pi), -radius
    back = centre + behind * near[:size]
    if size == 2:
        return corners, back
    return _swept(corners, axis, places, unit / 2), back + axis * (places.min() + places.max()) / 2


def _swept(corners: Floats, along: Floats, places: Floats, margin: float) -> Floats:
    return np.vstack(
        [corners + end * along for end in (places.min() - margin, places.max() + margin)]
    )


def _unit(vector: ArrayLike) -> Floats:
    return np.asarray(np.divide(vector, np.linalg.norm(np.asarray(vector)) or 1))
