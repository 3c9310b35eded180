"""Refusing a body that its constraints leave free to move.

Cells that share a facet move as one rigid piece. Pieces that share only a node, or an edge in 3D,
must agree there. The body is held if no motion of its pieces satisfies that and the constraints.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from pyorch._arrays import Floats, Indices, Mask
from pyorch._case.build.select import describe_point
from pyorch._case.schema.values import AXES
from pyorch._errors import InputError
from pyorch._linalg.rigid import rigid_modes
from pyorch._mesh.mesh import Mesh
from pyorch._mesh.topology import faces_of, nodes_of_pieces, rigid_pieces

_MAX_HINGED_PIECES = 50
"""A part with more pieces is checked as one, to keep the dense matrix small."""
_SHORTEST_LEVER = 1e-6


def check_supports(
    mesh: Mesh, fixed_dofs: Indices, touched: list[Indices], axisymmetric: bool
) -> None:
    """The nodes that tools may touch count as held: only the solve can tell if they are."""
    members = nodes_of_pieces(mesh, rigid_pieces(faces_of(mesh), mesh.cell_count))
    count, part_of_piece = connected_components(members @ members.T, directed=False)
    fixed = np.zeros(mesh.points.shape, dtype=bool)
    fixed.flat[fixed_dofs] = True
    for nodes in touched:
        fixed[nodes] = True
    for part in range(count):
        rows = members[part_of_piece == part]
        nodes = np.unique(rows.indices)
        groups = np.split(rows.indices, rows.indptr[1:-1])
        groups = groups if len(groups) <= _MAX_HINGED_PIECES else [nodes]
        local = [np.searchsorted(nodes, group) for group in groups]
        freedom = _freedom(mesh.points[nodes], fixed[nodes], local, axisymmetric)
        if freedom is None:
            continue
        if count == 1:
            raise InputError(f"boundary: the body is free to {freedom}")
        raise InputError(
            f"boundary: the mesh has {count} separate parts, and the one around "
            f"{describe_point(mesh.points[nodes].mean(axis=0))} is free to {freedom}. If the "
            "parts should be joined, merge their nodes in the mesher"
        )


def _freedom(points: Floats, fixed: Mask, pieces: list[Indices], axisymmetric: bool) -> str | None:
    """How a connected part can move, and the mend; None if it cannot."""
    for axis in [1] if axisymmetric else range(points.shape[1]):
        if not fixed[:, axis].any():
            return f"move along {AXES[axis]}: fix u{AXES[axis]} on a [[boundary]]"
    if axisymmetric:  # any other motion stretches the hoops
        return None
    modes = rigid_modes((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
    if _has_null_space(modes[fixed]):
        return "rotate: fix a displacement at one more place, across the line to the others"
    if len(pieces) == 1:
        return None

    size = modes.shape[-1]
    first = np.full(len(points), -1)
    equations, hinges = [], []
    for index, nodes in enumerate(pieces):
        held = np.zeros((fixed[nodes].sum(), len(pieces), size))
        held[:, index] = modes[nodes][fixed[nodes]]
        shared = nodes[first[nodes] >= 0]
        joints = np.zeros((len(shared), points.shape[1], len(pieces), size))
        joints[:, :, index] = modes[shared]
        joints[np.arange(len(shared)), :, first[shared]] = -modes[shared]
        first[nodes] = index
        equations += [rows.reshape(-1, len(pieces) * size) for rows in (held, joints)]
        hinges += list(shared)
    if _has_null_space(np.vstack(equations)):
        return (
            f"swing, since some of it hangs only on a hinge, such as the node at "
            f"{describe_point(points[hinges[0]])}: hold that piece too, or mend the mesh"
        )
    return None


def _has_null_space(equations: Floats) -> bool:
    singular = np.linalg.svd(equations, compute_uv=False)
    return len(singular) < equations.shape[1] or bool(singular[-1] < _SHORTEST_LEVER)
