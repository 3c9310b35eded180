"""The tips that a 2D body has before it is loaded: of slits, sharp notches and initial damage."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pyorch._analysis.ridge import BAND_DAMAGE, Band, arc_lengths, points_along
from pyorch._analysis.topology import Boundary, corner_angles, label_parts
from pyorch._arrays import Floats, Indices, Mask
from pyorch._mesh.mesh import Mesh
from pyorch._model.model import Model

_WIDEST_NOTCH = np.radians(75)
_GENTLEST_CORNER = np.radians(30)


@dataclass(frozen=True, eq=False)
class Notch:
    tip: Floats
    direction: Floats
    """The unit vector straight ahead."""
    faces: Mask
    """(nodes,): the flanks up to the next corner, or the initially cracked nodes."""
    opening: float | None
    """The angle between the flanks, in radians; None for initial damage."""


def seeded_damage(model: Model) -> Floats:
    """(nodes,): that of the initial cracks, and of the boundaries that prescribe it."""
    damage = model.initial_damage.copy()
    np.maximum.at(damage, model.fixed_damage_nodes, model.fixed_damage)
    return damage


def cut_notches(mesh: Mesh, boundary: Boundary, widest: float = _WIDEST_NOTCH) -> list[Notch]:
    """Slits and V-notches, which are the boundary nodes with material nearly all around."""
    angles = corner_angles(mesh)
    sides = label_parts(boundary.edges, boundary.nodes & (abs(angles - np.pi) < _GENTLEST_CORNER))
    notches = []
    for tip in np.flatnonzero(boundary.nodes & (angles > 2 * np.pi - widest)):
        neighbours = np.setdiff1d(boundary.edges[(boundary.edges == tip).any(axis=1)], tip)
        faces = np.isin(sides, sides[neighbours]) & (sides >= 0)
        faces[tip] = True
        direction = _unit(_unit(mesh.points[tip] - mesh.points[neighbours]).sum(axis=0))
        notches.append(Notch(mesh.points[tip], direction, faces, 2 * np.pi - angles[tip]))
    return notches


def damaged_notches(
    points: Floats, edges: Indices, boundary: Boundary, initial_damage: Floats, length: float
) -> list[Notch]:
    """The ends of initial cracks that lie inside the body."""
    cracked = initial_damage > BAND_DAMAGE
    if not cracked.any():
        return []
    band = Band(points, edges, initial_damage, cracked, length)
    notches = []
    for part in np.unique(band.parts[cracked]):
        line = band.centre_line(band.longest_route(part, cracked))
        faces = band.parts == part
        mouths = KDTree(points[faces & boundary.nodes])
        for from_tip in (line, line[::-1]) if len(line) > 1 else ():
            if mouths.query(from_tip[0])[0] > 1.5 * band.width:
                behind = points_along(from_tip, min(10 * band.width, arc_lengths(line)[-1]))
                notches.append(Notch(from_tip[0], _unit(from_tip[0] - behind), faces, None))
    return notches


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))
