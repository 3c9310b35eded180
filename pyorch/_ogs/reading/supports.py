"""Holding a body that its project leaves free to slide or turn.

An iterative solver does not mind such a motion, and OpenGeoSys's own bars leave three. Holding
one degree of freedom for each motion changes no stress, as long as no force works on it.
"""

from typing import Any

import numpy as np
from scipy import linalg

from pyorch._arrays import Floats, Mask
from pyorch._linalg.rigid import rigid_modes
from pyorch._ogs.reading.conditions import Variable
from pyorch._ogs.reading.forces import Force
from pyorch._ogs.reading.meshes import Meshes

_ROUNDING = 1e-8
_SHORTEST_LEVER = 1e-6


def supports(
    displacement: Variable, forces: list[Force], meshes: Meshes, loads: Floats
) -> list[dict[str, Any]]:
    """One [[boundary]] table for each free rigid motion."""
    points = meshes.mesh.points
    held: Mask = np.zeros(points.shape, dtype=bool)
    for condition, nodes, _ in displacement.prescribed():
        held[nodes, condition.component] = True
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    motions = rigid_modes(arms).reshape(points.size, -1)
    if meshes.axisymmetric:  # any motion but the one along the axis stretches the hoops
        motions = motions[:, 1:2]
    at_held = motions[held.ravel()]
    free = motions @ linalg.null_space(at_held.T @ at_held, rcond=_SHORTEST_LEVER**2)
    if not free.size:
        return []

    factors = np.array([[force.parameter.factor(load) for force in forces] for load in loads])
    nodal = np.array([force.nodal.ravel() for force in forces])
    size = np.abs(factors) @ np.abs(nodal).sum(axis=1)
    if (np.abs(factors @ (nodal @ free)).max(axis=1) > _ROUNDING * size).any():
        raise displacement.tag.error(
            "the Dirichlet conditions leave the body free to slide or turn, and its forces do "
            "not balance: hold it in the direction in which they act"
        )
    # Pivoting picks the degrees of freedom that tell the motions apart best.
    dofs = linalg.qr(free.T, mode="r", pivoting=True)[1][: free.shape[1]]
    nodes, axes = np.divmod(np.sort(dofs), meshes.mesh.dimension)
    return [
        {"on": meshes.add_group(f"support_{node}", np.array([node])), f"u{'xyz'[axis]}": 0.0}
        for node, axis in zip(nodes, axes, strict=True)
    ]
